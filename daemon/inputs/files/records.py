"""JSON Lines, and one JSON array of objects."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TextIO

import msgspec

from ...core.errors import InputError
from .notes import Notes
from .table import Row, Stored, Table, blocks_of, head_of

_START = re.compile(r'\s*(?:(?:```|#|//).*\n\s*)*(?:\[\s*)?\{\s*"')
_ASIDE = ("```", "#", "//")


def is_json(start: str) -> bool:
    return _START.match(start) is not None


def json_table(open_text: Callable[[], TextIO], notes: Notes) -> Table:
    first = next(line for line in open_text() if line.strip() and not line.startswith(_ASIDE))
    record = _decode(first)
    if isinstance(record, dict) and not _wrapped(record):
        return _table(lambda heard: _lines(open_text(), heard), notes)

    try:
        document = json.loads(open_text().read())
    except json.JSONDecodeError as error:
        raise notes.error(error.lineno, f"this is not JSON ({error.msg}); correct it") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None
    items = document if isinstance(document, list) else _wrapped(document) or [document]
    notes.place = "item"
    return _table(lambda _: enumerate(items, 1), notes)


def _wrapped(record: dict[str, Any]) -> list[Any] | None:
    """The records in a document such as {"readings": [...]}."""
    if by_column := _by_column(record):
        return by_column
    arrays = [value for value in record.values() if isinstance(value, list) and value]
    return arrays[0] if len(arrays) == 1 and isinstance(arrays[0][0], dict) else None


def _by_column(record: dict[str, Any]) -> list[Any] | None:
    """The records in {"time": [0, 250], ...}, or in pandas' {"time": {"0": 0, "1": 250}, ...}."""
    rows: dict[str, dict[str, Any]] = {}
    for name, column in record.items():
        if isinstance(column, list):
            column = {str(place): cell for place, cell in enumerate(column)}
        if len(record) < 2 or not isinstance(column, dict) or not all(map(str.isdecimal, column)):
            return None
        for place, cell in column.items():
            if isinstance(cell, dict | list):
                return None
            rows.setdefault(place, {})[name] = cell
    return list(rows.values())


def _decode(line: str) -> object:
    try:
        try:
            return msgspec.json.decode(line)
        except msgspec.DecodeError:
            # Python's own writer puts NaN in JSON, and people leave a comma at the end.
            return json.loads(line.strip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _lines(stream: TextIO, notes: Notes | None) -> Iterator[tuple[int, object]]:
    for line, text in enumerate(stream, 1):
        if text.startswith(_ASIDE):
            if notes:
                notes.skipped("with no reading", line)
        elif text.strip():
            yield line, _decode(text)


def _table(records: Callable[[Notes | None], Iterable[tuple[int, object]]], notes: Notes) -> Table:
    # Any record may bring a new key, so a first pass gathers the header.
    keys: dict[str, object] = {}
    for line, record in records(notes):
        if isinstance(record, dict):
            keys.update(_flat(record))
        else:
            notes.bad_row(line, "this is not a JSON object")

    def rows() -> Iterator[Row]:
        for line, record in records(None):
            if isinstance(record, dict):
                yield Row(line, list(map(_text, map(_flat(record).get, keys))))

    head = [Row(0, list(keys)), *head_of(rows())]
    return Table(head, lambda _, width: blocks_of(rows(), 0, width), None, notes.place, keyed=True)


def _flat(record: dict[str, Any], depth: int = 8) -> dict[str, Any]:
    """A record in which nested keys are joined by dots."""
    if not depth or dict not in map(type, record.values()):
        return record
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": leaf for inner, leaf in _flat(value, depth - 1).items()})
        else:
            flat[key] = value
    return flat


def _text(value: object) -> str:
    if type(value) is str:
        return value
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, list | dict):
        return "[...]"
    return "" if value is None else str(value).lower()
