"""What `auto` has learned of a fleet, and the forecasts that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...gamma.predictive import described, joined
from ...life.stretches import rounding_variance
from ...types import Basis, Floats, Forecast, Lives
from .age import AgeLaw
from .law import Law, blend
from .members import Members
from .remaining import Remaining
from .situation import Situation
from .wear.grid import MIDDLES, WIDTHS
from .wear.model import Wear
from .wear.steps import Steps
from .weighing import Weighing

# Lives at a time: enough to spread NumPy's cost per call, in a few megabytes.
_BLOCK = 4000
# Wear of this many deviations of noise is a trend.
_CLEAR = 12.0


@dataclass(frozen=True, repr=False)
class AutoPosterior:
    wear: Wear
    members: Members
    weighing: Weighing
    breaking: AgeLaw | None
    """The age at which parts break short of the threshold, if any has."""
    failures: int

    def __repr__(self) -> str:
        return described("auto", self.parameters())

    def parameters(self) -> dict[str, float]:
        model, scales = self.wear.models[0], self.wear.scales
        time = model.time.levels * WIDTHS
        early, late = time[MIDDLES < 0.5].sum(), time[(MIDDLES >= 0.5) & (MIDDLES < 1)].sum()
        life, spreads = float(early + late), model.spreads
        if self.breaking:
            life = min(life, float(self.breaking.quantile(np.zeros(1), 0.5)[0]))
        return {
            "typical_life": life * scales.step,
            "speed_up": float(early / late),
            "rate_spread": float(np.sqrt(spreads.offset[0] + spreads.drift[0])),
            "sensor_noise": float(np.sqrt(spreads.noise[0] * scales.roughness) * scales.way),
        }

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        return joined([each.forecast(level, horizons) for each in self._remaining(lives, until)])

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        parts, scales = [], self.wear.scales
        scores = special.ndtri(np.asarray(probabilities, float))
        for part, steps in self._steps(lives):
            ahead = self.wear.likeliest(steps)
            mean, variance, third = ahead.next_wear(max(elapsed, 0) / scales.step)
            # A shifted gamma law with these moments, by Wilson and Hilferty's cube.
            shape = np.clip(4 * variance**3 / np.maximum(third**2, 1e-300), 0.3, 1e6)[:, None]
            cubes = np.maximum(1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape)), 0) ** 3
            wear = (mean - steps.left)[:, None] + np.sqrt(variance[:, None] * shape) * (cubes - 1)
            parts.append(wear * scales.way + part["distance"][:, None])
        return np.concatenate(parts)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        parts = [each.scenarios(horizons, count) for each in self._remaining(lives, 0.0)]
        return np.concatenate(parts, axis=1)

    def pace(self, lives: Lives) -> Floats:
        return np.concatenate([self.wear.likeliest(steps).pace for _, steps in self._steps(lives)])

    def basis(self, lives: Lives) -> Basis:
        wear, scales = lives["stretches"]["end"][:, 1], self.wear.scales
        noise = np.sqrt(scales.roughness * scales.way**2 + rounding_variance(lives["stretches"]))
        own = (wear > _CLEAR * noise) | (wear >= lives["distance"])
        return Basis.of(own, taught=self.failures >= 2, failures=self.failures)

    def situation(self, lives: Lives) -> Situation:
        steps = Steps.of(lives, self.wear.scales)
        return Situation.of(lives, steps, *self.wear.outlooks(steps))

    def _steps(self, lives: Lives) -> Iterator[tuple[Lives, Steps]]:
        for start in range(0, max(len(lives), 1), _BLOCK):
            part = lives[start : start + _BLOCK]
            yield part, Steps.of(part, self.wear.scales)

    def _remaining(self, lives: Lives, until: float) -> Iterator[Remaining]:
        scales = self.wear.scales
        goal = until / scales.way
        for part, steps in self._steps(lives):
            whole, *nearer = self.wear.outlooks(steps, *([goal] if goal else []))
            now = Situation.of(part, steps, whole)
            law = self.weighing.blend(*self.members.laws(now))
            law = _unless_restless(law, now)
            if nearer:
                law = _moved_alike(nearer[0].law, whole.law, law)
            # A spike past the threshold ends nothing.
            running = (part["distance"] > until) | (steps.left > goal + 1e-6)
            running &= part["broke_after"] == 0
            yield Remaining(law, running, scales.step, now.age, self.breaking)


def _unless_restless(law: Law, now: Situation) -> Law:
    """Other lives are no guide to one that has left the fleet's ways, and is failing sooner."""
    own = now.restless * special.expit((law.centre - now.wear.centre) / 0.1)
    return blend([law, now.wear], np.array([1 - own, own]), 0.0)


def _moved_alike(law: Law, before: Law, after: Law) -> Law:
    """Only wear tells of other levels, so the way there moves with the way to the threshold."""
    return Law(
        law.centre + after.centre - before.centre,
        law.below * after.below / before.below,
        law.above * after.above / before.above,
        after.shared,
    )
