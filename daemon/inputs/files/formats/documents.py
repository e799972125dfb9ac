"""The rows in a JSON document, however it nests its series.

Time-series databases answer with a list of series, each with its labels and its points. A row is
a point together with the labels of all that encloses it.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from .. import headers, limits
from ..layout import is_datum
from ..moments import is_date

Record = dict[str, Any]
KEY = "series"
"""The column for a series that is named by its key in an object."""
_DEPTH = 12
_UNIX_2000 = 946_684_800


def rows_in(document: object) -> Iterator[object]:
    """A lone series comes without its labels, as they tell no rows apart."""
    series = _series(document, {}, _DEPTH)
    first = list(islice(series, 2))
    if len(first) == 1:
        return iter(first[0][1])
    return _labelled(chain(first, series)) if first else iter([document])


def labelled_rows(record: Record) -> Iterator[object]:
    """The rows in one line of JSON Lines."""
    return _labelled(_series(record, {}, _DEPTH))


def holds_series(node: object) -> bool:
    return isinstance(node, dict | list) and next(_series(node, {}, _DEPTH), None) is not None


def flat(record: Record, depth: int = 8) -> Record:
    """A record in which nested keys are joined by dots."""
    if not depth or dict not in map(type, record.values()):
        return record
    joined = {}
    for key, value in record.items():
        if isinstance(value, dict):
            joined.update(
                {f"{key}.{inner}": leaf for inner, leaf in flat(value, depth - 1).items()}
            )
        else:
            joined[key] = value
    return joined


def _labelled(series: Iterable[tuple[Record, Iterable[object]]]) -> Iterator[object]:
    for labels, rows in series:
        for row in rows:
            if isinstance(row, dict) and not labels.keys().isdisjoint(row):
                yield {f"{KEY}.{key}" if key in row else key: labels[key] for key in labels} | row
            else:
                yield labels | row if isinstance(row, dict) else row


def _series(node: object, labels: Record, depth: int) -> Iterator[tuple[Record, Iterable[object]]]:
    if not depth or not node:
        return
    if isinstance(node, list):
        yield from _series_in_list(node, labels, depth)
    elif isinstance(node, dict) and not _is_reading(node):
        yield from _series_in_object(node, labels, depth)


def _series_in_list(
    items: list[Any], labels: Record, depth: int
) -> Iterator[tuple[Record, Iterable[object]]]:
    if (time := _place_of_time(items[0])) is not None:
        keys = ("value", "timestamp") if time else ("timestamp", "value")
        yield labels, (_named(keys, item) for item in items)
    elif any(next(_series(item, {}, depth - 1), None) for item in items[:20]):
        for item in items:
            yield from _series(item, labels, depth - 1)
    elif isinstance(items[0], dict) and any(map(_has_data, items[:20])):
        # Home Assistant names the entity only in the first of its states.
        named = {key: items[0][key] for key in ("entity_id",) if key in items[0]}
        yield labels, (named | item if named and isinstance(item, dict) else item for item in items)


def _series_in_object(
    node: Record, labels: Record, depth: int
) -> Iterator[tuple[Record, Iterable[object]]]:
    if len(node) > limits.MAX_COLUMNS and not _is_keyed_by_time(node):
        limits.check_columns(len(node), "different keys")
    own = _own_rows(node)
    inner = [] if own else [key for key in node if next(_series(node[key], {}, depth - 1), None)]
    if own and _is_keyed_by_time(node):
        yield labels, own
        return
    labels = dict(labels)
    for key, value in flat({key: node[key] for key in node.keys() - set(inner)}).items():
        leaf = key.rpartition(".")[2]
        if not isinstance(value, dict | list) and not leaf.isdecimal():
            labels[key if leaf in labels or (leaf in node and leaf != key) else leaf] = value
    labels = dict(sorted(labels.items()))
    if own:
        yield labels, own
    for key in inner:
        name = {KEY if KEY not in labels else "metric": key} if len(inner) > 1 else {}
        yield from _series(node[key], labels | name, depth - 1)


def _own_rows(node: Record) -> Iterable[object] | None:
    """The rows of an object that is itself a table."""
    names = node.get("columns")
    rows = node.get("values", node.get("data", node.get("rows")))
    if isinstance(names, list) and isinstance(rows, list):
        keys = [
            str(name.get("text", name.get("name")) if type(name) is dict else name)
            for name in names
        ]
        if isinstance(index := node.get("index"), list):
            return (_named(["", *keys], [at, *row]) for at, row in zip(index, rows, strict=False))
        return (_named(keys, row) for row in rows)
    if _place_of_time(node.get("value")) == 0:
        return [_named(("timestamp", "value"), node["value"])]
    if _is_keyed_by_time(node):
        return (
            {"timestamp": at} | (cell if isinstance(cell, dict) else {"value": cell})
            for at, cell in node.items()
        )
    columns = {key: cells for key, value in node.items() if (cells := _column(value))}
    if len(columns) < 2 or not any(map(_has_data, columns.values())):
        return None
    places = dict.fromkeys(chain.from_iterable(columns.values()))
    return ({key: cells.get(place) for key, cells in columns.items()} for place in places)


def _column(value: object) -> Record | None:
    """The cells of [0, 250], or of pandas' {"0": 0, "1": 250}."""
    if isinstance(value, list) and value and _is_scalar(value[0]):
        return dict(zip(map(str, range(len(value))), value, strict=True))
    if isinstance(value, dict) and all(map(str.isdecimal, value)) and not _is_keyed_by_time(value):
        return value if all(map(_is_scalar, value.values())) else None
    return None


def _named(keys: Iterable[str], row: object) -> object:
    try:
        return dict(zip(keys, row, strict=True)) if isinstance(row, list) else row
    except ValueError:
        return row


def _is_reading(node: Record) -> bool:
    """Whether an object has a time and a value, so that any list in it is a mere detail."""
    meanings = (headers.meaning(key) for key in islice(node, 50) if _is_scalar(node[key]))
    return {"time", "value"} <= {meaning.role for meaning in meanings if meaning}


def _is_keyed_by_time(node: Record) -> bool:
    return bool(node) and all(map(_is_moment, islice(node, 5)))


def _place_of_time(item: object) -> int | None:
    """Where a pair such as [1736749800, "99.1"] has its time."""
    if not isinstance(item, list) or len(item) != 2 or not all(map(_is_scalar, item)):
        return None
    return next((place for place in (0, 1) if _is_moment(item[place])), None)


def _is_moment(value: object) -> bool:
    if isinstance(value, str):
        return is_date(value) or (value.isdecimal() and 9 < len(value) < 20)
    return isinstance(value, int | float) and value >= _UNIX_2000


def _has_data(item: object) -> bool:
    cells = islice(flat(item).values(), 100) if isinstance(item, dict) else ()
    return any(_is_scalar(cell) and is_datum(str(cell)) for cell in cells)


def _is_scalar(value: object) -> bool:
    return not isinstance(value, dict | list)
