"""Whether a fleet's evidence has moved enough since a fit to call for another."""

import numpy as np

from ..life.record import has_failed
from ..types import Floats, Lives, Rows

# The time observed may grow by this share.
_GROWTH = 0.25
# The part that a life at rest has in that, or a long record would hide all that is new.
_AT_REST = 0.1
# The fleet's wear may depart by this share from what each life's own pace would have given.
_SURPRISE = 0.01


def has_moved(before: Lives, now: Lives, more_failures: float = 2.0) -> bool:
    """Failures may grow by the factor `more_failures`. Lives are matched by key, in any order."""
    keys, places = np.unique(np.concatenate([before["key"], now["key"]]), return_inverse=True)
    age, wear, failed, broke = _facts(before, places[: len(before)], len(keys))
    new_age, new_wear, new_failed, new_broke = _facts(now, places[len(before) :], len(keys))

    stayed = (age > 0) & (new_age > 0)
    taken_back = (new_age < age) | (new_failed < failed) | ((new_age == age) & (new_wear != wear))
    if (stayed & taken_back).any():
        return True
    if (
        new_failed.sum() > more_failures * failed.sum()
        or new_broke.sum() > more_failures * broke.sum()
    ):
        return True

    # What a part does after it has failed teaches nothing.
    going = failed * new_failed == 0
    gained = np.abs(new_age - age) * going
    if gained.sum() > _GROWTH * age @ np.where(gained > 0, 1.0, _AT_REST):
        return True
    on = stayed & going
    surprise = (new_wear[on] - wear[on] * new_age[on] / age[on]).sum()
    worn = np.abs(np.minimum(before["stretches"]["end"][:, 1], before["start_distance"])).sum()
    return bool(abs(surprise) > _SURPRISE * worn)


def _facts(lives: Lives, places: Rows, size: int) -> list[Floats]:
    columns = *lives["stretches"]["end"].T, has_failed(lives), lives["broke_after"] > 0
    return [np.bincount(places, column, size).astype(float) for column in columns]
