"""Rows that their source marks as bad.

"Bad" may judge the reading or the part, and to drop the rows of a bad part would hide it. So only
a code that can mean nothing else counts by itself. For any other, the values must agree: after a
bad reading a series goes on where it was, while a bad part stays bad until it is replaced.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from . import headers
from .evidence import bounded
from .layout import Layout, mostly
from .notes import Notes, listed, quoted
from .readings import Readings

_GOOD = re.compile(r"good.*|192|0x0*c0|ok|gut|bon(?:ne)?|buen[oa]|buon[oa]|valid|хорош.*")
_SURELY_BAD = re.compile(
    r"(?:bad|uncertain|error)[ _:,-]*\(?(?:not|no|comm|conf|dev|sens|last|out|wait|stale|time|unk"
    r"|dis|fail|init|sub|eng|non|input|data|eval|expr|licen|trial|gate|access|read|ref|inter|0x).*"
    r"|0x[48][0-9a-f]{7}|stale|i/o timeout|comm(?:unication)?s?[ _]?(?:fail|error|loss).*"
)
_BAD = re.compile(
    r"bad.*|uncertain|questionable|doubtful|suspect|invalid|error|timeout|offline|no data|schlecht"
    r"|ungultig|unsicher|gestort|mauvaise?|invalide|mal[oa]|invalid[oa]|cattiv[oa]|ongeldig|плох.*"
)
_OF_THE_PART = re.compile(r"fair|poor|worn|warn.*|alarm|alert|critical|caution|replace.*|marginal")
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_OPC_DA_GOOD = range(192, 256)
_OPC_UA_UNCERTAIN = 0x4000_0000
_RARE = 0.3


def quality_columns(layout: Layout, free: Sequence[int]) -> list[int]:
    """The columns that may say whether a reading is good."""
    return [
        column
        for column in free
        if len(set(cells := [headers.plain(cell) for cell in layout.sample(column)])) <= 8
        and not any(map(_FRACTION.fullmatch, cells))
        and (
            headers.names_quality(layout.header.cells[column])
            or (mostly(_GOOD.fullmatch, cells) and not mostly(str.isdecimal, cells))
            or headers.names_status(layout.header.cells[column])
        )
    ]


def most_telling(layout: Layout, columns: Sequence[int]) -> int:
    def standing(column: int) -> tuple[bool, bool, bool]:
        header, cells = layout.header.cells[column], list(map(headers.plain, layout.sample(column)))
        is_coded = mostly(_GOOD.fullmatch, cells)
        return headers.names_quality(header), is_coded, "detail" not in header.lower()

    return max(columns, key=standing)


def without_bad_quality(rows: Readings, layout: Layout, notes: Notes) -> Readings:
    if rows.quality is None:
        return rows
    header = layout.header.cells[layout.quality[0]]
    is_named = layout.quality_is_evident or headers.names_quality(header)
    words = [headers.plain(word) for word in rows.quality.words or ()]
    codes = np.nan_to_num(rows.quality.numbers, nan=len(words)).astype(np.intp)
    sure, suspect = _sort_words(words, np.bincount(codes, minlength=len(words)), is_named)
    bad = np.isin(codes, sure)
    if suspect:
        order = np.lexsort((rows.time, rows.unit))
        is_good = ~np.isin(codes, [*sure, *suspect]) & ~np.isnan(rows.value)
        passing = np.empty(len(order), bool)
        passing[order] = _is_passing(rows.unit[order], rows.value[order], is_good[order])
        for code in suspect:
            marked = codes == code
            is_blank = headers.names_quality(header) and not np.any(rows.value[marked])
            if is_blank or 2 * passing[marked].sum() >= marked.sum():
                bad |= marked
            else:
                notes.remark(
                    f"read the rows with {quoted(words[code])} in {quoted(header)}, as that seems "
                    "to judge the part and not the reading; if not, give --where"
                )
    if rows.event is not None:
        rows = replace(rows, value=np.where(bad, np.nan, rows.value))
    if bad.any():
        said = listed(quoted(words[code]) for code in np.unique(codes[bad]))
        why = f"of bad quality, with {said} in {quoted(header)}"
        notes.skipped_all(why, np.sort(rows.line[bad]))
        rows = rows.take(~bad if rows.event is None else ~bad | (rows.event > 0))
    return replace(rows, quality=None)


def _sort_words(
    words: list[str], counts: NDArray[np.intp], is_named: bool
) -> tuple[list[int], list[int]]:
    """The places of the words that surely mark a bad reading, and of those that may."""
    used = {code: word for code, word in enumerate(words) if counts[code]}
    numbers = {code: int(word) for code, word in used.items() if re.fullmatch(r"-?\d{1,12}", word)}
    if len(used) > 30:
        return [], []
    if 192 in numbers.values():
        return [code for code, number in numbers.items() if number not in _OPC_DA_GOOD], []
    sure = [code for code, word in used.items() if _SURELY_BAD.fullmatch(word)]
    sure += [code for code, number in numbers.items() if abs(number) >= _OPC_UA_UNCERTAIN]
    rest = [code for code in used if code not in sure]
    if any(map(_OF_THE_PART.fullmatch, used.values())):
        return sure, []
    suspect = [code for code in rest if _BAD.fullmatch(used[code])]
    if is_named and rest:
        usual = max(rest, key=lambda code: (bool(_GOOD.fullmatch(used[code])), counts[code]))
        # The column may be blank wherever all is well.
        usual = (
            usual
            if counts[usual] >= counts[len(words) :].sum() or _GOOD.fullmatch(used[usual])
            else -1
        )
        others = [code for code in rest if code != usual and not _GOOD.fullmatch(used[code])]
        if _GOOD.fullmatch(used.get(usual, "")) or counts[others].sum() <= _RARE * counts.sum():
            suspect = others
    return sure, suspect


def _is_passing(
    unit: NDArray[np.intp], value: NDArray[np.float64], good: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """For each row, whether its unit's good readings go on around it as if it were not there."""
    rows, value = np.arange(len(unit)), bounded(value)
    before = np.maximum.accumulate(np.where(good, rows, 0))
    after = np.minimum.accumulate(np.where(good, rows, rows[-1])[::-1])[::-1]
    has_before, has_after = (good[end] & (unit[end] == unit) for end in (before, after))
    last, following = value[before], value[after]
    between = (value - last) * (following - value) >= 0
    resumes = has_after & (between | (np.abs(following - last) < np.abs(value - last)))
    # Before a unit's first good reading, a part has had no time to go bad.
    return np.asarray(np.where(has_before, resumes, has_after))
