"""Signals with the effects of the conditions taken out, on one scale and with no gaps.

A signal's mean over a spell is taken to be the life's own slow path, plus a linear function of
the spell's shares of the fleet's regimes and of its mean settings. A *bend* is a spell's mean less
the line through its neighbours. Bends are free of the slow path, so they give both the effects,
by a robust regression, and the noise.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...life.regimes import REGIMES, ranges, squared_distances
from ...life.signals import SPELLS, spells_of
from ...types import Flags, Floats, Lives, Rows

_MOST_REGIMES = 16
# A regime this far from all of the fleet's, as a share of the settings' ranges, is strange.
_STRANGE = 0.5
# All three are in standard deviations of the noise.
_OUTLIER, _WILD_SPELL, _ROBUST = 3.0, 6.0, 6.0
# A signal is stuck after this many times its usual rest, and this many readings.
_STUCK, _STUCK_READINGS = 10.0, 8
_MOST_LOST, _LEAST_NOISE = 0.6, 0.1
_WITHIN, _BETWEEN = 0.9, 0.7
_MAD = 1.4826


class Paths(NamedTuple):
    """The first two axes are lives and their spells. Unused spells have no readings."""

    counts: Floats
    ages: Floats
    ends: Floats
    levels: Floats
    """In standard deviations of one reading's noise, from the fleet's middle."""
    known: Flags
    """Which levels were seen. The others are inferred from them."""
    settings: Floats
    """Each condition's mean, as a share of its range."""

    def take(self, wanted: Flags) -> "Paths":
        columns: list[Any] = [each[wanted] for each in self]
        return Paths(*columns)


@dataclass(frozen=True)
class Regimes:
    centres: Floats
    scale: Floats
    bounds: Floats
    """The least and the greatest number of each condition."""

    @classmethod
    def of(cls, spells: Lives) -> "Regimes":
        """The fleet's regimes: each in turn is the lives' regime that is furthest from the rest."""
        totals = spells["counts"].sum(axis=1)
        points = spells["under"]["centres"].transpose(0, 2, 1)
        # A setting that was met once may be wild. Only a very young fleet has nothing else.
        points = points[totals > (1 if (totals > 1).sum() >= len(spells) else 0)]
        if not points.size:
            return cls(points[:0], np.ones(points.shape[1]), np.zeros((2, points.shape[1])))
        scale = ranges(points)
        chosen, nearest = [0], squared_distances(points, points[0], scale)
        most = min(_MOST_REGIMES, spells["counts"].any(axis=2).sum() // 4)
        while len(chosen) < most and nearest.max() > 0:
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, squared_distances(points, points[chosen[-1]], scale))
        bounds = np.array([np.fmin.reduce(points), np.fmax.reduce(points)])
        return cls(points[chosen], scale, np.nan_to_num(bounds))

    def terms(self, spells: Lives) -> tuple[Floats, Floats]:
        """Each spell's shares of the regimes, then its settings; and its share in strange ones."""
        counts = spells["counts"].astype(float)
        if not len(self.centres):
            return np.zeros((*counts.shape[:2], len(self.scale))), np.zeros(counts.shape[:2])
        shares = counts / np.maximum(counts @ np.ones((REGIMES, 1)), 1)
        points = spells["under"]["centres"].transpose(0, 2, 1)
        apart = np.stack([squared_distances(points, each, self.scale) for each in self.centres], 2)
        member = apart.argmin(axis=2)[..., None] == np.arange(len(self.centres))
        strange = shares @ (apart.min(axis=2) > _STRANGE**2)[..., None]
        means = spells["under"]["means"].transpose(0, 2, 1)
        settings = np.nan_to_num((means - self.bounds.mean(axis=0)) / self.scale).clip(-1, 1)
        return np.concatenate([shares @ member, settings], axis=2), strange[..., 0]


@dataclass(frozen=True)
class Baseline:
    """What a fleet's signals read apart from wear. Each array ends in a column for each signal."""

    regimes: Regimes
    effects: Floats
    swing: Floats
    """How far the conditions move it, in standard deviations of its noise."""
    middle: Floats
    noise: Floats
    """Infinite for a signal that is constant or unknown."""
    spread: Floats
    """Of its levels, beyond which they are drawn in."""
    rest: Floats
    """The time without a change after which it counts as stuck."""
    covariance: Floats

    @classmethod
    def of(cls, lives: Lives) -> "Baseline":
        spells = spells_of(lives)
        regimes = Regimes.of(spells)
        counts, ages, _ = _timing(spells)
        idle = np.where(np.isnan(spells["each"]["last"]), np.nan, _idle(spells))
        rest = _STUCK * np.nan_to_num(quantile(idle, 0.6))
        terms, strange = regimes.terms(spells)
        means = _means(spells, rest)
        means[strange > 0] = np.nan

        inner = counts[:, :-2] > 0
        bends, bent_terms = (_bends(each, counts, ages)[inner] for each in (means, terms))
        # Lives that each keep to one setting tell its effect only by how they differ when new.
        first = np.arange(len(lives)), (counts > 0).argmax(axis=1)
        starts, start_terms = means[first] - quantile(means[first], 0.5), terms[first]
        effects = _regress(
            np.concatenate([bent_terms, (start_terms - start_terms.mean(axis=0)) / 2]),
            np.concatenate([bends, starts / 2]),
        )
        # Effects that explain little would only add the error of their estimates.
        within = deviation(bends - bent_terms @ effects) < _WITHIN * deviation(bends)
        left = starts - start_terms @ effects
        effects *= within | (deviation(left - quantile(left, 0.5)) < _BETWEEN * deviation(starts))
        shifts = terms @ effects
        levels = (means - shifts)[counts > 0]
        middle = quantile(levels, 0.5)
        width = deviation(levels - middle)
        misses = bends - bent_terms @ effects
        noise = np.fmax(deviation(misses), width / 30)
        # A signal that mostly repeats its value has no usual bend, and its steps are its noise.
        noise = np.fmax(noise, (rest > 0) * quantile(np.abs(misses), 0.98))
        noise = np.where(width > 1e-6 * np.abs(quantile(means[counts > 0], 0.5)), noise, np.inf)
        spread = _ROBUST * np.fmax(width / noise, 1.0)
        drawn = np.nan_to_num(_drawn_in((levels - middle) / noise, spread))
        covariance = drawn.T @ drawn / max(len(drawn), 1)
        swing = np.ptp(shifts[counts > 0], axis=0) / noise if len(levels) else 0 * spread
        return cls(regimes, effects, swing, np.nan_to_num(middle), noise, spread, rest, covariance)

    @property
    def useful(self) -> Flags:
        return np.isfinite(self.noise)

    def serves_as_well(self, other: "Baseline", lives: Lives) -> bool:
        """Whether it knows the same signals, and takes about the same effects out of the lives."""
        spells = spells_of(lives)
        used = spells["counts"].any(axis=2)
        (terms, strange), (others, _) = (each.regimes.terms(spells) for each in (self, other))
        gaps = (terms @ self.effects - others @ other.effects)[used] / other.noise
        apart = quantile(np.abs(gaps - quantile(gaps, 0.5)), 0.99)
        known = ((self.useful | (self.rest > 0)) >= other.useful).all() and not strange[used].any()
        return bool(known and (apart < _OUTLIER).all())

    def paths(self, lives: Lives) -> Paths:
        spells = spells_of(lives)
        counts, ages, ends = _timing(spells)
        terms, strange = self.regimes.terms(spells)
        levels = (_means(spells, self.rest) - terms @ self.effects - self.middle) / self.noise
        if strange.any():
            levels[strange[..., None] * self.swing > _OUTLIER] = np.nan
        levels[_wild(levels, counts)] = np.nan
        known = ~np.isnan(levels) & self.useful
        levels = _drawn_in(np.where(known, levels, 0.0), self.spread)
        counts = counts * known.any(axis=2)
        self._infer(levels, known, counts)
        return Paths(counts, ages, ends, levels, known, terms[..., len(self.regimes.centres) :])

    def _infer(self, levels: Floats, known: Flags, counts: Floats) -> None:
        """Fill in each unknown level with its mean, given the others of its spell.

        A spell whose known signals say little of the rest loses its readings.
        """
        lacking = ~known & self.useful & (counts > 0)[..., None]
        life, spell = np.nonzero(lacking.any(axis=2))
        variances, sizes = np.diagonal(self.covariance), lacking[life, spell].sum(axis=1)
        precision = np.linalg.inv(self.covariance + _LEAST_NOISE * np.eye(len(variances)))
        for size in np.unique(sizes):
            at = life[sizes == size], spell[sizes == size]
            gaps = np.nonzero(lacking[at])[1].reshape(-1, size)
            patterns, which = np.unique(gaps, axis=0, return_inverse=True)
            doubt = np.linalg.inv(precision[patterns[..., None], patterns[:, None]])[which.ravel()]
            pull = np.take_along_axis(levels[at] @ precision, gaps, axis=1)
            levels[at[0][:, None], at[1][:, None], gaps] = -(doubt @ pull[..., None])[..., 0]
            lost = (np.diagonal(doubt, axis1=1, axis2=2) - _LEAST_NOISE) / (variances[gaps] + 2)
            counts[at] *= lost.sum(axis=1) <= _MOST_LOST * (variances / (variances + 2)).sum()


def _timing(spells: Lives) -> tuple[Floats, Floats, Floats]:
    counts = spells["counts"] @ np.ones(REGIMES)
    return counts, spells["ages"].astype(float), spells["ends"].astype(float)


def _idle(spells: Lives) -> Floats:
    return np.asarray(spells["ends"][:, -1:] - spells["each"]["changed"], float)


def _means(spells: Lives, rest: Floats) -> Floats:
    """Of shape (lives, spells, signals). They are unknown since a signal stuck or fell silent."""
    each = spells["each"]
    means = np.concatenate([each["means"].transpose(0, 2, 1), each["open"][:, None]], axis=1)
    gap = spells["ends"][:, -1:] / np.maximum(spells["counts"].sum(axis=(1, 2)), 1)[:, None]
    stuck = _idle(spells) > np.maximum(rest, _STUCK_READINGS * gap)
    if stuck.any():
        means[stuck[:, None] & (spells["ends"][..., None] >= each["changed"][:, None])] = np.nan
    return np.asarray(means)


def _bends(values: Floats, counts: Floats, ages: Floats) -> Floats:
    """Scaled so that their noise is that of one reading."""
    span = np.maximum(ages[:, 2:] - ages[:, :-2], 1e-300)
    share, inverse = (ages[:, 1:-1] - ages[:, :-2]) / span, 1 / np.maximum(counts, 1)
    variance = inverse[:, 1:-1] + (1 - share) ** 2 * inverse[:, :-2] + share**2 * inverse[:, 2:]
    line = values[:, :-2] + share[..., None] * (values[:, 2:] - values[:, :-2])
    return np.asarray((values[:, 1:-1] - line) / np.sqrt(variance)[..., None])


def _regress(terms: Floats, targets: Floats) -> Floats:
    """Least squares for each column, reweighted until outliers have no say."""
    size = terms.shape[1]
    effects: Floats = np.zeros((size, targets.shape[1]))
    if not terms.any():
        return effects
    products = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    misses, known = targets, np.nan_to_num(targets)
    for _ in range(4):
        limit = 2 * _OUTLIER * np.nan_to_num(deviation(misses)) + 1e-30
        weights = np.nan_to_num(np.clip(1 - np.clip(misses / limit, -1, 1) ** 2, 0, 1) ** 2)
        normal = (weights.T @ products).reshape(-1, size, size) + 1e-6 * np.eye(size)
        effects[:] = np.linalg.solve(normal, ((weights * known).T @ terms)[..., None])[..., 0].T
        misses = targets - terms @ effects
    return effects


def _wild(levels: Floats, counts: Floats) -> tuple[Rows, Rows, Rows]:
    """Spells far from the median of the five around them (Hampel's filter), but for the newest."""
    life, signal = np.nonzero((np.abs(np.diff(levels, axis=1)) > _WILD_SPELL).any(axis=1))
    paths, first = levels[life, :, signal], (counts[life] > 0).argmax(axis=1)
    starts = np.minimum(np.maximum(np.arange(SPELLS) - 2, first[:, None]), SPELLS - 5)
    around = paths[np.arange(len(life))[:, None, None], starts[..., None] + np.arange(5)]
    around = around.reshape(-1, 5).T
    middle = quantile(around, 0.5)
    limit = _WILD_SPELL + _OUTLIER * quantile(np.abs(around - middle), 0.5)
    wild = np.abs(paths - middle.reshape(paths.shape)) > limit.reshape(paths.shape)
    # The newest spell may be the start of a failure, and so may one that it bears out.
    wild[:, -1] = False
    wild[:, -2] &= np.abs(paths[:, -2] - paths[:, -1]) > np.abs(paths[:, -1] - paths[:, -3])
    row, spell = np.nonzero(wild)
    return life[row], spell, signal[row]


def _drawn_in(levels: Floats, spread: Floats) -> Floats:
    """Signals such as vibration grow by factors, and no level may swamp a fit."""
    return np.asarray(spread * np.arcsinh(levels / spread).clip(-4, 4))


def quantile(values: Floats, share: float) -> Floats:
    """Of each column's known values, or NaN."""
    if not len(values):
        return np.full(values.shape[1], np.nan)
    places = (share * np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)).round().astype(np.intp)
    return np.asarray(np.sort(values, axis=0)[places, np.arange(values.shape[1])])


def deviation(misses: Floats, tail: float = 0.9) -> Floats:
    """A robust standard deviation that also serves a signal of which most values are the same."""
    sizes = np.abs(misses)
    return np.asarray(np.fmax(_MAD * quantile(sizes, 0.5), quantile(sizes, tail) / 3))
