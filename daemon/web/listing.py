"""A fleet's units and alerts, in order and filtered, without holding up its readings."""

import asyncio
import time
from weakref import WeakKeyDictionary

import numpy as np

from prognostics.types import Flags, Rows

from ..core.fleet import Fleet
from ..core.messages import Alert
from ..core.ranking import by_urgency, ranked, urgency_keys
from ..core.view import STATES
from .memo import Memo
from .names import NameIndex
from .query import UnitQuery, pairs

# So few are sorted in a few milliseconds, on the spot, and so are always listed as they stand.
_FEW = 2000
_SEVERITIES = {"critical": 0, "warning": 1, "info": 2}


class _Orders:
    def __init__(self, names: list[str]) -> None:
        self.names = NameIndex(names)
        self.by_urgency: Memo[Rows] = Memo()
        self.by_name: Memo[Rows] = Memo()
        self.alerts: Memo[list[Alert]] = Memo()


class Listing:
    """In a large fleet the order may be some seconds old. What is shown of a unit never is."""

    def __init__(self) -> None:
        self._orders: WeakKeyDictionary[Fleet, _Orders] = WeakKeyDictionary()

    async def rows(self, fleet: Fleet, query: UnitQuery) -> Rows:
        rows = await self._sorted(fleet, query)
        if query.search or query.label:
            index, described = self._of(fleet).names, dict(fleet.units.described)
            found = await asyncio.to_thread(
                index.matching, query.search, described, pairs(query.label)
            )
            rows = rows[found[rows]]

        table = fleet.units.all
        wanted: Flags = ~table.retired
        if query.states:
            wanted &= np.isin(fleet.view.states(), [STATES.index(s) for s in query.states])
        if query.within is not None:
            wanted &= fleet.view.due_within(query.within, time.time())
        return rows[wanted[rows]]

    async def alerts(self, fleet: Fleet) -> list[Alert]:
        """The whole fleet's first, then the most severe, and among equals the newest."""
        firing = fleet.alerts.firing.values()
        if len(firing) <= _FEW:
            return _by_severity(list(firing))
        memo = self._of(fleet).alerts
        return await memo.get(lambda: asyncio.to_thread(_by_severity, list(firing)))

    async def _sorted(self, fleet: Fleet, query: UnitQuery) -> Rows:
        orders, view, units = self._of(fleet), fleet.view, fleet.units
        if len(units.names) <= _FEW:
            return orders.names.in_order() if query.sort == "name" else by_urgency(view, units)
        if query.sort == "name":
            return await orders.by_name.get(lambda: asyncio.to_thread(orders.names.in_order))
        return await orders.by_urgency.get(
            lambda: asyncio.to_thread(ranked, *urgency_keys(view, units))
        )

    def _of(self, fleet: Fleet) -> _Orders:
        if fleet not in self._orders:
            self._orders[fleet] = _Orders(fleet.units.names)
        return self._orders[fleet]


def _by_severity(alerts: list[Alert]) -> list[Alert]:
    ranks = [-1 if alert.unit is None else _SEVERITIES[alert.severity] for alert in alerts]
    ages = [-alert.started_at.timestamp() for alert in alerts]
    return [alerts[at] for at in np.lexsort((ages, ranks)).tolist()]
