"""What one model would have said of each life, from a replay through the daemon's core."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from math import inf, nan

import numpy as np

from prognostics.types import Flags, Floats, Rows

from ...core.alerts import FIT_FAILED
from ...core.fleet import Fleet
from ...core.messages import Advice, Alert, Forecast, Time
from ...core.settings import Settings
from ...inputs.files import History
from ..replay import replay
from .truth import Life, LifeKey

# Of each forecast: its time and turn, three quantiles, and the advice.
_FIELDS = 6


@dataclass(frozen=True)
class Track:
    """One row for each reading of a life. All times are ages, and NaN where nothing was said."""

    published: Flags
    failure: Floats
    """The forecast age of failure: lower, median and upper."""
    replace_at: Floats
    alerts: list[float]
    """When each rule first fired."""

    def standing(self, rows: Rows) -> Floats:
        """`failure` by the newest forecast at these readings. Models differ in when they speak."""
        newest = np.maximum.accumulate(np.where(self.published, np.arange(len(self.published)), 0))
        return self.failure[newest[rows]]

    @classmethod
    def of_rival(cls, life: Life, published: Flags, failure: Floats, settings: Settings) -> "Track":
        """A rival gives no advice, and warns once its median lies within a rule's window."""
        left = failure[:, 1] - life.age
        alerts = [next(iter(life.age[left <= rule.within]), nan) for rule in settings.rules]
        return cls(published, failure, np.full(len(life.age), nan), alerts)


@dataclass(frozen=True)
class Turns:
    """When a life's news came, as places among all that the fleet published."""

    rows: Rows
    of_rows: Floats
    of_failure: float


class Recording:
    """It plays a new fleet. After each epoch, `progress` is told the share that has been read."""

    def __init__(self, fleet: Fleet, history: History, progress: Callable[[float], None]) -> None:
        self.starts: dict[LifeKey, float] = {}
        self.problem: str | None = None
        """The first failure of the model, if it had any."""
        self._settings = fleet.settings
        self._forecasts: dict[LifeKey, list[float]] = defaultdict(list)
        self._alerts: dict[tuple[str | None, int | None, str], list[float]] = defaultdict(list)
        self._failures: dict[LifeKey, list[tuple[float, int]]] = defaultdict(list)
        # Nothing that is scored depends on the track record.
        fleet.fits.on_record, epoch = False, 0
        for turn, output in enumerate(replay(fleet, history)):
            if isinstance(output, Forecast):
                self._take_forecast(output, turn)
            elif isinstance(output, Alert) and output.status == "firing":
                self._alerts[output.unit, output.life, output.name].append(self._fired_at(output))
                if output.name == FIT_FAILED:
                    self.problem = self.problem or output.message
            if fleet.state.epoch > epoch:
                epoch = fleet.state.epoch
                progress(min(fleet.lifecycle.accepted / len(history.time), 1.0))
        progress(1.0)
        self.effects = fleet.state.effects
        """What the conditions do, as the whole history tells."""

    def track(self, life: Life) -> Track:
        scale = self._settings.time_scale
        rows, said = self._said(life)
        published = np.zeros(len(life.age), bool)
        published[rows] = True
        table = np.full((len(life.age), 4), nan)
        table[rows] = life.age[rows, None] + said[:, 2:]
        fired = (self._alerts[life.unit, life.number, rule.name] for rule in self._settings.rules)
        alerts = [
            next(((time - life.start) / scale for time in times if time >= life.start), nan)
            for times in fired
        ]
        return Track(published, table[:, :3], table[:, 3], alerts)

    def turns(self, life: Life) -> Turns:
        rows, said = self._said(life)
        # A spike may have passed for a failure earlier, before anyone could know the true one.
        last = life.start + life.age[-2:].mean() * self._settings.time_scale
        failures = self._failures[life.unit, life.number]
        return Turns(rows, said[:, 1], next((turn for time, turn in failures if time > last), inf))

    def _said(self, life: Life) -> tuple[Rows, Floats]:
        """The readings that had a forecast, and the first forecast of each."""
        said = np.array(self._forecasts[life.unit, life.number]).reshape(-1, _FIELDS)
        times = life.start + life.age * self._settings.time_scale
        # The nearest reading, since a date is published to the microsecond.
        rows = np.searchsorted((times[1:] + times[:-1]) / 2, said[:, 0])
        near = np.abs(times[rows] - said[:, 0]) < np.diff(times).min() / 4
        kept = near & (life.age[rows] < life.end)
        rows, firsts = np.unique(rows[kept], return_index=True)
        return rows, said[kept][firsts]

    def _fired_at(self, alert: Alert) -> float:
        """On the calendar, a rule also fires as a forecast that is already out grows old."""
        time, said = _of(alert.time), self._forecasts.get((alert.unit or "", alert.life or 0), [])
        aged = self._settings.calendar and said[-_FIELDS:][:1] == [time]
        return alert.started_at.timestamp() if aged else time

    def _take_forecast(self, forecast: Forecast, turn: int) -> None:
        key, time, rul = (forecast.unit, forecast.life), _of(forecast.time), forecast.rul
        if forecast.readings == 1:
            self.starts[key] = time
        if forecast.state == "failed":
            self._failures[key].append((time, turn))
        if forecast.state == "failed" or forecast.time is None:
            return
        after = nan
        if isinstance(forecast.replace, Advice):
            after = inf if forecast.replace.after is None else forecast.replace.after
        ends = (rul.lower, rul.median, rul.upper) if rul else (nan, nan, nan)
        self._forecasts[key] += (time, turn, *ends, after)


def _of(time: Time | None) -> float:
    if time is None:
        return nan
    return time.timestamp() if isinstance(time, datetime) else time
