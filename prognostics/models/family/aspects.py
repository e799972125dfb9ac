"""The ways in which two fleets may differ, each with a Bayes factor for a difference.

They need no model, and compare like with like: each own life with what the other fleet's lives did
in the same time from the same level.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...life.record import has_failed
from ...life.stretches import crossing_ages, knots, rounding_variance
from ...types import Flags, Floats, Lives
from ..auto.wear.scales import RESOLUTION, Scales

# Deviations of a logarithm between unlike fleets: of their pace, shape, noise and hazard.
SITE_SPREAD, _SHAPE_SPREAD, _NOISE_SPREAD, _HAZARD_SPREAD = 0.7, 0.4, 2.0, 2.0
# The same between fleets that count as alike.
_SAME_PACE, _SAME_SHAPE, _SAME_NOISE, _SAME_HAZARD = 0.03, 0.03, 0.3, 0.3
# A path's roughness may rise over its life, or fall, by about this much of its logarithm.
_ROUGHENING, _CALMING = 4.0, 0.7
# Units are taken to differ by this much, as firmly as this many of them would show.
_USUAL_SPREAD, _PRIOR_LIVES = 0.15, 1.0
_FEWEST_PEERS = 3
_LOG_HAZARDS = np.linspace(-6, 6, 61)


class Paths(NamedTuple):
    """Lives run along the last axis. Wear is in shares of the way."""

    age: Floats
    wear: Floats
    unseen: Floats
    """How worn each was when it was first seen."""
    end: Floats
    """The age at which it failed, or else the age that it has reached."""
    failed: Flags
    bends: Floats
    roughness: Floats

    @classmethod
    def of(cls, lives: Lives, scales: Scales) -> "Paths":
        stretches, failed = lives["stretches"], has_failed(lives)
        _, age, wear = knots(stretches)
        start = (lives["start_distance"] - lives["restored"]) / scales.way
        crossed = np.where(failed, crossing_ages(stretches, lives["start_distance"]), np.nan)
        broke = np.where(lives["broke_after"] > 0, lives["broke_after"], np.nan)
        end = np.fmin(np.fmin(np.where(crossed > 0, crossed, np.nan), broke), age[-1])
        bends, squares, _ = stretches["bends"].T
        roughness = (squares / np.maximum(bends, 1) + rounding_variance(stretches)) / scales.way**2
        unseen = scales.whole_way(start) - start
        wear = np.clip(wear / scales.way, -1, 2)
        return cls(age, wear, unseen, end, failed, bends, roughness + RESOLUTION**2)

    @property
    def noise(self) -> float:
        """The typical variance of a reading."""
        return float(np.median(self.roughness[self.bends > 0])) if self.bends.any() else 0.0


def log_factors(own: Lives, other: Lives, *, gauged: bool) -> Floats:
    """0 for an aspect that has not shown yet. An index in place of a gauge has no own noise."""
    scales = Scales.of(other)
    mine, theirs = Paths.of(own, scales), Paths.of(other, scales)
    factors = [*_pace_and_shape(mine, theirs), _endings(mine, theirs)]
    return np.array([*factors, _noise(mine, theirs)] if gauged else factors)


def _pace_and_shape(mine: Paths, theirs: Paths) -> tuple[float, float]:
    """By the wear in a life's time so far, and by the share of it that came in the first half."""
    # Tables have a row for each own life, and a column for each of theirs.
    behind = mine.unseen[:, None] - theirs.unseen
    peaks = np.maximum.accumulate(theirs.wear)
    entry = np.where(behind > 0, _along(peaks, theirs.age, behind)[0], 0.0)
    lasted = np.where((behind > -0.1) & (behind <= peaks[-1].clip(0)), theirs.end - entry, -1.0)

    # A life is followed while most of theirs still ran.
    running = (lasted >= (1 - 1e-9) * mine.age[..., None]).sum(axis=2)
    ended = ((lasted < mine.age[..., None]) & (lasted >= 0) & theirs.failed).sum(axis=2)
    followed = (running >= min(_FEWEST_PEERS, len(theirs.end))) & (3 * ended <= running)
    followed[1:] &= mine.age[:-1] < mine.end
    last = np.where(followed, mine.age, 0).argmax(axis=0)
    rows = np.flatnonzero(mine.age[last, np.arange(len(last))] > 0)
    if not len(rows):
        return 0.0, 0.0
    age, wear, last, entry = mine.age[:, rows], mine.wear[:, rows], last[rows], entry[rows]
    each = np.arange(len(rows))
    lasted = lasted[rows]
    peers = (lasted >= (1 - 1e-9) * age[last, each, None]) | (theirs.failed & (lasted > 0))
    half = np.abs(age - 0.45 * age[last, each] - np.where(age > 0, 0, np.inf)).argmin(axis=0)

    # Their whole lives may be far rougher than their starts, so their noise only stands in.
    noise = max(mine.noise or theirs.noise, RESOLUTION**2)
    floor, before = 3 * np.sqrt(noise), _along(theirs.age, theirs.wear, entry)[0]
    gaps, jitters, blurs = [], [], []
    for knot in (last, half):
        time, gain = age[knot, each, None], wear[knot, each, None]
        # A peer that failed sooner is taken to have gone on at its mean rate.
        within = np.where(peers, np.minimum(time, lasted), time)
        level, nearest = _along(theirs.age, theirs.wear, entry + within)
        gains = (level - before) * time / within
        # A logarithm, but for wear that is lost in the noise.
        gaps.append(np.arcsinh(gain / floor) - np.arcsinh(gains / floor))
        jitters.append(noise / (floor**2 + _mean(gains, peers) ** 2))
        # An old life keeps too few knots to show how its first readings went.
        blurs.append(_mean(np.minimum(nearest / time, 1) ** 2, peers) / 2)

    pace = _of_gaps(gaps[0], peers, jitters[0], _SAME_PACE + blurs[0], SITE_SPREAD)
    if not (bent := half < last).any():
        return pace, 0.0
    bends, jitter, same = gaps[1] - gaps[0], jitters[0] + jitters[1], _SAME_SHAPE + blurs[1]
    return pace, _of_gaps(bends[bent], peers[bent], jitter[bent], same[bent], _SHAPE_SPREAD)


def _noise(mine: Paths, theirs: Paths) -> float:
    if not (mine.bends.any() and theirs.bends.any()):
        return 0.0
    logs, spacings, ages = [], [], []
    for paths in (mine, theirs):
        rows = np.flatnonzero(paths.bends)
        half = paths.bends[rows] / 2
        # The logarithm of a mean of few squares runs low.
        logs.append(np.log(paths.roughness[rows] * half) - special.digamma(half))
        spacings.append(np.median(paths.age[-1, rows] / (paths.bends[rows] + 1)))
        ages.append(np.median(paths.end[rows]))
    older_is_rougher = (ages[0] > ages[1]) == (logs[0].mean() > logs[1].mean())
    change = _ROUGHENING if older_is_rougher else _CALMING
    same = _SAME_NOISE + change * (1 - min(ages) / max(ages))
    same += abs(np.log(spacings[0] / spacings[1]))
    gaps, jitter = logs[0][:, None] - logs[1], special.polygamma(1, mine.bends[mine.bends > 0] / 2)
    return _of_gaps(gaps, np.ones(gaps.shape, bool), jitter, same + 0 * jitter, _NOISE_SPREAD)


def _endings(mine: Paths, theirs: Paths) -> float:
    """By Cox's (1972) partial likelihood, among the lives that were seen from new."""
    ends = [paths.end[paths.unseen == 0] for paths in (mine, theirs)]
    failures = [paths.end[paths.failed & (paths.unseen == 0)] for paths in (mine, theirs)]
    own, other = ((each >= np.concatenate(failures)[:, None]).sum(axis=1) for each in ends)
    at_risk = np.outer(np.exp(_LOG_HAZARDS), own) + other
    fits = len(failures[0]) * _LOG_HAZARDS - np.log(at_risk).sum(axis=1)
    unlike, alike = (
        special.logsumexp(fits + special.log_softmax(-((_LOG_HAZARDS / spread) ** 2) / 2))
        for spread in (_HAZARD_SPREAD, _SAME_HAZARD)
    )
    return float(unlike - alike)


def _of_gaps(gaps: Floats, peers: Flags, jitter: Floats, same: Floats, spread: float) -> float:
    """Student's comparison of two means, from each own life's gaps to its peers.

    `jitter` is the variance that its own noise adds, and `same` the gap that counts as none.
    """
    count, gap = peers.sum(axis=1), _mean(gaps, peers)
    squares = count * _mean((gaps - gap[:, None]) ** 2, peers)
    variance = (squares + _PRIOR_LIVES * _USUAL_SPREAD**2) / (count - 1 + _PRIOR_LIVES) + jitter
    weights = 1 / variance
    mean, own, other = np.average(gap, weights=weights), len(gap), float(np.median(count))
    freedom = own + other - 2 + _PRIOR_LIVES
    # The own lives may vary more than their peers do.
    wider = max((weights @ (gap - mean) ** 2 + other - 1 + _PRIOR_LIVES) / freedom, 1)
    alike = wider * (1 + own / other) / weights.sum() + np.average(same, weights=weights) ** 2
    # Real units have long tails, so a few of them cannot be trusted to a normal law.
    freedom = min(freedom, 6 + 2 * own)
    unlike, alike = (
        -np.log(each) / 2 - (freedom + 1) / 2 * np.log1p(mean**2 / each / freedom)
        for each in (alike + spread**2, alike)
    )
    return float(unlike - alike)


def _mean(table: Floats, peers: Flags) -> Floats:
    return np.asarray((table * peers).sum(axis=1) / peers.sum(axis=1))


def _along(x: Floats, y: Floats, at: Floats) -> tuple[Floats, Floats]:
    """Each life's y at each row of `at`, and how far the nearest of its knots lies in x."""
    after = (x[:, None] < at).sum(axis=0).clip(1, len(x) - 1)
    (x0, x1), (y0, y1) = ([np.take_along_axis(v, k, 0) for k in (after - 1, after)] for v in (x, y))
    share = np.clip((at - x0) / np.where(x1 > x0, x1 - x0, np.inf), 0, 1)
    return y0 + share * (y1 - y0), np.minimum(np.abs(at - x0), np.abs(x1 - at))
