"""Unit names. They stay text: 007 is not 7, and NA is a name."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .notes import Notes, quoted

NAMELESS = -1
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0\ufeff\u200b\ud800-\udfff]")
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\x9f\xa0\u2028\u2029]+")
_FORCED_TEXT = re.compile(r'="(.*)"')
_FLOAT_ID = re.compile(r"\d+\.0")


def clean(cell: str) -> str:
    name = _BREAKS.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))).strip()
    forced = _FORCED_TEXT.fullmatch(name)
    return forced[1] if forced else name


class NameColumn(dict[str, int]):
    """Numbers the names in a column. As a dict, it maps each cell as written to its number."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def __missing__(self, cell: str) -> int:
        name = clean(cell)
        self[cell] = self.numbers.setdefault(name, len(self.numbers)) if name else NAMELESS
        return self[cell]

    def add(self, cells: Sequence[str]) -> NDArray[np.intp]:
        return np.fromiter(map(self.__getitem__, cells), np.intp, len(cells))

    def finish(self, unit: NDArray[np.intp], notes: Notes) -> tuple[list[str], NDArray[np.intp]]:
        """The names in use, in natural order, so that no order of rows changes a result."""
        known = list(self.numbers)
        used = np.flatnonzero(np.bincount(unit)).tolist()
        used.sort(key=lambda number: natural(known[number]))
        place = np.zeros(len(known), np.intp)
        place[used] = np.arange(len(used))
        names = [known[number] for number in used]
        # One blank cell makes pandas save a column of whole numbers as 101.0.
        if all(map(_FLOAT_ID.fullmatch, names)):
            names = [name.removesuffix(".0") for name in names]
        seen: dict[str, str] = {}
        for name in names:
            if (twin := seen.setdefault(name.casefold().lstrip("# "), name)) != name:
                notes.remark(f"read {quoted(twin)} and {quoted(name)} as two units")
                break
        return names, place[unit]


def natural(name: str) -> tuple[list[str], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    parts[1::2] = [digits.zfill(24) for digits in parts[1::2]]
    return parts, name
