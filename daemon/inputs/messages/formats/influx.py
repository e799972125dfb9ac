"""InfluxDB's line protocol, read into the shape of Telegraf's JSON."""

import re
from itertools import islice
from typing import Any

from ..fields import as_number, quoted, text_of
from ..limits import MAX_BATCH, check_batch, check_values
from ..outcome import Outcome
from ..records import RecordSource
from ..refusal import MessageError

# Every repeat is possessive, so that a line that does not fit fails in linear time.
_KEY = r"(?:[^\\,= \n]|\\.)++"
_STRING = r'"(?:[^\\"]|\\[\s\S])*+"'
_FIELD = rf'({_KEY})=({_STRING}|[^, "\n]++)'
_POINT = (
    rf"(?P<name>(?:[^\\, \n]|\\.)++)(?P<tags>(?:,{_KEY}={_KEY})*+)"
    rf' ++(?P<fields>(?:,?+{_KEY}=(?:{_STRING}|[^, "\n]++))++)(?: ++(?P<time>-?\d{{1,19}}+))?'
)
# Only a string field can hold a line break.
_LINE = re.compile(rf"(?=[^\s#]){_POINT}[ \r]*+$|\S.*+", re.MULTILINE)
_POINT_ALONE = re.compile(_POINT)
_TAGS = re.compile(rf",({_KEY})=({_KEY})")
_FIELDS = re.compile(_FIELD)
_ESCAPE = re.compile(r'\\([,= "\\])')
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


class Reader(RecordSource):
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return

        def take(line: str) -> None:
            if point := _point(line):
                records = list(islice(self.records(point, outcome), MAX_BATCH + 1))
                check_batch(len(outcome.items) + len(records))
                outcome.take_each(records, lambda record: self.take(unit, record, outcome))

        outcome.take_each(_lines(text_of(payload)), take)

    def default_time(self, document: Any) -> object:
        return document["timestamp"] if self.clock.calendar else None


def _lines(text: str) -> list[str]:
    """The lines that are not blank, up to one more than a batch may hold."""
    check_values(text.count("="))
    return [match[0].strip() for match in islice(_LINE.finditer(text), MAX_BATCH + 1)]


def _point(line: str) -> dict[str, Any] | None:
    """None for a comment."""
    if line.startswith("#"):
        return None
    match = _POINT_ALONE.fullmatch(line)
    if match is None:
        raise MessageError(
            "malformed",
            f"{quoted(line)} is not line protocol, which looks like"
            " `wear,asset=p1 depth=0.47 1740808800000000000`. Check the source's `format`.",
        )
    return {
        "name": _plain(match["name"]),
        "tags": {_plain(key): _plain(tag) for key, tag in _TAGS.findall(match["tags"])},
        "fields": {_plain(key): _field(text) for key, text in _FIELDS.findall(match["fields"])},
        "timestamp": match["time"] and int(match["time"]),
    }


def _plain(text: str) -> str:
    return _ESCAPE.sub(r"\1", text) if "\\" in text else text


def _field(text: str) -> object:
    if text[0] == '"':
        return re.sub(r'\\(["\\])', r"\1", text[1:-1])
    if text[-1] in "iu" and re.fullmatch(r"-?\d{1,20}", text[:-1]):
        return int(text[:-1])
    number = as_number(text)
    return _BOOLEANS.get(text.lower(), text) if number is None else number
