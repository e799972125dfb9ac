"""Units' names, searched and sorted."""

import heapq
import re
from collections.abc import Mapping, Sequence

import numpy as np

from prognostics.types import Flags, Rows

from ..core.descriptions import Description

_DIGITS = re.compile(r"\d+")
# One sort holds Python's lock until it ends, so a long one would stall the event loop even from a
# thread. Short runs are sorted, and then merged.
_RUN = 4096


class NameIndex:
    """`names` is the fleet's own list. It only ever grows, so a thread may take a copy of it."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._order: Rows = np.empty(0, np.intp)

    def matching(
        self,
        search: str,
        described: Mapping[str, Description] = {},
        labels: Sequence[tuple[str, str]] = (),
    ) -> Flags:
        """The units that have the text in either of their names, and all of the labels."""
        wanted, needed, blank = search.casefold(), set(labels), Description()

        def matches(unit: str) -> bool:
            known = described.get(unit, blank)
            named = wanted in unit.casefold() or wanted in (known.name or "").casefold()
            return named and (not needed or needed <= (known.labels or {}).items())

        return np.fromiter(map(matches, self._names.copy()), bool)

    def in_order(self) -> Rows:
        """As people count: pump-2 comes before pump-10."""
        if len(self._order) != len(self._names):
            keys = [_DIGITS.sub(_padded, name.casefold()) for name in self._names.copy()]
            rows, key = range(len(keys)), keys.__getitem__
            runs = [sorted(rows[start : start + _RUN], key=key) for start in rows[::_RUN]]
            self._order = np.fromiter(heapq.merge(*runs, key=key), np.intp)
        return self._order


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)
