"""Refuse what a newer wearcast has stored. A field that is not read would be erased."""

from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import Struct

from ..core.columns import DROPPED_NAMES, FORMER_NAMES
from ..core.errors import WearcastError

FORMER_FIELDS: frozenset[str] = frozenset(
    f"unit.{name}" for name in (*DROPPED_NAMES, *FORMER_NAMES)
)
"""What earlier versions stored and this one has no use for, such as "unit.same_meter"."""


class NewerError(WearcastError):
    """A fleet's rows hold fields that this version does not know."""


def refuse_unknown(fleet: str, fields: Iterable[str]) -> None:
    if unknown := sorted(set(fields) - FORMER_FIELDS):
        raise NewerError(
            f"Fleet {fleet} was stored by a newer wearcast, with fields that this one does not"
            f" know: {', '.join(unknown)}. Nothing was changed. Upgrade wearcast, or restore an"
            " older backup."
        )


def unknown_in_layout(stored: dict[str, Any], own: dict[str, Any], path: str) -> Iterator[str]:
    """The fields of a stored layout of records that this version's lacks."""
    known = {field["name"]: field["type"] for field in own["fields"]}
    for field in stored["fields"]:
        name, kind = field["name"], field["type"]
        if name not in known:
            yield f"{path}.{name}"
        elif isinstance(kind, dict) and isinstance(known[name], dict):
            yield from unknown_in_layout(kind, known[name], f"{path}.{name}")


def unknown_in_document(stored: object, decoded: object, path: str) -> Iterator[str]:
    """The keys of a plain document that were passed over when it was decoded into structs."""
    if isinstance(stored, dict) and isinstance(decoded, Struct):
        names = dict(zip(decoded.__struct_encode_fields__, decoded.__struct_fields__, strict=True))
        for key, value in stored.items():
            if key not in names:
                if key != decoded.__struct_config__.tag_field:
                    yield f"{path}.{key}"
            elif isinstance(value, dict | list):
                yield from unknown_in_document(value, getattr(decoded, names[key]), f"{path}.{key}")
    elif isinstance(stored, dict) and isinstance(decoded, dict):
        for pair in zip(stored.values(), decoded.values(), strict=True):
            yield from unknown_in_document(*pair, path)
    elif isinstance(stored, list) and isinstance(decoded, list | tuple):
        for pair in zip(stored, decoded, strict=False):
            yield from unknown_in_document(*pair, path)
