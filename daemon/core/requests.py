"""Asking for updates: which units get a forecast, from which lives, and whether after a fit."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from prognostics.types import Rows

from .fits import Fits
from .lifecycle import Lifecycle
from .plan import NEW_QUANTILE, Planner
from .state import FleetState
from .statistics import Statistics
from .units import Units
from .update import REPORT, Fitting, Update

_NO_ROWS = np.empty(0, np.intp)


class Requests:
    def __init__(
        self,
        state: FleetState,
        units: Units,
        statistics: Statistics,
        lifecycle: Lifecycle,
        fits: Fits,
    ) -> None:
        self._state = state
        self._settings = state.settings
        self._units = units
        self._statistics = statistics
        self._lifecycle = lifecycle
        self._fits = fits
        self._new_distance = state.new_distance
        self.updates: deque[Update] = deque()

    def after_epoch(self, rows: Rows, now: float, *, refit: bool, again: bool = False) -> None:
        """Forecast these units from the ends of their epochs, maybe `again` with a newer fit."""
        table = self._units.all
        rows = rows[~np.isnan(table.epoch_time[rows])]
        table.forecast_due[rows] = True
        reports = self._reports(rows)
        for field in ("time", "value", "readings"):
            reports[field] = table.records[f"epoch_{field}"][rows]
        elapsed = reports["time"] - table.forecast_time[rows]
        elapsed = elapsed[elapsed > 0]
        usual = float(np.median(elapsed)) if len(elapsed) else self._settings.epoch
        reports["again"] = again
        if again and (known := table.expected_elapsed[rows] > 0).any():
            usual = float(np.median(table.expected_elapsed[rows[known]]))

        living = np.flatnonzero(table.readings) if refit else _NO_ROWS
        evidence = (
            self._statistics.evidence(living, self._state.epoch)
            if refit
            else self._statistics.own_evidence(living)
        )
        if refit and len(evidence.lives):
            self._measure_new(living, remember=bool(len(rows)))
        places, planner = np.searchsorted(living, rows), self._planner(living, now)
        fitting: Fitting = "if moved" if self._state.fit_due else "as stored"
        self.updates.append(
            Update(self._settings, evidence, reports, places, usual, planner, self._fits, fitting)
        )

    def at_once(self, now: float) -> None:
        """Forecast the urgent units from their newest readings, with the last fit."""
        units, urgent = self._units, self._lifecycle.urgent
        newest = {
            row: believed[-1]
            for row in sorted(urgent)
            if not (units.failed[row] or units.repaired[row])
            and (believed := self._lifecycle.believed(row))
        }
        rows = np.array(list(newest), np.intp)
        reports = self._reports(rows)
        reports["urgent"] = [urgent[row] for row in newest]
        reports["tentative"] = ~reports["urgent"]
        reports["time"] = [entry.time for entry in newest.values()]
        reports["value"] = [self._settings.sign * entry.level for entry in newest.values()]
        reports["readings"] = units.all.readings[rows]
        units.all.forecast_due[rows[reports["urgent"]]] = True
        urgent.clear()
        if not len(rows):
            return
        if self._fits.posterior is None and reports["urgent"].any():
            self.after_epoch(_NO_ROWS, now, refit=True)
        usual = np.fmax(units.all.expected_elapsed[rows].max(), self._settings.epoch)
        lives, planner = self._statistics.own_evidence(rows), self._planner(rows, now)
        places = np.arange(len(rows))
        self.updates.append(
            Update(
                self._settings,
                lives,
                reports,
                places,
                usual,
                planner,
                self._fits,
                "none",
                whole=False,
            )
        )

    def recount(self, now: float) -> None:
        """Count the failures to come anew, since the clock has moved."""
        living = np.flatnonzero(self._units.all.readings)
        evidence = self._statistics.evidence(living, self._state.epoch)
        reports, planner = self._reports(_NO_ROWS), self._planner(living, now)
        self.updates.append(
            Update(self._settings, evidence, reports, _NO_ROWS, 0.0, planner, self._fits, "none")
        )

    def _planner(self, rows: Rows, now: float) -> Planner:
        return Planner(self._settings, self._units.all, rows, self._new_distance, now)

    def _reports(self, rows: Rows) -> NDArray[np.void]:
        reports = np.zeros(len(rows), REPORT)
        reports["row"] = rows
        for field in ("key", "revisions", "failed"):
            reports[field] = self._units.all.records[field][rows]
        return reports

    def _measure_new(self, living: Rows, *, remember: bool) -> None:
        """How far from the threshold the fleet's lives began."""
        settings, table, finished = self._settings, self._units.all, self._statistics.finished
        running = (
            settings.limits(table.threshold[living]) - settings.sign * table.first_value[living]
        )
        starts = np.concatenate([running, finished["start_distance"] - finished["restored"]])
        typical, self._new_distance = np.quantile(starts, [0.5, NEW_QUANTILE]).tolist()
        if remember:
            self._state.new_distance = typical
