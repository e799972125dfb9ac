"""Learning a fleet: is its wear straight or bent, along which curve, and how do units differ?"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...life.record import has_failed
from ...types import ImproperError, Lives, Rows
from ._account import Account
from ._evidence import Evidence
from ._filter import Spreads
from ._frontier import Frontier, cautious, straight_on
from ._hindsight import checked
from ._paths import Paths
from ._posterior import AutoPosterior
from ._priors import priors
from ._scales import Scales
from ._search import search

# Samples of these sizes pin the fleet down far better than any one unit's pace is known.
_MOST_LIVES = 1024
_MOST_ELDERS = 64
# The spreads are sought on a fifth of the sample, within these bounds on its steps.
_SEARCH_STEPS = (800, 2400)
# From this many lives on, doubt about the curve behind a unit no longer moves its forecast.
_SETTLED_LIVES = 256
# Both accounts are approximations, so more steps than this do not make a small misfit decisive
# while much of the way is unseen.
_DECIDING_STEPS = 500
_LEAST_WEIGHT = 2e-3
# A variance's mean lies above its peak, by this share of the variance of its logarithm. The
# offset's stays at its peak, since more of it would also trust a young unit's own pace more.
_MARGINS = 0.4 * np.isin(Spreads._fields, ["drift", "scatter", "slide"])


class Auto:
    """Learns the fleet's wear curve and each unit's pace, and sees through sensor noise."""

    def fit(self, lives: Lives) -> AutoPosterior:
        fair, elders = _sample(lives)
        if not len(fair):
            raise ImproperError("no unit has a second reading yet")
        sample, scales = lives[np.concatenate([fair, elders])], Scales.of(lives[fair])
        ages = sample["stretches"]["end"][:, 0] / scales.step
        # Only the centre of a vague prior, for fleets that have shown no wear.
        log_life = float(np.log(3 * ages.max() + 150))
        knots = 2 + (sample["stretches"]["count"] > 0).sum(axis=1).max()
        least, most = (steps // knots for steps in _SEARCH_STEPS)
        few = sample[: len(fair)][: np.clip(len(fair) // 5, least, most)]
        scales, layout, peaks = search(few, scales, log_life)

        paths = Paths.of(sample, scales)
        placed = layout.place(paths)
        frontier = Frontier.of(placed.positions[-1], ages, scales)
        trust = min(1.0, max(_DECIDING_STEPS / max(paths.used.sum(), 1), frontier.known**3))
        # A line fits a signal that has not moved at all, but that is no sign that it will stay one.
        trust *= 1 - frontier.flatness**6
        logs, found = [], []
        for prior, peak in zip(priors(), peaks, strict=True):
            point = peak.point + _MARGINS * np.minimum(np.diag(peak.covariance), 1)
            density, curves = Evidence(prior, paths, placed, log_life).at(point)
            curves = replace(curves, means=curves.means + log_life * prior.level)
            if prior.straight:
                groups = straight_on(curves, frontier)
            else:
                groups = cautious(curves, prior.weights, frontier)
            volume = np.linalg.slogdet(peak.covariance)[1] / 2 - np.log(prior.spread).sum()
            favour = np.log(prior.weights.sum() * groups.weights.sum())
            logs.append(trust * (density + volume - np.log(prior.weights.sum())) + favour)
            found.append((prior, groups, point))
        weights = special.softmax(logs)
        weights *= weights > _LEAST_WEIGHT
        accounts = [
            Account.of(weight, *each, layout.slope)
            for weight, each in zip(weights / weights.sum(), found, strict=True)
            if weight
        ]
        failures = int(has_failed(lives).sum())
        posterior = AutoPosterior(scales, layout, accounts, len(fair) >= _SETTLED_LIVES, failures)
        return checked(posterior, sample[: len(fair)])


def _sample(lives: Lives) -> tuple[Rows, Rows]:
    """A fair sample of the lives with a step, and some far older ones that it would miss."""
    ages, keys = lives["stretches"]["end"][:, 0].copy(), lives["key"].copy()

    def lowest_keys(rows: Rows, most: int) -> Rows:
        if len(rows) > most:
            rows = rows[keys[rows] <= np.partition(keys[rows], most - 1)[most - 1]]
        # The last digits of the wear break ties without favouring fast or slow lives.
        wear = lives["stretches"]["end"][rows, 1]
        digits = np.modf(np.frexp(wear)[0] * 2.0**24)[0]
        ties = [lives["stretches"]["bends"][rows, 1], lives["start_distance"][rows], ages[rows]]
        return rows[np.lexsort([*ties, wear, digits, keys[rows]])[:most]]

    fair = lowest_keys(np.flatnonzero(ages > 0), _MOST_LIVES)
    if len(fair) < _MOST_LIVES:
        return fair, fair[:0]
    old = ages > 1.5 * np.quantile(ages[fair], 0.98)
    old[fair] = False
    return fair, lowest_keys(np.flatnonzero(old), _MOST_ELDERS)
