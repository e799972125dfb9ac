"""What `auto` has learned of a fleet, and the forecasts that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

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
from .wear.model import Wear, WearView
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
    _last: dict[bytes, "_Study"] = field(default_factory=dict, init=False, compare=False)
    """An update asks several things of the same lives, which are then worked through once."""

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
        parts = (each.until(until) if until else each.remaining for each in self._studies(lives))
        return joined([part.forecast(level, horizons) for part in parts])

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        parts, scales = [], self.wear.scales
        scores = special.ndtri(np.asarray(probabilities, float))
        for study in self._studies(lives):
            mean, variance, third = study.view.likeliest.next_wear(max(elapsed, 0) / scales.step)
            # A shifted gamma law with these moments, by Wilson and Hilferty's cube.
            shape = np.clip(4 * variance**3 / np.maximum(third**2, 1e-300), 0.3, 1e6)[:, None]
            cubes = np.maximum(1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape)), 0) ** 3
            wear = (mean - study.steps.left)[:, None]
            wear = wear + np.sqrt(variance[:, None] * shape) * (cubes - 1)
            parts.append(wear * scales.way + study.lives["distance"][:, None])
        return np.concatenate(parts)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        parts = [each.remaining.scenarios(horizons, count) for each in self._studies(lives)]
        return np.concatenate(parts, axis=1)

    def pace(self, lives: Lives) -> Floats:
        return np.concatenate([each.view.likeliest.pace for each in self._studies(lives)])

    def basis(self, lives: Lives) -> Basis:
        wear, scales = lives["stretches"]["end"][:, 1], self.wear.scales
        noise = np.sqrt(scales.roughness * scales.way**2 + rounding_variance(lives["stretches"]))
        own = (wear > _CLEAR * noise) | (wear >= lives["distance"])
        return Basis.of(own, taught=self.failures >= 2, failures=self.failures)

    def situation(self, lives: Lives) -> Situation:
        steps = Steps.of(lives, self.wear.scales)
        return Situation.of(lives, steps, *WearView(self.wear, steps).outlooks())

    def _studies(self, lives: Lives) -> Iterator["_Study"]:
        if len(lives) > _BLOCK:
            for start in range(0, len(lives), _BLOCK):
                yield _Study(self, lives[start : start + _BLOCK])
            return
        content = lives.tobytes()
        if not (study := self._last.get(content)):
            study = _Study(self, np.frombuffer(content, lives.dtype))
            self._last.clear()
            self._last[content] = study
        yield study


class _Study:
    """What a posterior makes of some lives. Each part is worked out when it is first needed."""

    def __init__(self, posterior: AutoPosterior, lives: Lives) -> None:
        self._members, self._weighing = posterior.members, posterior.weighing
        self._breaking = posterior.breaking
        self.lives, self.steps = lives, Steps.of(lives, posterior.wear.scales)
        self.view = WearView(posterior.wear, self.steps)

    @cached_property
    def remaining(self) -> Remaining:
        return self.until(0.0)

    def until(self, distance: float) -> Remaining:
        lives, steps = self.lives, self.steps
        goal = distance / steps.scales.way
        whole, *nearer = self.view.outlooks(*([goal] if goal else []))
        now = Situation.of(lives, steps, whole)
        law = _unless_restless(self._weighing.blend(*self._members.laws(now)), now)
        if nearer:
            law = _moved_alike(nearer[0].law, whole.law, law)
        # A spike past the threshold ends nothing.
        running = (lives["distance"] > distance) | (steps.left > goal + 1e-6)
        running &= lives["broke_after"] == 0
        return Remaining(law, running, steps.scales.step, now.age, self._breaking)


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
