"""Curves for the charts: made one at a time in a thread, and kept until their inputs change."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import structlog
from msgspec.structs import replace

from prognostics.models.interface import Posterior

from ..core.fleet import Fleet
from .curves import FleetCurves, UnitCurves, fleet_curves, unit_curves
from .memo import Memo

T = TypeVar("T")

_SAMPLED_UNITS = 200
_KEPT_UNITS = 32

_log = structlog.get_logger()


@dataclass
class _Kept:
    """What one posterior has given."""

    posterior: Posterior | None
    fleet: FleetCurves | None = None
    units: dict[tuple[bytes, bool], UnitCurves] = field(default_factory=dict)


class Drawings:
    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Fleet, _Kept] = WeakKeyDictionary()
        self._recent: WeakKeyDictionary[Fleet, Memo[FleetCurves]] = WeakKeyDictionary()
        # Open pages must not take the threads, or the cores, that the fleets' updates need.
        self._turn = asyncio.Lock()

    async def of_fleet(self, fleet: Fleet) -> FleetCurves:
        return await self._recent.setdefault(fleet, Memo()).get(lambda: self._of_fleet(fleet))

    async def of_unit(self, fleet: Fleet, row: int) -> UnitCurves | None:
        units = fleet.units
        if not units.readings[row]:
            return None
        kept, life, failed = (
            self._of(fleet),
            fleet.statistics.of(np.array([row])),
            units.failed[row],
        )
        settings = replace(fleet.settings, threshold=fleet.view.threshold(row))
        if fleet.view.rul(row) is None:
            return unit_curves(settings, None, life, failed=failed)
        key = (life.tobytes(), failed)
        if key not in kept.units:
            if len(kept.units) >= _KEPT_UNITS:
                kept.units.clear()
            kept.units[key] = await self._ask(
                kept, lambda posterior: unit_curves(settings, posterior, life, failed=failed)
            )
        return kept.units[key]

    async def _of_fleet(self, fleet: Fleet) -> FleetCurves:
        kept = self._of(fleet)
        if not (kept.fleet and kept.posterior):
            rows = np.flatnonzero(fleet.units.all.readings)
            running = fleet.statistics.of(rows[:: len(rows) // _SAMPLED_UNITS + 1])
            finished = fleet.statistics.finished.copy()
            kept.fleet = await self._ask(
                kept, lambda posterior: fleet_curves(fleet.settings, posterior, running, finished)
            )
        return kept.fleet

    def _of(self, fleet: Fleet) -> _Kept:
        if fleet not in self._kept or self._kept[fleet].posterior is not fleet.posterior:
            self._kept[fleet] = _Kept(fleet.posterior)
        return self._kept[fleet]

    async def _ask(self, kept: _Kept, draw: Callable[[Posterior | None], T]) -> T:
        async with self._turn:
            try:
                return await asyncio.to_thread(draw, kept.posterior)
            except Exception as error:
                _log.warning("the model gave no curve; drawing the readings", cause=repr(error))
                return await asyncio.to_thread(draw, None)
