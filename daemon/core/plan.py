"""Planning within an update: each reporting unit's replacement time, and the fleet's failures."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from prognostics.models.interface import Posterior
from prognostics.types import Floats, Forecast, Lives, Rows

from .ageing import chance_within, life_ends
from .clocks import lag
from .messages import Failures
from .settings import Settings
from .units import Arrays

COUNT_LEVEL = 0.9

# A new part's distance to the threshold is taken from the lives that were seen from furthest off.
NEW_QUANTILE = 0.9
# Advice that waits for the next reading allows for it to be this much later than usual.
_LATE_READING = 1.25
_FEWEST_SCENARIOS, _MOST_SCENARIOS = 64, 400


@dataclass(frozen=True)
class Outlook:
    """The last result of an update, in a fleet that has horizons."""

    failures: list[Failures]
    moments: list[list[list[float]]]


class Planner:
    """Holds copies, as its update does. `living` gives the rows of the first of its lives."""

    def __init__(
        self, settings: Settings, table: Arrays, living: Rows, new_distance: float, now: float
    ) -> None:
        self._settings = settings
        self._new_distance = new_distance
        self._now = now
        self.counted = np.empty(0, np.intp)
        """The places of the lives whose failures are counted."""
        if settings.horizons:
            self.counted = np.flatnonzero(~table.failed[living])
            self._p_fail = table.p_fail[living, : len(settings.horizons)]
            self._times, self._lag = table.forecast_time[living], lag(table, living)
            self._ends = life_ends(table, living)

    def advise(
        self,
        posterior: Posterior,
        lives: Lives,
        forecast: Forecast,
        costs: tuple[float, float],
        usual_elapsed: float,
    ) -> tuple[Floats, Floats]:
        """Each life's time until its replacement, in `time_unit`, and its risk of failing first."""
        from prognostics.planning import replacement

        best = replacement(
            posterior,
            lives,
            *costs,
            new_distance=self._new_distance,
            next_reading=_LATE_READING * max(usual_elapsed, self._settings.epoch),
            known=(self._settings.level, forecast),
        )
        return best.after / self._settings.time_scale, best.risk

    def note(self, places: Rows, times: Floats, ends: Floats, p_fail: Floats) -> None:
        """Take new forecasts in place of the stored ones. `ends` are lower, median and upper."""
        if self._settings.horizons:
            self._p_fail[places] = p_fail[:, : len(self._settings.horizons)]
            self._times[places], self._ends[:, places] = times, ends

    def outlook(self, posterior: Posterior, lives: Lives) -> Outlook:
        from prognostics.planning import failure_counts

        settings, rows = self._settings, self.counted
        # A high service level lies among the worst scenarios, so there must be some beyond it.
        wanted = ceil(3 / (1 - settings.service_level))
        counts = failure_counts(
            posterior,
            lives,
            [within * settings.time_scale for within in settings.horizons],
            scenarios=min(max(wanted, _FEWEST_SCENARIOS), _MOST_SCENARIOS),
            p_fail=self._p_fail[rows],
            overdue=self._overdue(rows) if settings.calendar else None,
            rows=rows,
        )
        lower, upper, spares = (
            counts.quantile(probability).tolist()
            for probability in (
                0.5 - COUNT_LEVEL / 2,
                0.5 + COUNT_LEVEL / 2,
                settings.service_level,
            )
        )
        return Outlook(
            [
                Failures(
                    within=within,
                    units=counts.lives,
                    expected=round(float(counts.expected[column]), 3),
                    lower=lower[column],
                    upper=upper[column],
                    level=COUNT_LEVEL,
                    spares=spares[column],
                    service_level=settings.service_level,
                )
                for column, within in enumerate(settings.horizons)
            ],
            np.round(counts.moments, 5).tolist() if settings.family else [],
        )

    def _overdue(self, rows: Rows) -> Floats:
        """On the calendar a forecast ages, and its unit comes nearer to failure."""
        settings, ends = self._settings, self._ends[:, rows, None]
        elapsed = (
            np.fmax(self._now - (self._times + self._lag)[rows, None], 0.0) / settings.time_scale
        )
        then, now = (
            chance_within(ends, np.add(settings.horizons, later), settings.level)
            for later in (0.0, elapsed)
        )
        return np.nan_to_num((now - then) / np.maximum(1 - then, 1e-12))
