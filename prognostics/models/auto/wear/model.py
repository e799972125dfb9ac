"""Both models of wear, fitted to a fleet and weighed by their evidence."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ....types import Floats, Lives
from ..law import Law, blend
from .ahead import Ahead
from .fitted import Fitted
from .kalman import Filter, Spreads
from .likelihood import Likelihood, Peak
from .priors import priors
from .scales import RESOLUTION, Scales
from .steps import Steps
from .surge import surge
from .unseen import Curve, extended, way_seen

# The spreads are sought on a fifth of the lives, within these bounds on their steps.
_SEARCH_STEPS = (800, 2400)
_MOST_ROUNDS = 8
# So many lives leave too little doubt about the curve to sway the spreads, so it is held still.
_MANY_LIVES = 32
# From this many lives on, doubt about the curve behind a unit no longer moves its forecast.
_SETTLED_LIVES = 256
_LEAST_WEIGHT = 2e-3
# What the straight model's search takes over from the bent one's.
_ALIKE = np.isin(Spreads._fields, ["offset", "scatter", "noise", "wobble"])
# A variance's mean lies above its peak, by this share of the variance of its logarithm. The
# offset's stays at its peak, since more of it would also trust a young unit's own pace more.
_MARGINS = 0.4 * np.isin(Spreads._fields, ["drift", "scatter"])
# Both models are approximations, so more steps than this do not make a small misfit decisive
# while much of the way is unseen.
_DECIDING_STEPS = 500
# One odd round of inspections passes for a bend, however many units it covers. So the log odds
# that n steps a life can give a bend are at most this, times (n − 1)².
_MOST_EVIDENCE = 0.7
_CAUTION, _FURTHEST = 0.65, 2.5
# Wear has half shown when it is this many times a reading's roughness.
_SHOWN = 4.0
# A fleet that has been read this often is half believed to be flat.
_FEW_STEPS = 3.0


class Outlook(NamedTuple):
    """What the models of wear say of some lives, in the fleet's scales."""

    law: Law
    left: Floats
    """The distance, seen through the sensor's noise."""
    restless: Floats
    """The chance that the life has left the fleet's ways."""


@dataclass(frozen=True)
class Wear:
    scales: Scales
    models: list[Fitted]
    """The likeliest first."""
    oldest: float
    """The age of the oldest life."""
    settled: bool

    @classmethod
    def fit(cls, lives: Lives, weights: Floats) -> "Wear":
        """Any first part of `lives` must be a fair sample of them."""
        scales = Scales.of(lives)
        steps = Steps.of(lives, scales)
        ages = lives["stretches"]["end"][:, 0] / scales.step
        # Only the centre of a vague prior, for fleets that have shown no wear.
        log_life = float(np.log(3 * ages.max() + 150))
        least, most = (bound // (len(steps.used) + 1) for bound in _SEARCH_STEPS)
        few = np.clip(len(lives) // 5, least, most)
        searched = steps if few >= len(lives) else Steps.of(lives[:few], scales)
        along = Filter(steps)
        peaks = _search(along if searched is steps else Filter(searched), weights[:few], log_life)

        seen = way_seen(steps.positions[-1], ages)
        trust = min(1.0, max(_DECIDING_STEPS / max(steps.used.sum(), 1), seen**3))
        fits, odds, found = [], [], []
        for prior, peak in zip(priors(), peaks, strict=True):
            point = peak.point + _MARGINS * np.minimum(np.diag(peak.covariance), 1)
            density, curves = Likelihood(prior, along, weights, log_life).at(point)
            curves = replace(curves, means=curves.means + log_life * prior.level)
            if prior.straight:
                curve, favour = Curve(curves.means[0, 0], curves.covariances[0]), 1.0
            else:
                curve, favour = extended(curves, prior.weights, seen)
            # Laplace's approximation to the evidence.
            volume = np.linalg.slogdet(peak.covariance)[1] / 2 - np.log(prior.spread).sum()
            share = np.log(prior.weights.sum())
            fits.append(density + volume - share)
            odds.append(share + np.log(favour))
            found.append((prior.basis, curve, point))
        limit = _MOST_EVIDENCE * max(steps.used.sum(axis=0).max() - 1, 1) ** 2
        for_bend = min(trust * (fits[1] - fits[0]), limit)
        shares = np.maximum(special.softmax(np.add(odds, [0, for_bend])) - _LEAST_WEIGHT, 0)
        models = [
            Fitted.of(shares[at] / shares.sum(), *found[at])
            for at in np.argsort(-shares)
            if shares[at]
        ]
        return cls(scales, models, float(ages.max()), len(lives) >= _SETTLED_LIVES)

    @property
    def flatness(self) -> float:
        """0 where the fleet's wear stands clear, and large where all of it is lost in the noise."""
        hidden = _SHOWN**2 * (self.scales.roughness + RESOLUTION**2)
        share = hidden / (hidden + (self.scales.rate * self.oldest) ** 2)
        return share**2 / (1.01 - share) / (1 + (_FEW_STEPS / self.oldest) ** 4)


class WearView:
    """What the models of wear say of some lives."""

    def __init__(self, wear: Wear, steps: Steps) -> None:
        self._wear, self._filter = wear, Filter(steps)
        self.likeliest = Ahead(wear.models[0], self._filter, settled=wear.settled)

    def outlooks(self, *nearer: float) -> list[Outlook]:
        """Of the way to the threshold, and then to each `nearer` distance."""
        wear, steps = self._wear, self._filter.steps
        aheads = [self.likeliest]
        aheads += [Ahead(model, self._filter, settled=wear.settled) for model in wear.models[1:]]
        shares = np.array([model.weight for model in wear.models])
        weights = np.concatenate([a.weights * s for a, s in zip(aheads, shares, strict=True)])
        left = (shares[:, None] * [ahead.left for ahead in aheads]).sum(axis=0)
        calm = [blend([law for a in aheads for law in a.passage(x)], weights) for x in (0, *nearer)]
        outlooks = []
        for level, law in zip((0, *nearer), calm, strict=True):
            sudden, chance = surge(steps, level, calm[0])
            both = blend([self._cautious(law), sudden], np.array([1 - chance, chance]))
            outlooks.append(Outlook(both, left, 1 - weights[::2].sum(axis=0) * (1 - chance)))
        return outlooks

    def _cautious(self, law: Law) -> Law:
        """A prior ∝ time⁻ᵏ moves a log-normal law by k times its variance.

        Here k grows with how far the forecast reaches beyond any age that the fleet has seen.
        """
        reach = np.clip(law.centre - np.log(self._wear.oldest), 0, _FURTHEST)
        # After a single step, the variance is ignorance of the scatter and not of the curve.
        reach *= 1 - max(self._wear.oldest, 1) ** -2
        variance = np.minimum((law.below + law.above) / 2, 1) ** 2
        return law._replace(centre=law.centre - _CAUTION * reach * variance)


def _search(along: Filter, weights: Floats, log_life: float) -> list[Peak]:
    """The likeliest spreads of the straight model, and of the bent one."""
    straight, bent = priors()
    likelihood, start = Likelihood(bent, along, weights, log_life), bent.centre
    if len(weights) < _MANY_LIVES:
        curved = likelihood.peak(start, _MOST_ROUNDS)
        height = curved.height
    else:
        for rounds in (2, _MOST_ROUNDS - 2):
            height, curves = likelihood.at(start)
            held = Likelihood(bent.about(curves.mean()), along, weights, log_life)
            curved = held.peak(start, rounds)
            start = curved.point
    start = np.where(_ALIKE, curved.point, straight.centre)
    line = Likelihood(straight, along, weights, log_life).peak(start, _MOST_ROUNDS, height)
    return [line, curved]
