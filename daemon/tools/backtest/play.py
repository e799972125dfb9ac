"""What one model would have said of each life, from a replay through the daemon's core."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from math import inf, nan

import numpy as np

from prognostics.types import Flags, Floats

from ...core.alerts import FIT_FAILED
from ...core.fleet import Fleet
from ...core.messages import Advice, Alert, Forecast, Time
from ...core.settings import Settings
from ...inputs.files import History
from ..replay import replay
from .truth import Life, LifeKey


@dataclass(frozen=True)
class Track:
    """One row for each reading of a life. All times are ages, and NaN where nothing was said."""

    published: Flags
    failure: Floats
    """The forecast age of failure: lower, median and upper."""
    replace_at: Floats
    alerts: list[float]
    """When each rule first fired."""


class Recording:
    """`progress` is told of each epoch that closes."""

    def __init__(self, settings: Settings, history: History, progress: Callable[[], None]) -> None:
        self.starts: dict[LifeKey, float] = {}
        self.problem: str | None = None
        """The first failure of the model, if it had any."""
        self._settings = settings
        self._forecasts: dict[LifeKey, list[float]] = defaultdict(list)
        self._alerts: dict[tuple[str | None, int | None, str], float] = {}
        fleet, epoch = Fleet(settings), 0
        for output in replay(fleet, history):
            if isinstance(output, Forecast):
                self._take_forecast(output)
            elif isinstance(output, Alert) and output.status == "firing":
                self._alerts.setdefault((output.unit, output.life, output.name), _of(output.time))
                if output.name == FIT_FAILED:
                    self.problem = self.problem or output.message
            if fleet.state.epoch > epoch:
                epoch = fleet.state.epoch
                progress()

    def track(self, life: Life) -> Track:
        scale = self._settings.time_scale
        said = np.array(self._forecasts[life.unit, life.number]).reshape(-1, 5)
        ages = (said[:, 0] - life.start) / scale
        # The nearest reading, since a date is published to the microsecond.
        rows = np.searchsorted((life.age[1:] + life.age[:-1]) / 2, ages)
        kept = (ages >= -1e-3 * life.age[1]) & (life.age[rows] < life.end)
        rows, firsts = np.unique(rows[kept], return_index=True)
        published = np.zeros(len(life.age), bool)
        published[rows] = True
        table = np.full((len(life.age), 4), nan)
        table[rows] = life.age[rows, None] + said[kept][firsts, 1:]
        alerts = [
            (self._alerts.get((life.unit, life.number, rule.name), nan) - life.start) / scale
            for rule in self._settings.rules
        ]
        return Track(published, table[:, :3], table[:, 3], alerts)

    def _take_forecast(self, forecast: Forecast) -> None:
        key, time, rul = (forecast.unit, forecast.life), _of(forecast.time), forecast.rul
        if forecast.readings == 1:
            self.starts[key] = time
        if forecast.state == "failed" or forecast.time is None:
            return
        after = nan
        if isinstance(forecast.replace, Advice):
            after = inf if forecast.replace.after is None else forecast.replace.after
        ends = (rul.lower, rul.median, rul.upper) if rul else (nan, nan, nan)
        self._forecasts[key] += (time, *ends, after)


def _of(time: Time | None) -> float:
    if time is None:
        return nan
    return time.timestamp() if isinstance(time, datetime) else time
