"""The paper's offline analysis of one fleet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from prognostics import ImproperError
from prognostics.published import AGG, AGMG, Draws, Estimate, dgs, gibbs, sir

from ...core.errors import InputError
from .paths import Fleet, WearPath, all_increments

SAMPLERS: dict[str, Callable[..., Draws]] = {"gibbs": gibbs, "dgs": dgs, "sir": sir}
QUANTITIES = ("alpha", "beta", "reliability", "mttf")
# With a β for each unit, this bounds the memory that the draws of a large fleet take.
_MOST_BETAS = 5_000_000


@dataclass(frozen=True)
class Settings:
    model: str = "homogeneous"
    sampler: str = "dgs"
    delta: float = 1.0
    at: float | None = None
    start: float | None = None
    level: float = 0.95
    draws: int = 10_000
    seed: int = 0


@dataclass(frozen=True)
class Analysis:
    fleet: Fleet
    settings: Settings
    worn: list[WearPath]
    """The lives with net wear. For `paper`, the draws have a β for each."""
    increments: int
    at: float
    distance: float
    draws: Draws

    @property
    def joined_steps(self) -> int:
        """Flat or backward steps that went into a longer increment."""
        return sum(len(path.age) - 1 for path in self.worn) - self.increments

    def remaining_life(self) -> Estimate:
        """By Algorithm 4, from the last reading of each worn life."""
        left = [path.distance[-1] for path in self.worn]
        rul = self.draws.predict_rul(left, self.settings.level)
        return Estimate(rul.mean, rul.lower, rul.upper)

    def summary(self) -> dict[str, Any]:
        settings = self.settings
        head = {
            "type": "fit",
            "model": settings.model,
            "sampler": settings.sampler,
            "delta": settings.delta,
            "level": settings.level,
            "at": self.at,
            "time_unit": self.fleet.time_unit,
            "distance": self.distance,
            "lives": len(self.worn),
            "increments": self.increments,
            "draws": len(self.draws.alpha),
            "effective_size": round(self.draws.effective_size, 1),
        }
        found = estimates(self.draws, self.at, self.distance, settings.level)
        if settings.model == "homogeneous":
            return head | {name: plain(estimate) for name, estimate in found.items()}
        alpha = plain(found.pop("alpha"))
        rul = self.remaining_life()
        units = [
            {"unit": path.unit, "life": 1 if path.life is None else path.life}
            | {name: plain(estimate, place) for name, estimate in found.items()}
            | {"rul": None if path.replaced else plain(rul, place)}
            for place, path in enumerate(self.worn)
        ]
        return head | {"alpha": alpha, "units": units}


def analyse(fleet: Fleet, settings: Settings) -> Analysis:
    if settings.model == "paper" and settings.sampler == "gibbs":
        raise InputError("Gibbs sampling is for --model homogeneous; use --sampler dgs or sir")
    distance = fleet.distance_when_new(settings.start)
    wear, elapsed, owners = all_increments(fleet.paths)
    if not len(wear):
        raise InputError(
            f"no unit in {fleet.name} ends nearer to the threshold of {fleet.threshold:g} than it "
            "began; check --threshold, and that units have two readings or more"
        )
    places, unit = np.unique(owners, return_inverse=True)
    size = settings.draws
    law: AGG | AGMG
    try:
        if settings.model == "paper":
            law = AGMG.automatic(wear, elapsed, settings.delta, unit).update(wear, elapsed, unit)
            size = min(size, max(100, _MOST_BETAS // len(places)))
        else:
            law = AGG.automatic(wear, elapsed, settings.delta).update(wear, elapsed)
        draws = SAMPLERS[settings.sampler](law, np.random.default_rng(settings.seed), size)
    except ImproperError as error:
        raise InputError(
            f"cannot fit {fleet.name}: {error}. Add readings, or try `wearcast replay`, "
            "whose default model needs fewer"
        ) from None
    at = fleet.usual_horizon() if settings.at is None else settings.at
    worn = [fleet.paths[place] for place in places]
    return Analysis(fleet, settings, worn, len(wear), at, distance, draws)


def estimates(draws: Draws, at: float, distance: float, level: float = 0.95) -> dict[str, Estimate]:
    """The paper's four quantities, of a new part with `distance` to go."""
    return {
        "alpha": draws.estimate(lambda process: process.alpha.ravel(), level),
        "beta": draws.estimate(lambda process: process.beta, level),
        "reliability": draws.estimate(lambda process: process.reliability(at, distance), level),
        "mttf": draws.estimate(lambda process: process.mttf(distance), level),
    }


def plain(estimate: Estimate, place: int = 0) -> dict[str, float]:
    return {name: float(np.ravel(value)[place]) for name, value in estimate._asdict().items()}
