"""What a source has learned from earlier messages, as rows that the daemon stores."""

from collections import OrderedDict
from collections.abc import Mapping
from hashlib import blake2b
from typing import Any, TypeVar

import msgspec

from .limits import MAX_REMEMBERED

T = TypeVar("T")

# A row over this size is also kept decoded, which takes several times its bytes.
_LARGE, _DECODED = 1024, 8
_ROW_BYTES = 256


class Memory:
    """When it is full, what was used longest ago is forgotten."""

    def __init__(self, rows: Mapping[str, bytes], config: object) -> None:
        """Rows that were learned under another `config` are deleted."""
        self._prefix = _digest(msgspec.json.encode(config, order="sorted"), 4)
        self._rows = OrderedDict(row for row in rows.items() if row[0].startswith(self._prefix))
        self._changes: dict[str, bytes | None] = dict.fromkeys(rows.keys() - self._rows.keys())
        self._stored = set(self._rows)
        self._decoded: dict[str, Any] = {}
        self._size = sum(map(_size, self._rows.values()))

    def get(self, kind: type[T], *name: object) -> T | None:
        """What is changed in the result must be `put` again."""
        key = self._key(name)
        if (row := self._rows.get(key)) is None:
            return None
        self._rows.move_to_end(key)
        found: T | None = self._decoded.get(key)
        if found is None:
            try:
                found = msgspec.msgpack.decode(row, type=kind)
            except msgspec.MsgspecError:
                return None  # Another version wrote it, and the devices can say it again.
            if len(row) > _LARGE:
                self._decoded[key] = found
        return found

    def put(self, value: object, *name: object) -> None:
        key, row = self._key(name), msgspec.msgpack.encode(value)
        if self._rows.get(key) == row:
            return
        self._forget(key)
        self._rows[key] = self._changes[key] = row
        self._size += _size(row)
        while self._size > MAX_REMEMBERED:
            self._forget(next(iter(self._rows)))

    def drop(self, *name: object) -> None:
        self._forget(self._key(name))

    def changes(self) -> dict[str, bytes | None]:
        """Since the last call."""
        changes, self._changes = self._changes, {}
        self._stored.difference_update(changes)
        self._stored.update(key for key, row in changes.items() if row is not None)
        return changes

    def _forget(self, key: str) -> None:
        if (row := self._rows.pop(key, None)) is None:
            return
        self._size -= _size(row)
        self._decoded.pop(key, None)
        if key in self._stored:
            self._changes[key] = None
        else:
            del self._changes[key]

    def _key(self, name: tuple[object, ...]) -> str:
        """Of one length, since a topic can be longer than a database's key."""
        return self._prefix + _digest(ascii(name).encode(), 16)


def _digest(data: bytes, size: int) -> str:
    return blake2b(data, digest_size=size).hexdigest()


def _size(row: bytes) -> int:
    return _ROW_BYTES + len(row) * (_DECODED if len(row) > _LARGE else 1)
