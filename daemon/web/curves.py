"""What the charts draw, asked of the model. These functions run in a thread, on copies.

Values are the sensor's own, or else the health index. Times are in the fleet's `time_unit`,
unless said otherwise.
"""

import numpy as np
from msgspec import Struct

from prognostics.life.record import begin, trace
from prognostics.models.interface import Posterior
from prognostics.models.signals.model import of_signals
from prognostics.types import Floats, Lives

from ..core.settings import Settings

_FAN_STEPS = 16
_CHANCE_STEPS = 80
_MOST_PATHS = 40

Series = list[float]


class Path(Struct, frozen=True):
    times: Series
    values: Series


class Fan(Struct, frozen=True):
    """The time until each value is reached: its median, its interval, and the middle half."""

    values: Series
    median: Series
    lower: Series
    upper: Series
    inner_lower: Series
    inner_upper: Series


class Chances(Struct, frozen=True):
    within: Series
    probability: Series


class FleetCurves(Struct, frozen=True):
    new_part: Fan | None
    paths: list[Path]
    """Some of the lives that it was learned from, each timed from its first reading."""
    paces: Series


class UnitCurves(Struct, frozen=True):
    path: Path
    """Timed as the readings are: on the meter, or in Unix seconds."""
    fan: Fan | None = None
    chances: Chances | None = None
    pace: float | None = None


def fleet_curves(
    settings: Settings, posterior: Posterior | None, running: Lives, finished: Lives
) -> FleetCurves:
    lives = np.concatenate([running, finished])
    moved = lives[lives["time"] > lives["start_time"]]
    drawn = moved[np.argsort(moved["key"])[:_MOST_PATHS]]
    paths = []
    for at in range(len(drawn)):
        times, distances = _trace(settings, posterior, drawn[at : at + 1])
        ages = (times - drawn["start_time"][at]) / settings.time_scale
        if len(ages):
            paths.append(Path(ages.tolist(), _values(settings, distances)))
    if not (posterior and len(moved)):
        return FleetCurves(None, paths, [])

    new_part = begin(0.0, np.median(moved["start_distance"]))
    running = running[running["time"] > running["start_time"]]
    paces = posterior.pace(running) if len(running) else np.empty(0)
    fan = _fan(settings, posterior, new_part, float(new_part["distance"][0]))
    return FleetCurves(fan, paths, np.sort(paces[np.isfinite(paces)]).tolist())


def unit_curves(
    settings: Settings, posterior: Posterior | None, life: Lives, *, failed: bool
) -> UnitCurves:
    times, distances = _trace(settings, posterior, life)
    path = Path(times.tolist(), _values(settings, distances))
    if not posterior:
        return UnitCurves(path)
    pace = float(posterior.pace(life)[0])
    left = float(distances[-1]) if len(distances) else 1.0
    # A part whose index is that of a typical failure may still have some time left.
    fan = (
        None
        if failed
        else _fan(settings, posterior, life, left if settings.gauged else max(left, 0.01))
    )
    if not fan:
        return UnitCurves(path, pace=pace)
    # An interval may have a very long tail, which would squeeze the part that matters.
    within = np.linspace(0, min(1.15 * fan.upper[-1], 4 * fan.median[-1]), _CHANCE_STEPS + 1)
    horizons = (within[1:] * settings.time_scale).tolist()
    chances = posterior.forecast(life, settings.level, horizons).p_fail[0]
    return UnitCurves(path, fan, Chances(within.tolist(), [0.0, *chances.tolist()]), pace)


def _trace(settings: Settings, posterior: Posterior | None, life: Lives) -> tuple[Floats, Floats]:
    """With no gauge, there is no path until the posterior has an index."""
    if settings.gauged:
        return trace(life)
    if not posterior:
        return np.empty(0), np.empty(0)
    times, values = of_signals(posterior).index_path(life)
    return times, 1 - values


def _fan(settings: Settings, posterior: Posterior, life: Lives, left: float) -> Fan | None:
    if left <= 0:
        return None
    stops = np.linspace(left, 0, _FAN_STEPS + 1)
    times = np.zeros((5, len(stops)))
    for at, stop in enumerate(stops[1:].tolist(), 1):
        outer = posterior.forecast(life, settings.level, until=stop)
        inner = posterior.forecast(life, 0.5, until=stop)
        times[:, at] = np.ravel([outer.median, outer.lower, outer.upper, inner.lower, inner.upper])
    if not (np.isfinite(times).all() and times[0, -1] > 0):
        return None
    return Fan(_values(settings, stops), *(times / settings.time_scale).tolist())


def _values(settings: Settings, distances: Floats) -> Series:
    values: Series = (settings.threshold - settings.sign * distances).tolist()
    return values
