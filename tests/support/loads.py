"""Simulated fleets whose wear depends on their conditions. The threshold is 1."""

from typing import NamedTuple

import numpy as np

from prognostics import lives_from_readings

STEPS = 400


def _switching(rng, shape):
    """A new job, at a new load, about every 15 steps."""
    jobs = np.cumsum(rng.random(shape) < 1 / 15, axis=1)
    return np.take_along_axis(rng.normal(size=shape), jobs % shape[1], axis=1)


def _seasonal(rng, shape):
    phases = rng.uniform(0, 7, (shape[0], 1)) + np.arange(shape[1]) / 12
    return 1.2 * np.sin(phases) + 0.5 * rng.normal(size=shape)


# Each gives standard scores.
USES = {
    "steady": lambda rng, shape: np.broadcast_to(rng.normal(size=(shape[0], 1)), shape).copy(),
    "random": lambda rng, shape: rng.normal(size=shape),
    "switching": _switching,
    "seasonal": _seasonal,
}


class Loaded(NamedTuple):
    levels: np.ndarray
    conditions: dict

    def lives(self, seen, units=slice(None), conditions=None):
        """Each unit after `seen` steps, which broadcasts, or else at its failure."""
        given = self.conditions if conditions is None else conditions
        steps = np.arange(STEPS + 1)
        last = np.minimum(seen, np.ceil(self.failures))[:, None]
        levels = np.where(steps <= last, self.levels, np.nan)[units]
        given = {name: np.broadcast_to(x, self.levels.shape)[units] for name, x in given.items()}
        names = np.arange(len(levels))[:, None]
        return lives_from_readings(names, steps, levels, 1.0, conditions=given)

    @property
    def failures(self):
        peaks = np.maximum.accumulate(self.levels, axis=1)
        return np.array([np.interp(1, peak, np.arange(STEPS + 1)) for peak in peaks])


def loaded(rng, rates, conditions, spread=0.1, shape=4.0):
    """At a rate of 1, a part lasts about 40 steps. `rates` has a column for step 0 too."""
    paces = rng.lognormal(0, spread, (len(rates), 1)) / 40 / shape
    wear = rng.gamma(shape * rates[:, 1:] + 1e-9) * paces
    return Loaded(np.pad(wear.cumsum(axis=1), [(0, 0), (1, 0)]), conditions)


def heated(seed, use, units=40, factor=1.5):
    """10 °C more, which is one standard deviation, wears `factor` times as fast."""
    rng = np.random.default_rng(seed)
    scores = USES[use](rng, (units, STEPS + 1))
    return loaded(rng, factor**scores, {"heat": 60 + 10 * scores})


COLUMNS = ("unit", "time", "value", "heat", "stock", "speed", "spare")


def machined(units=16, steps=10):
    """Rows of COLUMNS. 10 °C more wears 1.5 times as fast, and oak twice as fast as pine."""
    rng = np.random.default_rng(0)
    scores, oak = (USES[use](rng, (units, steps + 1)) for use in ("steady", "random"))
    levels = loaded(rng, 1.5**scores * np.where(oak > 0.4, 2, 1), {}, shape=12).levels
    stock = np.where(oak > 0.4, "oak", "pine").tolist()
    return [
        (
            f"u{unit}",
            time,
            float(level),
            round(60 + 10 * float(scores[unit, 0])),
            stock[unit][time],
            1500,
            "",
        )
        for (unit, time), level in np.ndenumerate(levels)
    ]
