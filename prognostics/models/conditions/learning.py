"""Which clock makes the fleet's lives most alike?

In a period of length t, life i is expected to gain

    t · exp(θ·φ(conditions) + c(level) + u_i)

of wear, with a variance in proportion, as in a gamma process. c is free in each of a few bands of
wear, so the curve may have any shape, and u_i is the life's own pace. The fit is by penalised
quasi-likelihood. Each slope, bend and set of words must then show that it is not zero, by the
Savage-Dickey ratio. Those that cannot are set to zero, so that a useless condition changes nothing.
"""

from dataclasses import dataclass

import numpy as np

from ...life.conditions import spans
from ...types import Floats, Lives, Rows
from .clock import Clock
from .regression import Regression, regress
from .shifts import find_shifts
from .terms import BEND, SLOPE, Term

# A band is at least this many deviations of the sensor's noise wide, and this many periods long.
_BAND_NOISES, _BAND_PERIODS = 3.0, 2
_FEWEST_PERIODS = 4
_MOST_STEPS, _SETTLED = 8, 0.01

# Prior deviations of ln(rate): for a standard deviation of a number, for its bend, for a word.
_SLOPE_PRIOR, _BEND_PRIOR, _WORD_PRIOR = 0.5, 0.12, 0.5
_BAND_PRIOR = 3.0
# The regression never fits a real fleet exactly, so no coefficient is known better than this.
_MISFIT = 0.025
# Log odds that a group of coefficients matters: at first, and once another is `_CLEAR` to.
_WARY, _TRUSTING, _CLEAR = -1.0, 0.7, 4.0


@dataclass(frozen=True)
class Finding:
    clock: Clock
    covariance: Floats
    """Of θ. Coefficients that were set to zero have none."""
    estimate: Floats
    doubt: Floats
    """The mean and covariance of θ before any was set to zero."""
    shifts: Floats
    """For each term, the wear that a reading shows for each 1 more of it, and that is none."""
    learned: bool
    """False while the lives have worn too little to tell anything."""
    telling_wear: float
    """The wear after which a life's own pace counts as much as the fleet's."""


def learn(lives: Lives, terms: list[Term]) -> Finding:
    prior = np.concatenate(
        [[_SLOPE_PRIOR, _BEND_PRIOR, *[_WORD_PRIOR] * len(term.words)] for term in terms]
    )
    clock = Clock(terms, np.zeros(len(prior)))
    shifts, wear = find_shifts(lives, terms)
    periods = _Periods.of(lives, wear, clock)
    if periods is None:
        doubt = np.diag(prior**2)
        return Finding(clock, 0 * doubt, clock.theta, doubt, shifts, False, np.inf)
    found = periods.fitted(terms, prior)
    theta, doubt = found.mean[: len(prior)], found.covariance[: len(prior), : len(prior)]
    doubt = doubt + _MISFIT**2 * np.eye(len(prior))
    kept, covariance = _selected(Clock(terms, theta), doubt, prior)
    telling = periods.width / found.ratio
    return Finding(Clock(terms, kept), covariance, theta, doubt, shifts, True, telling)


@dataclass(frozen=True)
class _Periods:
    """Wear is in mean widths of a band, and time in units that make the fleet's mean rate 1."""

    lives: Lives
    gains: Floats
    times: Floats
    """How long each period spent in each band: (lives, periods, bands)."""
    told: Floats
    """The share of each period for which some condition is known."""
    width: float

    @classmethod
    def of(cls, lives: Lives, wear: Floats, clock: Clock) -> "_Periods | None":
        lengths = spans(lives)
        told = np.max([factor.known for factor in clock.run(lives).factors], axis=0) * (lengths > 0)
        if told.sum() < _FEWEST_PERIODS:
            return None
        # How far a failure overshoots tells nothing of the rate.
        ways = np.abs(lives["start_distance"])[:, None]
        wear = wear.clip(-ways, 1.5 * ways)
        # Halfway between the highest level so far and the lowest to come: noise favours neither.
        floor = np.minimum.accumulate(wear[:, ::-1], axis=1)[:, ::-1]
        level = np.maximum((np.maximum.accumulate(wear, axis=1) + floor) / 2, 0) * (lengths > 0)
        count, squares, _ = lives["stretches"]["bends"].T
        noise = np.sqrt(np.median(squares[count > 0] / count[count > 0])) if count.any() else 0.0
        top = float(np.quantile(level[:, -1], 0.9))
        if top <= _BAND_NOISES * noise:
            return None
        most = max(np.quantile((lengths > 0).sum(axis=1), 0.75) // _BAND_PERIODS, 1)
        # Equal shares of the periods, since a slow start takes much time for little wear.
        edges = np.quantile(level[lengths > 0], np.arange(1, most) / most)
        least = max(_BAND_NOISES * noise, top / 100)
        edges = edges[np.diff(edges // least, prepend=0) > 0]
        bands = len(edges) + 1

        rises = np.diff(level, prepend=0.0)[..., None]
        below = ((edges - level[..., None] + rises) / np.maximum(rises, 1e-12 * top)).clip(0, 1)
        shares = np.diff(below, prepend=0.0, append=1.0)
        times = lengths * level[:, -1].sum() / lengths.sum() * bands / top
        gains = np.diff(wear, prepend=0.0) * bands / top
        return cls(lives, gains, shares * np.maximum(times, 1e-12)[..., None], told, top / bands)

    def fitted(self, terms: list[Term], prior: Floats) -> Regression:
        size, bands = len(prior), self.times.shape[2]
        prior = np.append(prior, np.full(bands, _BAND_PRIOR))
        point = np.zeros(len(prior))
        gained, times = (np.maximum(self.gains.sum(axis=1), 0), self.times.sum(axis=(1, 2)))
        paces = np.log((gained + 0.3) / (times + 0.3))
        for _ in range(_MOST_STEPS):
            run = Clock(terms, point[:size]).run(self.lives)
            parts = self.times * np.exp(point[size:])
            total = parts.sum(axis=2)
            expected = total * np.exp(run.log_rates + paces[:, None])
            design = np.dstack([run.gradient, parts / total[..., None]])
            target = design @ point + paces[:, None] + (self.gains / expected - 1)
            found = regress(design, target, expected * self.told, prior)
            step = found.mean - point
            point, paces = point + step.clip(-1, 1), paces + (found.offsets - paces).clip(-1, 1)
            if np.abs(step).max() < _SETTLED:
                break
        return found


def _selected(clock: Clock, covariance: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Set the least likely group of coefficients to zero, until each is more likely than not."""
    groups: list[Rows] = []
    for columns in clock.columns:
        places = np.arange(columns.start, columns.stop)
        groups += [places[[SLOPE]], places[[BEND]], places[2:]]
    groups = [group for group in groups if len(group)]
    theta, covariance = clock.theta.copy(), covariance.copy()

    def log_ratio(group: Rows) -> float:
        block = covariance[np.ix_(group, group)]
        evidence = theta[group] @ np.linalg.solve(block, theta[group]) + np.linalg.slogdet(block)[1]
        # What the data say nothing of, such as a constant, is never admitted.
        if np.all(np.diag(block) > 0.9 * prior[group] ** 2):
            return -np.inf
        return float(evidence / 2 - np.log(prior[group]).sum())

    before = _TRUSTING if max(map(log_ratio, groups)) > _CLEAR else _WARY
    while groups and min(odds := [before + log_ratio(group) for group in groups]) < 0:
        group = groups.pop(int(np.argmin(odds)))
        gain = np.linalg.solve(covariance[np.ix_(group, group)], covariance[group]).T
        theta -= gain @ theta[group]
        covariance -= gain @ covariance[group]
        theta[group] = covariance[group] = covariance[:, group] = 0.0
    # A coefficient fades in with its odds, so that forecasts do not jump as it is admitted.
    for group, each in zip(groups, odds if groups else [], strict=True):
        theta[group] *= np.tanh(each / 2) ** 0.5
    return theta, covariance
