"""A member's share as bytes."""

import hashlib
from typing import Any

import msgspec
import numpy as np

from prognostics.models.family import Share

from .records import describe, dtype_of


def encode_share(share: Share) -> bytes:
    return msgspec.msgpack.encode(share, enc_hook=_plain)


def decode_share(payload: bytes, digest: str) -> Share:
    if digest_of(payload) != digest:
        raise ValueError("its checksum is wrong")
    return msgspec.msgpack.decode(payload, type=Share, dec_hook=_array)


def digest_of(payload: bytes) -> str:
    return hashlib.blake2b(payload, digest_size=16).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    kind = describe(value.dtype) if value.dtype.names else value.dtype.str
    return {"type": kind, "shape": value.shape, "data": value.tobytes()}


def _array(_type: type, plain: Any) -> Any:
    kind = plain["type"] if isinstance(plain["type"], str) else dtype_of(plain["type"])
    return np.frombuffer(bytearray(plain["data"]), kind).reshape(plain["shape"])
