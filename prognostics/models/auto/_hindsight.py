"""The model's forecasts, checked against the lives that have failed.

It is fitted to single steps, but is asked about whole lives. Where a fleet is not quite what it
assumes, the two disagree, and the finished lives have the last word.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...life.record import begin
from ...life.stretches import crossing_ages, rewind
from ...types import Floats, Lives
from ._lifespans import Lifespans, log_life
from ._posterior import AutoPosterior

_LEAST_FAILED, _MOST_FAILED, _MOST_LIVES = 3, 48, 128
# A failed life is forecast again from these shares of its length.
_CUTS = np.array([0.15, 0.35, 0.55, 0.75])
# An unfinished life counts by its forecast once past this share of that, or of the usual life.
_NEARLY = 0.8
# The model's own word on its width counts as this many lives.
_MODEL_LIVES = 4
# Of ln(life), where it was seen or is all but over.
_LEAST_VARIANCE = 1e-5


def checked(posterior: AutoPosterior, sample: Lives) -> AutoPosterior:
    """`sample` is a fair one, and so is any first part of it."""
    lives = sample[:_MOST_LIVES]
    ends = crossing_ages(lives["stretches"], lives["start_distance"])
    ends[lives["distance"] > 0] = np.nan
    failed = np.flatnonzero(ends > 0)[:_MOST_FAILED]
    if len(failed) < _LEAST_FAILED:
        return posterior
    posterior = replace(posterior, lifespans=_lifespans(posterior, lives, ends))
    return replace(posterior, widening=_widening(posterior, lives[failed], ends[failed]))


def _lifespans(posterior: AutoPosterior, lives: Lives, ends: Floats) -> Lifespans | None:
    new = begin(0.0, posterior.layout.usual * posterior.scales.way)
    (ahead,) = posterior._laws(np.concatenate([new, lives]))
    means, variances = log_life(ahead.law, ahead.ages)
    variances += _LEAST_VARIANCE
    failed = 1 + np.flatnonzero(ends > 0)
    means[failed] = np.log(ends[failed - 1] / posterior.scales.step)
    variances[failed] = _LEAST_VARIANCE
    # Failed lives alone would lack the long ones that still run, and those that were replaced worn.
    old = ahead.ages > _NEARLY * np.exp(np.minimum(means, np.median(means[failed])))
    means -= ahead.longer
    old[failed] = True
    whole = old & np.isfinite(means)
    return Lifespans.of((means[0], variances[0]), means[whole], variances[whole])


def _widening(posterior: AutoPosterior, failed: Lives, ends: Floats) -> float:
    """By how much variances must grow to hold what came. They never shrink: it has seen these."""
    earlier, ends = np.repeat(failed, len(_CUTS)), np.repeat(ends, len(_CUTS))
    rewind(earlier["stretches"], ends * np.tile(_CUTS, len(failed)))
    ages, wear = earlier["stretches"]["end"].T
    earlier["distance"] = earlier["start_distance"] - wear
    if not (begun := ages > 0).any():
        return 1.0
    (ahead,) = posterior._laws(earlier[begun])
    chances = ahead.law.cdf((ends - ages)[begun] / posterior.scales.step)
    misfit = np.mean(special.ndtri(chances.clip(1e-4, 1 - 1e-4)) ** 2)
    growth = max(float(np.average([misfit, 1], weights=[len(failed), _MODEL_LIVES])), 1.0)
    # As in any prediction from n cases, a new one misses by 1 + 1/n times their own variance.
    return growth * (1 + 1 / len(failed))
