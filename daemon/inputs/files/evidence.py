"""Whether numbers behave as wear does: they move, towards the threshold, and on its scale."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .headers import Promise
from .options import ReadOptions

Floats = NDArray[np.float64]
T = TypeVar("T")

_STEADY = 0.6
"""A trend from here up is no noise."""
_LEAST_PROGRESS = 0.02
"""The share of the way to the threshold that counts as moving."""
# Multiples of the threshold, or of the way to it, that wear seldom or never reaches.
_FAR, _OFF = 12, 300


class Fit(IntEnum):
    OFF = 0
    """Off the threshold's scale, or moving away from it."""
    STILL = 1
    FAR = 2
    POSSIBLE = 3
    LIKELY = 4


class Behaviour(NamedTuple):
    """What is typical of some series."""

    fit: Fit
    start: float = np.nan
    low: float = np.nan
    middle: float = np.nan
    high: float = np.nan
    trend: float = 0.0
    """From -1, always falling, to 1."""


class Candidate(NamedTuple):
    fit: Fit
    promise: Promise
    rank: int = 0
    """How exactly its header says "value"."""


def bounded(values: Floats) -> Floats:
    """Within a range in which sums and squares cannot overflow."""
    return values.clip(-1e150, 1e150)


def behaviour(series: Iterable[Floats], options: ReadOptions) -> Behaviour:
    """Each of `series` is one unit's values in order of time. A few wild ones change nothing."""
    known = [bounded(kept) for each in series if (kept := each[~np.isnan(each)]).size]
    if not known:
        return Behaviour(Fit.OFF)
    starts = [np.median(each[: 1 + len(each) // 20]) for each in known]
    low, middle, high = np.quantile(np.concatenate(known), [0.05, 0.5, 0.95], method="nearest")
    long = [each for each in known if len(each) > 2]
    moving = [each for each in long if np.ptp(each)]
    trend = np.average(list(map(_trend, moving)), weights=list(map(len, moving))) if moving else 0
    seen = Behaviour(Fit.POSSIBLE, *map(float, (np.median(starts), low, middle, high, trend)))
    fit = _fit(seen, float(np.median([each[-1] for each in known])), options)
    return seen._replace(fit=min(fit, Fit.STILL) if long and not moving else fit)


def _trend(values: Floats) -> float:
    """Ranks see through noise, and steps see through replacements."""
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    by_rank = float(np.corrcoef(ranks, np.arange(len(values)))[0, 1])
    steps = np.sign(np.diff(values))
    return max(by_rank, float(steps.sum() / (1 + np.abs(steps).sum())), key=abs)


def _fit(seen: Behaviour, end: float, options: ReadOptions) -> Fit:
    threshold = options.threshold
    if threshold is None:
        return Fit.LIKELY if abs(seen.trend) >= _STEADY else Fit.POSSIBLE
    way = threshold - seen.start
    sign = {"rising": 1, "falling": -1, None: np.sign(way) or np.sign(seen.trend)}[
        options.direction
    ]
    size = abs(seen.middle / threshold) if threshold else 0
    # A bearing grows quieter for most of its life, and loud only at its end.
    if size > _OFF or (sign * seen.trend <= -_STEADY and sign * (end - seen.start) < 0):
        return Fit.OFF
    if size > _FAR or sign * (seen.middle - threshold) > _FAR * abs(way) or sign * way < 0:
        return Fit.FAR
    moves = sign * seen.trend >= _STEADY and seen.high - seen.low >= _LEAST_PROGRESS * abs(way)
    return Fit.LIKELY if moves else Fit.POSSIBLE


def contenders(candidates: dict[T, Candidate]) -> Sequence[T]:
    """The one that is the wear, or else all that may be."""
    for key, candidate in candidates.items():
        if all(_beats(candidate, other) for rival, other in candidates.items() if rival != key):
            return [key]
    unbeaten = [
        key
        for key, candidate in candidates.items()
        if not any(_beats(other, candidate) for other in candidates.values())
    ]
    return unbeaten if len(unbeaten) > 1 else list(candidates)


def _beats(one: Candidate, other: Candidate) -> bool:
    """Where the header and the numbers disagree, mostly neither wins."""
    named = one.promise >= Promise.VALUE
    if one.fit == other.fit == Fit.LIKELY:
        if other.promise == Promise.ASIDE:
            return one.promise > Promise.ASIDE
        return one.promise == Promise.WEAR and other.promise < Promise.VALUE
    if one.fit == other.fit:
        if named and other.promise >= Promise.VALUE:
            return one.rank > other.rank
        return one.promise > other.promise and (named or one.fit >= Fit.FAR)
    if one.fit > other.fit:
        if one.promise >= other.promise:
            return one.fit == Fit.LIKELY or other.fit <= Fit.STILL or named
        is_refuted = other.fit <= Fit.STILL and other.promise < Promise.WEAR
        return one.fit == Fit.LIKELY and is_refuted and one.promise > Promise.ASIDE
    # Young or stepwise wear hardly moves, while the weather beside it may.
    if one.fit == Fit.OFF or not named or other.promise >= Promise.VALUE:
        return False
    if other.fit < Fit.LIKELY:
        return one.fit != Fit.FAR or one.promise == Promise.WEAR
    return other.promise == Promise.ASIDE or (
        one.promise == Promise.WEAR and one.fit == Fit.POSSIBLE and other.promise == Promise.NONE
    )


def roughness(series: Iterable[Floats]) -> float:
    """The usual size of a step. It shrinks once two series that took turns are told apart."""
    steps = [np.abs(np.diff(bounded(each[~np.isnan(each)]))) for each in series]
    joined = np.concatenate([np.empty(0), *steps])
    return float(joined.mean()) if joined.size else np.nan
