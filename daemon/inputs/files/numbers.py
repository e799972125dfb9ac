"""Numbers in any usual spelling. The decimal mark is decided for a column as a whole."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .headers import known_measure, measure_of
from .notes import Notes, quoted
from .table import Stored

_ABSENT = re.compile(
    r"[-–—.?]*|n[./]?a\.?|-?nan|nat|<na>|null|none|nil|\\n|missing|unknown|unavailable|k\.a\."
    r"|undefined|#[\w/¡¿]+[!?]?",
    re.IGNORECASE,
)
_STATE = re.compile(
    r"(?!(?:inf|infinity|true|false)$)(?:\[-\d+\] ?)?(?=.*[^\W\d_]{2})\D{2,60}", re.IGNORECASE
)
_NUMBER = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d))*)(?P<power>[eE][-+]?\d+)?"
    r"(?P<end>[-)]?) ?(?P<suffix>(?:[^\W\d_]|[%°‰℃])[^\W\d_]{0,7}(?:/[^\W\d_]{1,3})?)?"
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TYPOGRAPHY = _FULL_WIDTH | str.maketrans("−–’\xa0\u2009\u202f\u3000", "--'    ")
# Thousands in threes, or in the Indian twos, and then the decimal mark.
_SPELLINGS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}
_SURE_POINT = re.compile(r"\.(?!\d{3}\s*$)|(?:^\W*0?|\d{4})\.", re.MULTILINE)


class Spelled(NamedTuple):
    value: float
    """A mark in doubt counts as the decimal mark here."""
    mark: str = ""
    """The decimal mark that the spelling shows, if any."""
    in_doubt: bool = False
    """As in 1,234: the mark could as well group thousands."""
    suffix: str = ""


def is_absent(cell: str) -> bool:
    """Whether a cell says "nothing here", as blanks, n/a and #DIV/0! do."""
    return _ABSENT.fullmatch(cell.strip()) is not None


def is_state(cell: str) -> bool:
    """Whether a cell says something like "I/O Timeout", and is no mistyped number."""
    return _STATE.fullmatch(cell.strip()) is not None


def spell(cell: str, decimal: str | None = None) -> Spelled | None:
    """The finite number in a cell, or None."""
    if isinstance(cell, Stored):
        return Spelled(float(cell)) if math.isfinite(float(cell)) else None
    if len(cell) > 100:
        return None
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    match = _NUMBER.fullmatch(cell.strip(" \t\r\n\0"))
    if match is None or (sign := _SIGNS.get((match["sign"], match["end"]))) is None:
        return None
    digits, power = match["digits"], match["power"] or ""
    marks = [mark for mark in decimal or ".," if _SPELLINGS[mark].fullmatch(digits)]
    if not marks:
        return None
    mark = next((mark for mark in marks if mark in digits), marks[0])
    whole, _, fraction = digits.partition(mark)
    value = sign * float(f"{''.join(filter(str.isdigit, whole))}.{fraction}{power}")
    if not math.isfinite(value):
        return None
    shown = "." in digits or "," in digits
    in_doubt = shown and len(marks) == 2 and not power and not {" ", "'"} & set(digits)
    return Spelled(value, mark if shown else "", in_doubt, match["suffix"] or "")


@lru_cache(1 << 8)
def _measure(suffix: str) -> str:
    # A dashboard writes 1.2 M or 1.2 Mil for millions.
    return suffix if suffix in ("M", "G", "Mil") else known_measure(suffix) or suffix


class NumberColumn:
    """Reads a column block by block. A cell that holds no number becomes NaN."""

    def __init__(self, sample: Sequence[str], decimal: str | None, title: str = "") -> None:
        self.marks: set[str] = set()
        """The decimal marks that the column has shown beyond doubt."""
        self._decimal = decimal
        # A unit of measure may follow the numbers, but only one: 5 µm is not 5 mm.
        numbers = [number for number in map(spell, sample) if number and number.value]
        suffixes = Counter(_measure(number.suffix) for number in numbers)
        self._suffix = suffixes.most_common(1)[0][0] if suffixes else ""
        self._suffixes = {self._suffix}
        # People leave it out here and there. A lone 900 µm among bare numbers is another matter.
        stated = measure_of(title)
        usual = next((each for each, _ in suffixes.most_common() if each), stated)
        is_common = not stated and 4 * suffixes[usual] >= len(numbers) and suffixes[usual] > 1
        if known_measure(usual) and (usual == stated or is_common):
            self._suffixes = {usual, ""}
        self._blocks: list[NDArray[np.float64]] = []
        self._doubts: dict[str, list[tuple[NDArray[np.float64], list[int]]]] = {}
        self._examples: dict[str, tuple[int, str]] = {}

    def add(self, cells: Sequence[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
        values = self._plain(cells)
        if values is None:
            values = self._spelled(cells, lines)
        self._blocks.append(values)
        return values

    def _plain(self, cells: Sequence[str]) -> NDArray[np.float64] | None:
        """The quick way, for a block in which nothing is in doubt."""
        if self._suffix:
            return None
        kinds = set(map(type, cells))
        text = "" if kinds == {Stored} else "\n".join(cells)
        marks = {self._decimal} if self._decimal else self.marks
        if "," in text:
            if "." in text or marks != {","}:
                return None
            cells = [cell.replace(",", ".") for cell in cells]
        elif "." in text and marks != {"."}:
            settled = not marks and Stored not in kinds and _SURE_POINT.search(text)
            if not settled:
                return None
        if "_" in text:
            return None
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None
        if "." in text and not marks:
            self.marks.add(".")
        values[np.isinf(values)] = np.nan
        return values

    def _spelled(self, cells: Sequence[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
        values = np.full(len(cells), np.nan)
        doubts: dict[str, list[int]] = {}
        for index, cell in enumerate(cells):
            number = spell(cell, self._decimal)
            if number is None or (
                _measure(number.suffix) not in self._suffixes and (number.value or number.suffix)
            ):
                continue
            values[index] = number.value
            if number.in_doubt:
                doubts.setdefault(number.mark, []).append(index)
                self._examples.setdefault(number.mark, (int(lines[index]), cell))
            elif number.mark:
                self.marks.add(number.mark)
        for mark, indices in doubts.items():
            self._doubts.setdefault(mark, []).append((values, indices))
        return values

    def finish(self, others: set[str], separator: str | None, notes: Notes) -> NDArray[np.float64]:
        """All values. `others` holds the decimal marks seen in the file's other columns."""
        marks = self.marks or others
        for mark, doubts in self._doubts.items():
            line, cell = self._examples[mark]
            if not marks and mark == "." and (separator == "," or not self._has_hundreds()):
                if separator == ";":
                    notes.remark(f"read the point in {quoted(cell)} as the --decimal mark")
            elif len(marks) != 1:
                raise notes.error(
                    line,
                    f"the {mark!r} in {quoted(cell)} could be a decimal mark or group thousands; "
                    "say which mark is the decimal one with --decimal . or --decimal ,",
                )
            elif mark not in marks:
                for values, indices in doubts:
                    values[indices] = np.round(1000 * values[indices])
        blocks, self._blocks, self._doubts = self._blocks, [], {}
        values = np.concatenate(blocks)
        return 1000 * values.clip(-1e300, 1e300) if self._suffix == "k" else values

    def _has_hundreds(self) -> bool:
        """Whether numbers such as 750 stand among ones such as 1.250, as if it came next."""
        values = np.abs(np.concatenate(self._blocks))
        dotted = np.abs(np.concatenate([block[where] for block, where in self._doubts["."]]))
        bare = np.setdiff1d(values[~np.isnan(values)], dotted)
        return bool(bare.size and max(100, 10 * dotted.min()) <= bare.max() < 1000)
