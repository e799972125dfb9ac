"""What `auto` has learned of a fleet, and the forecasts that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...gamma.numerics import tails
from ...gamma.predictive import described, joined
from ...types import Basis, Flags, Floats, Forecast, Lives
from ._account import Account
from ._curve import MIDDLES, WIDTHS
from ._layout import Layout
from ._lifespans import Lifespans, pulled
from ._mixture import Mixture
from ._outlook import Outlook
from ._paths import Paths
from ._scales import Scales

# Lives at a time: enough to spread NumPy's cost per call, in a few megabytes.
_BLOCK = 4000
# A life first seen further along than this has an unknown age.
_STILL_NEW = 0.1
# Wear of this many deviations of noise is a trend.
_CLEAR = 12.0


class Ahead(NamedTuple):
    """The time until each of some lives reaches a level. See `Lifespans.pull` for the last two."""

    law: Mixture
    running: Flags
    ages: Floats
    longer: Floats


@dataclass(frozen=True, repr=False)
class AutoPosterior:
    scales: Scales
    layout: Layout
    accounts: list[Account]
    settled: bool
    failures: int
    lifespans: Lifespans | None = None
    widening: float = 1.0
    """Of each life's own variance."""

    def __repr__(self) -> str:
        return described("auto", self.parameters())

    @property
    def _likeliest(self) -> Account:
        return max(self.accounts, key=lambda account: account.weight)

    def parameters(self) -> dict[str, float]:
        account, scales = self._likeliest, self.scales
        time = account.time.levels * WIDTHS
        early, late = time[MIDDLES < 0.5].sum(), time[(MIDDLES >= 0.5) & (MIDDLES < 1)].sum()
        spreads = account.spreads
        return {
            "typical_life": float((early + late) * self.layout.usual * scales.step),
            "speed_up": float(early / late),
            "rate_spread": float(np.sqrt(spreads.offset[0] + spreads.drift[0])),
            "sensor_noise": float(np.sqrt(spreads.noise[0] * scales.roughness) * scales.way),
        }

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        low, high = tails(level)
        step = self.scales.step
        parts = []
        for law, running, *_ in self._laws(lives, until):
            lower, median, upper = np.sort(law.quantiles([low, 0.5, high]), axis=0) * step * running
            p_fail = np.ones((len(running), len(horizons)))
            for column, horizon in enumerate(horizons):
                p_fail[running, column] = law.cdf(horizon / step)[running]
            parts.append(Forecast(median, law.mean() * step * running, lower, upper, p_fail))
        return joined(parts)

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        parts = []
        scores = special.ndtri(np.asarray(probabilities, float))
        for part, paths in self._paths(lives):
            outlook = self._outlook(self._likeliest, paths)
            mean, variance, third = outlook.next_wear(max(elapsed, 0) / self.scales.step)
            # A shifted gamma law with these moments, by Wilson and Hilferty's cube.
            shape = np.clip(4 * variance**3 / np.maximum(third**2, 1e-300), 0.3, 1e6)[:, None]
            cubes = np.maximum(1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape)), 0) ** 3
            wear = (mean - paths.left)[:, None] + np.sqrt(variance[:, None] * shape) * (cubes - 1)
            parts.append(wear * self.scales.way + part["distance"][:, None])
        return np.concatenate(parts)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        if not len(lives):
            return np.empty((count, 0, len(horizons)))
        times = np.asarray(horizons, float) / self.scales.step
        parts = [
            np.where(running[:, None], law.scenarios(times, count), 1.0)
            for law, running, *_ in self._laws(lives)
        ]
        return np.concatenate(parts, axis=1)

    def pace(self, lives: Lives) -> Floats:
        return np.concatenate(
            [self._outlook(self._likeliest, paths).pace for _, paths in self._paths(lives)]
        )

    def basis(self, lives: Lives) -> Basis:
        wear = lives["stretches"]["end"][:, 1]
        clear = wear > _CLEAR * np.sqrt(self.scales.roughness) * self.scales.way
        own = clear | (wear >= lives["distance"])
        return Basis.of(own, taught=self.failures >= 2, failures=self.failures)

    def _outlook(self, account: Account, paths: Paths) -> Outlook:
        return Outlook(account, paths, self.layout.place(paths), settled=self.settled)

    def _paths(self, lives: Lives) -> Iterator[tuple[Lives, Paths]]:
        for start in range(0, max(len(lives), 1), _BLOCK):
            part = lives[start : start + _BLOCK]
            yield part, Paths.of(part, self.scales)

    def _laws(self, lives: Lives, until: float = 0.0) -> Iterator[Ahead]:
        goal = until / self.scales.way
        for part, paths in self._paths(lives):
            placed = self.layout.place(paths)
            outlooks = [Outlook(a, paths, placed, settled=self.settled) for a in self.accounts]
            law = Mixture.joined([outlook.passage(goal) for outlook in outlooks])
            ages = part["stretches"]["end"][:, 0] / self.scales.step
            longer = placed.log_way * (1 + self._likeliest.mean[-1])
            longer[placed.positions[0] > _STILL_NEW] = np.nan
            if self.lifespans:
                # The way to any other level moves with the way to the threshold.
                whole = Mixture.joined([each.passage(0.0) for each in outlooks]) if goal else law
                law = pulled(law, *self.lifespans.pull(whole, ages, longer))
            # A spike past the threshold ends nothing.
            running = (part["distance"] > until) | (paths.left > goal + 1e-6)
            yield Ahead(replace(law, own=law.own * self.widening), running, ages, longer)
