"""A unit's stages, and the one table of what moves it between them."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from .epoch import OpenEpoch
from .units import Units


class Stage(Enum):
    RUNNING = "running"
    STALE = "stale"
    FAILED = "failed"
    RETIRED = "retired"


class Cause(Enum):
    SILENCE = "silence"
    READING = "a reading"
    FAILURE = "a failure"
    RECOVERY = "a recovery"
    REPLACEMENT = "a replacement"
    RETIREMENT = "a retirement"


TRANSITIONS: dict[Stage, dict[Cause, Stage]] = {
    Stage.RUNNING: {
        Cause.SILENCE: Stage.STALE,
        Cause.FAILURE: Stage.FAILED,
        Cause.REPLACEMENT: Stage.RUNNING,
        Cause.RETIREMENT: Stage.RETIRED,
    },
    Stage.STALE: {
        Cause.READING: Stage.RUNNING,
        Cause.FAILURE: Stage.FAILED,
        Cause.REPLACEMENT: Stage.RUNNING,
        Cause.RETIREMENT: Stage.RETIRED,
    },
    Stage.FAILED: {
        Cause.RECOVERY: Stage.RUNNING,
        Cause.REPLACEMENT: Stage.RUNNING,
        Cause.RETIREMENT: Stage.RETIRED,
    },
    Stage.RETIRED: {
        Cause.REPLACEMENT: Stage.RUNNING,
    },
}


class Course:
    """The only writer of a unit's stage. An epoch waits for the units that are running."""

    def __init__(self, units: Units, epoch: OpenEpoch) -> None:
        self._units = units
        self._epoch = epoch

    def stage(self, row: int) -> Stage:
        units = self._units
        if units.retired[row]:
            return Stage.RETIRED
        if units.failed[row]:
            return Stage.FAILED
        return Stage.STALE if units.stale[row] else Stage.RUNNING

    def move(self, row: int, cause: Cause) -> bool:
        """False if the cause means nothing at the unit's stage."""
        units, before = self._units, self.stage(row)
        after = TRANSITIONS[before].get(cause)
        if after is None:
            return False
        if before is Stage.RUNNING:
            self._epoch.leave(row)
        if cause in (Cause.REPLACEMENT, Cause.RETIREMENT):
            units.clear(row)
        units.failed[row] = after is Stage.FAILED
        units.stale[row] = after is Stage.STALE
        units.retired[row] = after is Stage.RETIRED
        if after is Stage.RUNNING:
            self._epoch.enter(row)
        units.changed.add(row)
        return True

    def restore(self, row: int, record: NDArray[np.void]) -> None:
        """Put the unit back as it once was, at the stage it had then."""
        units = self._units
        if self.stage(row) is Stage.RUNNING:
            self._epoch.leave(row)
        units.put(row, record)
        units.ended[row], units.stale[row] = 0, False
        if self.stage(row) is Stage.RUNNING:
            self._epoch.enter(row)
        units.changed.add(row)
