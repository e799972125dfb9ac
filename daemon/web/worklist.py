"""The units of all fleets in the order in which they are due, without holding up any readings."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from prognostics.types import Floats, Rows

from ..core.descriptions import Description
from ..core.fleet import Fleet
from ..core.work import due_dates

Label = tuple[str, str]

# So few are ordered on the spot, in a millisecond or two, and so are always listed as they stand.
_FEW = 2000
_KEPT_SECONDS = 5.0
# A label with more values than this is a serial number, and no way to group.
_MOST_VALUES, _MOST_KEYS = 500, 50


class Due(NamedTuple):
    fleet: Fleet
    row: int
    date: float


@dataclass(frozen=True)
class _Order:
    rows: Rows
    dates: Floats
    places: dict[Label, Rows]
    """For each label, the places in this order that have it."""
    undated: int
    """Units that have a forecast, and no date for it."""


@dataclass(frozen=True)
class Selection:
    fleets: Sequence[Fleet]
    orders: Sequence[_Order]
    places: Sequence[Rows | range]

    def __len__(self) -> int:
        return sum(map(len, self.places))

    def page(self, offset: int, limit: int) -> list[Due]:
        """Only as much of each fleet is merged as could come before the page's end."""
        firsts = [np.asarray(places[: offset + limit], np.intp) for places in self.places]
        owners = np.repeat(np.arange(len(firsts)), list(map(len, firsts)))
        dates = np.concatenate([o.dates[at] for o, at in zip(self.orders, firsts, strict=True)])
        rows = np.concatenate([o.rows[at] for o, at in zip(self.orders, firsts, strict=True)])
        shown = np.argsort(dates, kind="stable")[offset : offset + limit]
        found = zip(
            owners[shown].tolist(), rows[shown].tolist(), dates[shown].tolist(), strict=True
        )
        return [Due(self.fleets[owner], row, date) for owner, row, date in found]

    def label_keys(self) -> list[str]:
        return sorted({key for order in self.orders for key, _ in order.places})[:_MOST_KEYS]

    def labels(self) -> dict[str, list[str]]:
        """The values that each label has, among all units with a date."""
        values = defaultdict(set)
        for key, value in (label for order in self.orders for label in order.places):
            values[key].add(value)
        return {
            key: sorted(values[key])
            for key in self.label_keys()
            if len(values[key]) <= _MOST_VALUES
        }


class WorkList:
    """In a large fleet the order may be some seconds old. What is shown of a unit never is."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Fleet, tuple[float, asyncio.Future[_Order]]]
        self._kept = WeakKeyDictionary()

    def forget(self, fleet: Fleet) -> None:
        """Whoever has just written expects to see it."""
        self._kept.pop(fleet, None)

    async def select(
        self, fleets: Sequence[Fleet], by: float, labels: Sequence[Label]
    ) -> Selection:
        orders, places = [await self._order(fleet) for fleet in fleets], []
        for order in orders:
            count = int(np.searchsorted(order.dates, by, "right"))
            found: Rows | range = range(count)
            for label in labels:
                having = order.places.get(label, order.rows[:0])
                having = having[: np.searchsorted(having, count)]
                found = having if isinstance(found, range) else found[np.isin(found, having)]
            places.append(found)
        return Selection(fleets, orders, places)

    async def _order(self, fleet: Fleet) -> _Order:
        kept, units = self._kept.get(fleet), fleet.units
        if not kept or (kept[1].done() and time.monotonic() > kept[0] + _KEPT_SECONDS):
            table = units.all
            dates = due_dates(fleet.settings, table)
            undated = int(np.count_nonzero(np.isnan(dates) & ~np.isnan(table.median)))
            copies = dates, undated, units.names.copy(), dict(units.described)
            if len(dates) <= _FEW:
                return _ordered(*copies)
            made = asyncio.create_task(asyncio.to_thread(_ordered, *copies))
            kept = self._kept[fleet] = time.monotonic(), made
        return await asyncio.shield(kept[1])


def _ordered(
    dates: Floats, undated: int, names: list[str], described: Mapping[str, Description]
) -> _Order:
    rows = np.flatnonzero(~np.isnan(dates))
    rows = rows[np.argsort(dates[rows], kind="stable")]
    places = defaultdict(list)
    for place, row in enumerate(rows.tolist() if described else ()):
        if (description := described.get(names[row])) and description.labels:
            for label in description.labels.items():
                places[label].append(place)
    arrays = {label: np.array(found, np.intp) for label, found in places.items()}
    return _Order(rows, dates[rows], arrays, undated)
