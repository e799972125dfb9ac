"""How fast a life's clock will run from here on, since nobody tells what the conditions will be.

The logarithm of its rate is a level that drifts, seen through fluctuations that average out. The
fleet shows how long a memory suits it, and each life how much it varies. Over a long time the level
may go anywhere that the fleet's have been, as in an Ornstein-Uhlenbeck process.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...life.conditions import spans
from ...types import Floats, Lives
from .terms import time_shares

# The times over which drift and fluctuation are of one size, as shares of a typical age.
_MEMORIES = np.geomspace(0.002, 20, 9)
# The fleet's variability counts as much as this many of a life's own periods.
_FLEET_PERIODS = 3.0
_MOST_UNSEEN = 3.0
_LEAST = 1e-12
# Of the variance of the rate, at least this share is taken to be the level's.
_LEAST_DRIFT = 0.03


class Filtered(NamedTuple):
    """Variances are in units of the life's variability."""

    level: Floats
    variance: Floats
    squares: Floats
    steps: Floats
    log_volume: Floats


@dataclass(frozen=True)
class Habit:
    """How a fleet's conditions change. Times are in units of `age`."""

    age: float
    memory: float
    variability: float
    """The variance that the level gains in a unit of time."""
    centre: float
    spread: float
    """The variance of the level, over all lives and periods."""
    fluctuation: float
    """The further variance of a typical period's own rate."""

    @classmethod
    def steady(cls) -> "Habit":
        return cls(1.0, 1.0, _LEAST, 0.0, _LEAST, 0.0)

    @classmethod
    def of(cls, lives: Lives, log_rates: Floats) -> "Habit":
        age = float(lives["conditions"]["ends"][:, -1].mean())
        weights = time_shares(lives) / len(lives)
        centre = float((weights * log_rates).sum())
        spread = float((weights * (log_rates - centre) ** 2).sum()) + _LEAST
        seen = _filtered(spans(lives) / age, log_rates, _MEMORIES[:, None])
        variability = seen.squares.sum(axis=1) / max(seen.steps.sum(), 1) + _LEAST
        prior = _FLEET_PERIODS * variability[:, None]
        logs = _FLEET_PERIODS * np.log(prior) - seen.log_volume
        logs -= (_FLEET_PERIODS + seen.steps) * np.log(prior + seen.squares)
        # A life whose conditions never changed says nothing of how they change.
        logs = logs[:, seen.squares[0] > _LEAST].sum(axis=1) - np.log(_MEMORIES / 0.05) ** 2 / 4
        best = int(logs.argmax())
        memory, usual = float(_MEMORIES[best]), float(variability[best])
        lengths = spans(lives) / age
        rate = ((lengths > 0).sum(axis=1) / lengths.sum(axis=1)).mean()
        fluctuation = min(usual * memory**2 * float(rate), (1 - _LEAST_DRIFT) * spread)
        return cls(age, memory, usual, centre + fluctuation / 2, spread - fluctuation, fluctuation)

    def ahead(self, lives: Lives, log_rates: Floats, time: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of ln(mean rate) over each life's next `time`."""
        lengths = spans(lives) / self.age
        lengths[:, -1] += 0.01 * (lengths[:, -1] == 0)
        time = np.maximum(time / self.age, lengths[:, -1] / 4)
        seen = _filtered(lengths, log_rates, np.array(self.memory))
        own = (_FLEET_PERIODS * self.variability + seen.squares) / (_FLEET_PERIODS + seen.steps)
        # A quiet spell is little proof that nothing will change.
        own = np.maximum(own, (own + self.variability) / 2)
        trust = self.spread / (self.spread + own * seen.variance)
        # Over more time than the fleet has run, the level may go further than it has yet.
        spread = self.spread * np.clip(time, 1, _MOST_UNSEEN)
        # The time ahead, in units of that which the level takes to forget where it was.
        # A change is expected to last as long as changes do in the fleet.
        turns = np.maximum(np.minimum(own, self.variability) * time / (2 * spread), 1e-4)
        kept = -np.expm1(-turns) / turns
        own_turns = np.maximum(own * time / (2 * spread), 1e-3)
        own_kept = -np.expm1(-own_turns) / own_turns
        wander = 2 * (1 - own_kept) / own_turns - own_kept**2 + (kept - own_kept) ** 2
        # The mean of a rate exceeds that of its logarithm, by half the variance that it averages.
        white = own * self.memory**2
        fluctuation = white * (lengths > 0).sum(axis=1) / lengths.sum(axis=1)
        level = seen.level + np.minimum(fluctuation, 2 * self.fluctuation) / 2
        averaged = self.spread * np.maximum(1 - 2 * (1 - kept) / turns, 0)
        mean = self.centre + kept * trust * (level - self.centre) + averaged / 2
        variance = kept**2 * trust * own * seen.variance
        variance += np.minimum(spread * wander, own * time / 3)
        chance = np.minimum(white / time, 2 * (self.spread + self.fluctuation))
        return mean - chance / 2, variance + chance


def _filtered(lengths: Floats, logs: Floats, memory: Floats) -> Filtered:
    """A Kalman filter along each life, for each memory."""
    level, variance, squares, volume = np.zeros((4, *np.broadcast(memory, logs[:, 0]).shape))
    count, begun = np.zeros(len(logs)), np.zeros(len(logs), bool)
    for length, log in zip(lengths.T, logs.T, strict=True):
        noise = memory**2 / np.maximum(length, 1e-9) + 1e-9
        variance = variance + length / 2
        total = variance + noise
        squares = squares + begun * (log - level) ** 2 / total
        volume = volume + begun * np.log(total)
        gain = np.where(begun, variance / total, 1.0)
        level, variance = level + gain * (log - level), gain * noise + length / 2
        count, begun = count + begun, begun | (length > 0)
    return Filtered(level, variance, squares, count, volume)
