"""Any model, fitted to lives as the clock of their conditions times them."""

from dataclasses import dataclass

import numpy as np

from ...life.conditions import convert, names_of
from ...life.record import has_failed
from ...types import Floats, Lives
from ..interface import Model, Posterior
from .clock import Clock, blocks, retimed
from .future import Habit
from .learning import Finding, learn
from .peers import Peers
from .posterior import ConditionedPosterior
from .terms import Term, time_shares

# This many lives pin the clock down far better than any one unit's future use is known.
_MOST_LIVES = 512


@dataclass(frozen=True)
class Conditioned:
    """Lives without conditions go straight to the model."""

    model: Model

    def fit(self, lives: Lives, counts: Floats | None = None) -> Posterior:
        if not names_of(lives):
            return self.model.fit(lives, counts)
        sample, finding = _learned(lives)
        clock = finding.clock
        run = clock.run(sample)
        weights = time_shares(sample)[:, None] / max(len(sample), 1)
        spreads = (weights * run.logs**2).sum(axis=(0, 2))
        if clock.theta.any():
            plain = _on_clock(lives, clock)
            habit, peers = Habit.of(sample, run.log_rates), Peers.of(sample, clock)
        else:
            plain, habit, peers = convert(lives, ()), Habit.steady(), None
        return ConditionedPosterior(self.model.fit(plain, counts), finding, spreads, habit, peers)


def on_one_clock(fleets: list[Lives]) -> list[Lives]:
    """Plain lives, as the clock that all the fleets teach together times them."""
    if not (names_of(fleets[0]) and any(map(len, fleets))):
        return fleets
    clock = _learned(np.concatenate(fleets))[1].clock
    return [_on_clock(each, clock) if clock.theta.any() else each for each in fleets]


def _learned(lives: Lives) -> tuple[Lives, Finding]:
    sample = _sample(lives)
    return sample, learn(sample, [Term.of(name, sample) for name in names_of(lives)])


def _on_clock(lives: Lives, clock: Clock) -> Lives:
    return np.concatenate([retimed(part, clock.run(part).log_rates) for part in blocks(lives)])


def _sample(lives: Lives) -> Lives:
    """Lives that have run with a condition told, in an order of their own. Failed ones go first."""
    each = lives["conditions"]["each"]
    told = np.any([each[name]["told"] for name in names_of(lives)], axis=0)
    rows = np.flatnonzero(told & (lives["conditions"]["ends"][:, -1] > 0))
    rows = rows[np.lexsort([lives[field][rows] for field in ("time", "distance", "key")])]
    failed = has_failed(lives)[rows]
    first = failed & (np.cumsum(failed) <= _MOST_LIVES // 2)
    return lives.take(np.concatenate([rows[first], rows[~first]])[:_MOST_LIVES])
