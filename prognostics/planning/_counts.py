"""The number of failures in a fleet within a horizon.

Lives fail independently only once the state of their fleet is known. So the count is a mixture,
over the posterior's scenarios, of sums of independent trials.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..models.interface import Posterior
from ..types import Floats, Lives, Rows

Counts: TypeAlias = NDArray[np.int64]

# Lives beyond this many are counted through a sample of this size.
_SAMPLE = 400
# The share of the sample that goes to all lives alike, in case their known chances mislead.
_EVEN_SHARE = 0.1
_GROUP = 16


@dataclass(frozen=True)
class FailureCounts:
    """The law of the number of lives that fail within each horizon."""

    lives: int
    """How many were counted: all but those of which the model can say nothing."""
    expected: Floats
    cdf: Callable[[Counts], Floats]
    """P(at most so many failures), given one count for each horizon."""
    moments: Floats = field(default_factory=lambda: np.empty((2, 0, 0)), repr=False)
    """The count's mean, and then its variance, by scenario and horizon."""
    _table: Floats | None = field(default=None, repr=False)
    """`cdf` for every count, by horizon, where it is known."""

    def quantile(self, probability: float) -> Counts:
        """The fewest spares that suffice with this probability, for each horizon."""
        if self._table is not None:
            return np.asarray((self._table[:, :-1] < probability - 1e-12).sum(axis=1))
        too_few = np.full(len(self.expected), -1)
        enough = np.full(len(self.expected), self.lives)
        while (unsettled := enough - too_few > 1).any():
            middle = (too_few + enough + 1) // 2
            suffices = self.cdf(middle) >= probability - 1e-12
            too_few = np.where(unsettled & ~suffices, middle, too_few)
            enough = np.where(unsettled & suffices, middle, enough)
        return enough


def failure_counts(
    posterior: Posterior,
    lives: Lives,
    horizons: Sequence[float],
    *,
    scenarios: int = 64,
    p_fail: Floats | None = None,
    rows: Rows | None = None,
    overdue: Floats | None = None,
) -> FailureCounts:
    """Count failures among `lives`, or among their `rows` if those are given.

    A large fleet is sampled where its outcome is most open, which takes a guess at each counted
    life's chances. `p_fail` from earlier forecasts saves making that guess. It may be out of date,
    or NaN, since the sample corrects it. `overdue`, of the same shape, is a further chance of
    failure that each has gained in the time since its newest reading.
    """
    rows = np.arange(len(lives)) if rows is None else rows

    def aged(chances: Floats, which: Rows | slice) -> Floats:
        return chances if overdue is None else chances + (1 - chances) * overdue[which]

    if not len(rows):
        return _exact(np.zeros((1, 0, len(horizons))))
    if len(rows) <= _SAMPLE:
        chances = posterior.failure_scenarios(lives.take(rows), horizons, scenarios)
        chances = aged(chances, slice(None))
        return _exact(chances[:, np.isfinite(chances).all(axis=(0, 2))])

    if p_fail is None:
        p_fail = posterior.forecast(lives[rows], horizons=horizons).p_fail
    p_fail = aged(p_fail, slice(None))
    picks, weights = _sample(p_fail, lives["distance"][rows])
    chances = aged(posterior.failure_scenarios(lives[rows[picks]], horizons, scenarios), picks)
    silent = ~np.isfinite(chances).all(axis=(0, 2))
    chances[:, silent] = 0.0
    guess = np.nan_to_num(p_fail)
    # The guesses are summed over every life; the sample need only tell how far off they are.
    mean = guess.sum(axis=0) + weights @ (chances - guess[picks])
    variance = weights @ (chances * (1 - chances))
    return matched(len(rows) - round(weights[silent].sum()), mean, variance)


def _exact(chances: Floats) -> FailureCounts:
    """Multiply the lives' generating functions: term by term in groups, then as spectra."""
    scenarios, count, horizons = chances.shape
    padded = np.zeros((-(-count // _GROUP) * _GROUP, scenarios, horizons))
    padded[:count] = chances.swapaxes(0, 1)
    members = padded.reshape(_GROUP, len(padded) // _GROUP, scenarios * horizons)
    laws = np.zeros((_GROUP + 1, *members.shape[1:]))
    laws[0] = 1.0
    for size, chance in enumerate(members, 1):
        failing = laws[:size] * chance
        laws[:size] -= failing
        laws[1 : size + 1] += failing

    size = count + 1
    waves = np.exp(-2j * np.pi / size * np.outer(np.arange(_GROUP + 1), np.arange(size // 2 + 1)))
    spectra = np.ones((scenarios * horizons, waves.shape[1]), complex)
    for law in laws.transpose(1, 2, 0).copy():
        spectra *= (law @ waves.view(float)).view(complex)
    mixed = np.fft.irfft(spectra.reshape(scenarios, horizons, size // 2 + 1).mean(axis=0), size)
    table = np.minimum(np.maximum(mixed, 0).cumsum(axis=1), 1)

    def cdf(counts: Counts) -> Floats:
        inside = table[np.arange(len(table)), np.minimum(np.maximum(counts, 0), count)]
        return np.where(np.asarray(counts) < 0, 0.0, inside)

    moments = np.array([chances.sum(axis=1), (chances * (1 - chances)).sum(axis=1)])
    return FailureCounts(count, moments[0].mean(axis=0), cdf, moments, table)


def matched(count: int, mean: Floats, variance: Floats) -> FailureCounts:
    """In each scenario, the binomial law of this mean and variance, of a fractional size."""
    mean = np.clip(mean, 1e-12, max(count, 1e-12))
    chance = np.clip(1 - variance / mean, np.maximum(mean / max(count, 1), 1e-9), 1.0)
    trials = mean / chance

    def cdf(counts: Counts) -> Floats:
        counts = np.asarray(counts)
        spare = trials - counts
        below = special.betainc(np.maximum(spare, 1e-9), np.maximum(counts, 0) + 1, 1 - chance)
        return np.where(counts < 0, 0.0, np.where(spare > 1e-6, below, 1.0).mean(axis=0))

    return FailureCounts(count, mean.mean(axis=0), cdf, np.array([mean, variance]))


def _sample(p_fail: Floats, distance: Floats) -> tuple[Rows, Floats]:
    """Lives at even steps through the order of risk, and how many each stands for.

    The steps are shorter where failure is neither sure nor out of the question.
    """
    risk = p_fail.sum(axis=1)
    unknown = np.isnan(risk)
    doubt = np.nan_to_num(p_fail * (1 - p_fail)).clip(0) ** 0.75
    size = doubt @ (len(risk) / doubt.shape[1] / (doubt.sum(axis=0) + 1e-9))
    size = np.where(unknown, 1.0, size + _EVEN_SHARE)
    # Lives whose chances are unknown, or all nought, go by the distance that they have left.
    nearness = -distance / (2 * np.abs(distance).max() + 1e-300)
    order = np.argsort(np.where(unknown, nearness - 3, np.where(risk > 0, risk, nearness - 1)))
    reach = size[order].cumsum()
    step = reach[-1] / _SAMPLE
    places, hits = np.unique(
        np.searchsorted(reach, step * (np.arange(_SAMPLE) + 0.5)), return_counts=True
    )
    picks = order[places]
    return picks, np.where(size[picks] >= step, 1.0, hits * step / size[picks])
