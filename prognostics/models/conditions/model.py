"""Any model, fitted to lives as the clock of their conditions times them."""

from dataclasses import dataclass

import numpy as np

from ...life.conditions import convert, names_of
from ...life.record import has_failed
from ...types import Lives
from ..interface import Model, Posterior
from .clock import blocks, retimed
from .future import Habit
from .learning import learn
from .peers import Peers
from .posterior import ConditionedPosterior
from .terms import Term, time_shares

# This many lives pin the clock down far better than any one unit's future use is known.
_MOST_LIVES = 512


@dataclass(frozen=True)
class Conditioned:
    """Lives without conditions go straight to the model."""

    model: Model

    def fit(self, lives: Lives) -> Posterior:
        names = names_of(lives)
        if not names:
            return self.model.fit(lives)
        sample = _sample(lives)
        finding = learn(sample, [Term.of(name, sample) for name in names])
        clock = finding.clock
        run = clock.run(sample)
        weights = time_shares(sample)[:, None] / max(len(sample), 1)
        spreads = (weights * run.logs**2).sum(axis=(0, 2))
        if clock.theta.any():
            plain = np.concatenate([retimed(p, clock.run(p).log_rates) for p in blocks(lives)])
            habit, peers = Habit.of(sample, run.log_rates), Peers.of(sample, clock)
        else:
            plain, habit, peers = convert(lives, ()), Habit.steady(), None
        return ConditionedPosterior(self.model.fit(plain), finding, spreads, habit, peers)


def _sample(lives: Lives) -> Lives:
    """Lives that have run with a condition told, in an order of their own. Failed ones go first."""
    each = lives["conditions"]["each"]
    told = np.any([each[name]["told"] for name in names_of(lives)], axis=0)
    rows = np.flatnonzero(told & (lives["conditions"]["ends"][:, -1] > 0))
    rows = rows[np.lexsort([lives[field][rows] for field in ("time", "distance", "key")])]
    failed = has_failed(lives)[rows]
    first = failed & (np.cumsum(failed) <= _MOST_LIVES // 2)
    return lives.take(np.concatenate([rows[first], rows[~first]])[:_MOST_LIVES])
