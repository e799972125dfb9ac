"""JSON Lines, and one JSON document."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TextIO

import msgspec
import numpy as np

from ....core.errors import InputError
from .. import limits
from ..notes import Notes
from ..table import BLOCK_CELLS, Block, Row, Stored, Table, head_of, rows_of
from .documents import flat, holds_series, labelled_rows, rows_in

_START = re.compile(r'\s*(?:(?:```|#|//).*\n\s*)*(?:\[\s*(?:\],\s*)?)*\{\s*"')
_ASIDE = ("```", "#", "//")


def is_json(start: str) -> bool:
    return _START.match(start) is not None


def json_table(open_text: Callable[[], TextIO], notes: Notes) -> Table:
    filled = (line for line in open_text() if line.strip() and not line.startswith(_ASIDE))
    first, is_all = _decode(next(filled)), next(filled, None) is None
    if isinstance(first, dict):
        nested = holds_series(first)
        if not (nested and is_all):
            return _table(lambda heard: _lines(open_text(), heard, nested=nested), "line", notes)
    document = first if first and is_all else _document(open_text().read())
    return _table(lambda _: enumerate(rows_in(document), 1), "item", notes)


def _document(text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: this is not JSON ({error.msg}); correct it"
        ) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None


def _decode(line: str) -> object:
    try:
        try:
            return msgspec.json.decode(line)
        except msgspec.DecodeError:
            # Python's own writer puts NaN in JSON, and people leave a comma at the end.
            return json.loads(line.strip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _lines(stream: TextIO, notes: Notes | None, *, nested: bool) -> Iterator[tuple[int, object]]:
    for line, text in enumerate(stream, 1):
        if text.startswith(_ASIDE):
            if notes:
                notes.skipped("with no reading", line)
        elif text.strip():
            record = _decode(text)
            if nested and isinstance(record, dict) and holds_series(record):
                yield from ((line, row) for row in labelled_rows(record))
            else:
                yield line, record


def _table(
    records: Callable[[Notes | None], Iterable[tuple[int, object]]], place: str, notes: Notes
) -> Table:
    # Any record may bring a new key, so a first pass gathers the header.
    keys: dict[str, object] = {}
    count = written = 0
    notes.place = place
    for line, record in records(notes):
        if not isinstance(record, dict):
            notes.bad_row(line, "this is not a JSON object")
            continue
        keys.update(cells := flat(record))
        count, written = count + 1, written + len(cells)
        if len(keys) > limits.MAX_COLUMNS:
            limits.check_columns(len(keys), "different keys")
    limits.check_emptiness(count * len(keys), written, "give each reading a unit, time and value")

    def blocks(_after: int, _width: int) -> Iterator[Block]:
        rest = ((line, flat(record)) for line, record in records(None) if isinstance(record, dict))
        while batch := list(islice(rest, BLOCK_CELLS // max(len(keys), 10) + 1)):
            lines, rows = zip(*batch, strict=True)
            yield Block(np.array(lines), [_texts([row.get(key) for row in rows]) for key in keys])

    head = [Row(0, list(keys)), *head_of(rows_of(blocks(0, 0)))]
    return Table(head, blocks, place=place, keyed=True)


def _texts(values: list[object]) -> list[str]:
    kinds = set(map(type, values))
    if str in kinds and any(len(each) > limits.MAX_LINE for each in values if type(each) is str):
        raise InputError(f"a text runs on for over {limits.MAX_LINE >> 20} MB; take it out")
    return list(map(str if kinds == {str} else Stored if kinds <= {int, float} else _text, values))


def _text(value: object) -> str:
    if type(value) is str:
        return value
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, list | dict):
        return "[...]"
    return "" if value is None else str(value).lower()
