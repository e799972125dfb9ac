"""What the totals of many lives say, in the forms that the likelihoods need."""

from dataclasses import dataclass

import numpy as np

from ..types import Floats, Lives
from .numerics import stirling_remainder

_BIN_WIDTH = 0.05  # of ln t
_MOST_EXACT = 64
# A level that falls back further than this was reset or misread, rather than found to be lower.
_LEAST_KEPT = 0.25


def net_totals(totals: Lives) -> tuple[Floats, Floats]:
    """Each life's whole time and net wear, with what is still carried.

    A flat or backward stretch is evidence of slow wear long before it ends in an increment.
    """
    wear = totals["wear"]
    net = np.maximum(wear + totals["carried_wear"], _LEAST_KEPT * wear)
    return totals["time"] + totals["carried_time"], net


def dispersion(totals: Lives) -> Floats:
    """T ln(S / T) − Σ t ln(y / t) of each worn life: zero when its rate never varied."""
    time = totals["time"]
    excess: Floats = time * np.log(totals["wear"] / time) - totals["log_rate"]
    return np.maximum(excess, 0.0)


@dataclass(frozen=True)
class Spacings:
    """Lengths of time, and how many increments had each."""

    times: Floats
    counts: Floats

    @classmethod
    def tally(cls, times: Floats, counts: Floats) -> "Spacings":
        """Exact while the distinct lengths are few, and bounded in size when they are not."""
        distinct, places = np.unique(times[counts > 0], return_inverse=True)
        merged = np.bincount(places, counts[counts > 0]).astype(np.float64)
        if len(distinct) <= _MOST_EXACT:
            return cls(distinct, merged)
        return cls.binned(np.log(distinct), merged)

    @classmethod
    def binned(cls, log_times: Floats, counts: Floats) -> "Spacings":
        """Merge near lengths. The remainder is smooth in ln t, so only its curvature is lost."""
        bins = np.rint((log_times - log_times.min()) / _BIN_WIDTH).astype(np.intp)
        merged = np.bincount(bins, counts).astype(np.float64)
        used = merged > 0
        return cls(np.exp(np.bincount(bins, counts * log_times)[used] / merged[used]), merged[used])

    @classmethod
    def of(cls, totals: Lives) -> "Spacings":
        """For each worn life, the two lengths that share its first three moments of ln t.

        This Gauss rule is exact for a life with at most two distinct spacings.
        """
        count = totals["count"]
        mean, second, third = (totals["log_time"] / count[:, None]).T
        variance = second - mean**2
        varied = variance > 1e-6  # below that, the third moment is rounding
        variance = np.where(varied, variance, 1.0)
        lean = np.where(varied, (third - 3 * mean * variance - mean**3) / (2 * variance), 0.0)
        half_gap = np.sqrt(lean**2 + variance)
        longer = (1 - lean / half_gap) / 2
        offsets = np.array([lean - half_gap, lean + half_gap]) * varied
        shares = np.array([1 - longer, longer])
        return cls.binned((mean + offsets).ravel(), (count * shares).ravel())

    def remainder(self, shape_rate: Floats) -> Floats:
        """What Stirling's formula leaves of Σ lnΓ(αt), for each α."""
        return stirling_remainder(shape_rate[..., None] * self.times) @ self.counts


def worn_in_order(lives: Lives, most: int | None = None) -> Lives:
    """The totals of lives with an increment, in an order that ignores the one they came in.

    Of more than `most`, those with the lowest keys stand as a random sample.
    """
    rows = np.flatnonzero(lives["totals"]["count"] > 0)
    keys = lives["key"][rows]
    if most is not None and len(rows) > most:
        chosen = keys <= np.partition(keys, most - 1)[most - 1]
        rows, keys = rows[chosen], keys[chosen]
    totals: Lives = lives["totals"][rows]
    order = np.argsort(keys)
    if (np.diff(keys[order]) == 0).any():
        # The last digits of the wear break ties without favouring fast or slow lives.
        digits = np.modf(np.frexp(totals["wear"])[0] * 2.0**24)[0]
        ties = ("carried_wear", "carried_time", "count", "time", "log_rate", "wear")
        order = np.lexsort([*(totals[name] for name in ties), digits, keys])
    return totals[order[:most]]
