"""Arrays of records as bytes, under a layout that is stored beside them.

Records are read by field name, so a version that adds a field opens older data unchanged.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.units import opaque

Records = NDArray[np.void]


def describe(dtype: np.dtype[Any]) -> dict[str, Any]:
    """A record's layout as JSON can hold it."""
    fields = []
    for name, (field, offset, *_) in (dtype.fields or {}).items():
        kind = describe(field.base) if field.base.names else field.base.str
        fields.append({"name": name, "offset": offset, "type": kind, "shape": list(field.shape)})
    return {"size": dtype.itemsize, "fields": fields}


def pack(records: Records) -> list[bytes]:
    packed: list[bytes] = opaque(records).tolist()
    return packed


def unpack(data: bytearray, layout: dict[str, Any], blank: Records) -> Records:
    """Records of `blank`'s type. A field that the layout lacks takes `blank`'s value."""
    if layout == describe(blank.dtype):
        return np.frombuffer(data, blank.dtype)
    stored = np.frombuffer(data, dtype_of(layout))
    records = np.repeat(blank, len(stored))
    _copy_fields(stored, records)
    return records


def dtype_of(layout: dict[str, Any]) -> np.dtype[np.void]:
    fields = layout["fields"]
    kinds = [f["type"] if isinstance(f["type"], str) else dtype_of(f["type"]) for f in fields]
    return np.dtype(
        {
            "names": [field["name"] for field in fields],
            "formats": [(kind, tuple(f["shape"])) for kind, f in zip(kinds, fields, strict=True)],
            "offsets": [field["offset"] for field in fields],
            "itemsize": layout["size"],
        }
    )


def _copy_fields(source: Records, target: Records) -> None:
    for name in set(source.dtype.names or ()) & set(target.dtype.names or ()):
        if source[name].dtype.names:
            _copy_fields(source[name], target[name])
        else:
            target[name] = source[name]
