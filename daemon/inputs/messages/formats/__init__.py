"""The formats of a source.

A format is a module with a `Reader`, and its name in `PathFormat` or `NameFormat` of
config/source.py. The first kind builds on `RecordSource`, the second on `NamedSource`.
"""

from importlib import import_module

from ....config.source import SourceConfig
from ....core.errors import InputError
from ..clock import Clock
from ..memory import Memory
from ..source import Source


def source_for(config: SourceConfig, clock: Clock, memory: Memory) -> Source:
    name = config.format
    try:
        reader: type[Source] = import_module(f".{name}", __name__).Reader
    except ImportError:
        raise InputError(
            f"{name.title()} needs an extra: run pip install '.[{name}]' in the checkout."
        ) from None
    return reader(config, clock, memory)
