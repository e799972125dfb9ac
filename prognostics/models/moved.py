"""Whether a fleet's evidence has moved enough since a fit to call for another.

Lives are matched by their keys, so their order does not matter.
"""

from dataclasses import replace

import numpy as np

from ..life.record import has_failed
from ..types import Floats, Lives, Rows
from .interface import Posterior

# The time observed may grow by this share.
_GROWTH = 0.25
# A fit to fewer lives than this swings with each reading, so it may grow by so much less.
_STEADY_LIVES = 30
# The part that a life at rest has in that, or a long record would hide all that is new.
_AT_REST = 0.1
# The fleet's wear may depart by this share from what each life's own pace would have given.
_SURPRISE = 0.01
# Failures may grow by this share, so each of the first ten counts.
_MORE_FAILURES = 0.1


def wear_has_moved(before: Lives, now: Lives) -> bool:
    keys, places = np.unique(np.concatenate([before["key"], now["key"]]), return_inverse=True)
    age, wear, failed = _facts(before, places[: len(before)], len(keys))
    new_age, new_wear, new_failed = _facts(now, places[len(before) :], len(keys))

    stayed = (age > 0) & (new_age > 0)
    taken_back = (new_age < age) | (new_failed < failed) | ((new_age == age) & (new_wear != wear))
    if (stayed & taken_back).any():
        return True

    # What a part does after it has failed teaches nothing.
    going = failed * new_failed == 0
    gained = np.abs(new_age - age) * going
    growth = _GROWTH * min(len(before) / _STEADY_LIVES, 1.0)
    if gained.sum() > growth * age @ np.where(gained > 0, 1.0, _AT_REST):
        return True
    on = stayed & going
    surprise = (new_wear[on] - wear[on] * new_age[on] / age[on]).sum()
    worn = np.abs(np.minimum(before["stretches"]["end"][:, 1], before["start_distance"])).sum()
    return bool(abs(surprise) > _SURPRISE * worn)


def failures_have_moved(before: Lives, now: Lives) -> bool:
    """Breakdowns are also counted on their own, since they have a law of their own."""
    old, new = (
        np.array([has_failed(lives).sum(), np.count_nonzero(lives["broke_after"])])
        for lives in (before, now)
    )
    return bool(((new < old) | (new > (1 + _MORE_FAILURES) * old)).any())


def with_failures(posterior: Posterior, lives: Lives) -> Posterior:
    """A plain posterior of `auto` or `pooled`, with the failures that have come since its fit."""
    from .auto import fit
    from .auto.posterior import AutoPosterior
    from .pooled import PooledPosterior

    if isinstance(posterior, AutoPosterior):
        return fit.with_failures(posterior, lives)
    assert isinstance(posterior, PooledPosterior)
    return replace(posterior, failures=int(has_failed(lives).sum()))


def _facts(lives: Lives, places: Rows, size: int) -> list[Floats]:
    columns = *lives["stretches"]["end"].T, has_failed(lives)
    return [np.bincount(places, column, size).astype(float) for column in columns]
