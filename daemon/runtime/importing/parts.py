"""A history in parts of whole units, as it travels to a daemon through the database."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from ...inputs.files.history import History

READINGS = 2000
"""The most in a part, unless they are all one unit's."""


def split(history: History) -> Iterator[History]:
    unit = history.unit
    if len(unit) > READINGS and unit[0] != unit[-1]:
        first_half = unit < max(unit[len(unit) // 2], unit[0] + 1)
        yield from split(history.take(first_half))
        yield from split(history.take(~first_half))
    else:
        yield replace(history, names=history.names[unit[0] : unit[-1] + 1], unit=unit - unit[0])


def encode(part: History) -> bytes:
    return msgspec.msgpack.encode(part, enc_hook=lambda array: (array.dtype.str, array.tobytes()))


def decode(payload: bytes) -> History:
    def array(_: type, stored: Any) -> object:
        return np.frombuffer(stored[1], stored[0])

    return msgspec.msgpack.decode(payload, type=History, dec_hook=array)
