"""Whether a fleet's evidence has moved enough since a fit to call for another."""

import numpy as np

from ..life.record import has_failed
from ..types import Lives

_GROWTH = 0.15


def has_moved(before: Lives, now: Lives) -> bool:
    ends = [each["stretches"]["end"] for each in (before, now)]
    keys, places = np.unique(np.concatenate([before["key"], now["key"]]), return_inverse=True)
    signed = np.concatenate([-ends[0], ends[1]])
    change = np.abs([np.bincount(places, column, len(keys)) for column in signed.T]).sum(axis=1)
    failures = has_failed(before).sum(), has_failed(now).sum()
    return bool(
        (change > _GROWTH * np.abs(ends[0]).sum(axis=0)).any()
        or abs(failures[1] - failures[0]) > _GROWTH * failures[0]
    )
