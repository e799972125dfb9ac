"""A clock that runs at the product of the conditions' factors, and lives as it times them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...life.conditions import convert, spans
from ...types import Floats, Lives
from .terms import Factors, Term

# No conditions are believed to speed wear up, or slow it down, by more than e to this power.
_MOST = 6.0
_BLOCK = 2000


class Run(NamedTuple):
    """How the clock ran in each period of some lives."""

    log_rates: Floats
    factors: list[Factors]

    @property
    def logs(self) -> Floats:
        """Of each term's factor: (lives, terms, periods)."""
        return np.stack([factor.log for factor in self.factors], axis=1)

    @property
    def gradient(self) -> Floats:
        return np.concatenate([factor.gradient for factor in self.factors], axis=2)


@dataclass(frozen=True)
class Clock:
    terms: list[Term]
    theta: Floats
    """The coefficients of one term after another."""

    @property
    def columns(self) -> list[slice]:
        ends = np.cumsum([0, *(len(term.usual) for term in self.terms)]).tolist()
        return list(map(slice, ends, ends[1:]))

    def run(self, lives: Lives) -> Run:
        factors = [
            term.factors(lives, self.theta[columns])
            for term, columns in zip(self.terms, self.columns, strict=True)
        ]
        return Run(np.sum([factor.log for factor in factors], axis=0).clip(-_MOST, _MOST), factors)


def blocks(lives: Lives) -> Iterator[Lives]:
    """Few enough lives at a time to be timed in a few megabytes."""
    for start in range(0, max(len(lives), 1), _BLOCK):
        yield lives[start : start + _BLOCK]


def overlaps(lives: Lives, ages: Floats) -> Floats:
    """How much of each period lay before each age: (lives, ages, periods). The newest goes on."""
    lengths = spans(lives)
    starts = lives["conditions"]["ends"] - lengths
    lengths[:, -1] = np.inf
    return np.asarray(np.clip(ages[:, :, None] - starts[:, None], 0, lengths[:, None]))


def retimed(lives: Lives, log_rates: Floats) -> Lives:
    """Plain lives, with every age as the clock counts it."""
    plain, rates = convert(lives, ()), np.exp(log_rates)[..., None]

    def counted(ages: Floats) -> Floats:
        columns = ages if ages.ndim == 2 else ages[:, None]
        return np.reshape(overlaps(lives, columns) @ rates, ages.shape)

    stretches, totals = plain["stretches"], plain["totals"]
    age = plain["time"] - plain["start_time"]
    clock_age = counted(age)
    plain["time"] = plain["start_time"] + clock_age
    plain["broke_after"] = counted(plain["broke_after"])
    stretches["age"] = counted(stretches["age"])
    for name in ("end", "held", "before"):
        stretches[name][:, 0] = counted(stretches[name][:, 0])
    count, ages, _ = stretches["open"].T
    stretches["open"][:, 1] = count * counted(ages / np.maximum(count, 1))

    # The totals do not say when each increment came, so all take the life's mean rate. The scatter
    # that changing conditions caused then stays in them, which errs on the wide side.
    worn = counted(totals["time"])
    rate = np.divide(worn, totals["time"], out=np.ones(len(plain)), where=totals["time"] > 0)
    shift, count, (first, second, third) = np.log(rate), totals["count"], totals["log_time"].T
    totals["log_rate"] = rate * totals["log_rate"] - worn * shift
    totals["time"] = worn
    totals["carried_time"] = np.maximum(clock_age - worn, 0) * (totals["carried_time"] > 0)
    totals["log_time"] = np.column_stack(
        [
            first + count * shift,
            second + 2 * shift * first + count * shift**2,
            third + 3 * shift * second + 3 * shift**2 * first + count * shift**3,
        ]
    )
    return plain
