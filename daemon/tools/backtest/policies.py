"""What each way of replacing parts would have cost on the lives of a history.

Nothing is known of a life after its last reading. So under every policy, a part that is still
in place by then is charged as a planned replacement there.
"""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from prognostics.types import Floats

from .play import Track
from .truth import Life

RUN_TO_FAILURE, FIXED_INTERVAL, FORECAST = "run-to-failure", "fixed-interval", "forecast"


class Cost(Struct, frozen=True, tag="cost"):
    policy: str
    model: str | None
    interval: float | None
    planned: int
    failures: int
    unfinished: int
    mean_service: float
    cost_rate: float | None
    """Per `time_unit` of service. Null if no part served at all."""


class Ledger:
    def __init__(self, lives: Sequence[Life], planned: float, unplanned: float) -> None:
        self._lives = lives
        self._ends = np.array([life.end for life in lives])
        self._failed = np.array([life.failed for life in lives])
        self._planned, self._unplanned = planned, unplanned

    def run_to_failure(self) -> Cost:
        return self._cost(RUN_TO_FAILURE, np.full(len(self._ends), np.inf))

    def best_fixed_interval(self) -> Cost:
        """With hindsight: the best age lies just short of one of the failures, or beyond all."""
        candidates = np.append(self._ends[self._failed] * (1 - 1e-9), np.inf)
        best = float(candidates[self.fixed_rates(candidates).argmin()])
        ages = np.full(len(self._ends), best)
        return self._cost(FIXED_INTERVAL, ages, interval=best if best < np.inf else None)

    def following(self, model: str, tracks: Sequence[Track]) -> Cost:
        """Replace at the advised age, unless a newer forecast comes first."""
        ages = np.full(len(tracks), np.inf)
        for place, (life, track) in enumerate(zip(self._lives, tracks, strict=True)):
            rows = np.flatnonzero(~np.isnan(track.replace_at))
            advised = track.replace_at[rows]
            ages[place] = advised[advised < np.append(life.age[rows], np.inf)[1:]].min(
                initial=np.inf
            )
        return self._cost(FORECAST, ages, model=model)

    def fixed_rates(self, intervals: Floats) -> Floats:
        """The cost rate of replacing at each of these ages."""
        order = np.argsort(self._ends)
        ends, count = self._ends[order], len(order)
        over = np.searchsorted(ends, intervals, side="right")
        failures = np.append(0, self._failed[order].cumsum())[over]
        service = np.append(0, ends.cumsum())[over] + (count - over) * intervals.clip(max=ends[-1])
        return np.asarray(self._spent(failures) / service)

    def _spent(self, failures: Floats | int) -> Floats | float:
        return self._unplanned * failures + self._planned * (len(self._ends) - failures)

    def _cost(
        self, policy: str, ages: Floats, model: str | None = None, interval: float | None = None
    ) -> Cost:
        planned = ages < self._ends
        failures = int((self._failed & ~planned).sum())
        service = np.minimum(ages, self._ends)
        return Cost(
            policy=policy,
            model=model,
            interval=interval,
            planned=int(planned.sum()),
            failures=failures,
            unfinished=int((~self._failed & ~planned).sum()),
            mean_service=float(service.mean()),
            cost_rate=float(self._spent(failures) / service.sum()) if service.any() else None,
        )
