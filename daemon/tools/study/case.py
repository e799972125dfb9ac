"""The paper's case study: Algorithm 4 at each epoch, against the lives that were seen to end."""

import numpy as np

from prognostics.published import AGMG, dgs

from ...core.errors import InputError
from .paths import Fleet, WearPath, all_increments
from .simulation import Row

_MOST_EPOCHS = 60
_DRAWS = 10_000
_MOST_BETAS = 2_000_000


def case_study(fleet: Fleet, seed: int) -> list[Row]:
    """A row for each epoch of each life that fails, with the flat prior.

    Lives are lined up by age. Where none fails, the three nearest the threshold are followed.
    """
    failures = {place: path.failure_age() for place, path in enumerate(fleet.paths)}
    followed = [place for place, age in failures.items() if age is not None]
    followed = followed or sorted(failures, key=lambda place: fleet.paths[place].distance[-1])[:3]
    rng = np.random.default_rng(seed)
    size = min(_DRAWS, max(100, _MOST_BETAS // len(fleet.paths)))
    own: dict[int, list[Row]] = {place: [] for place in followed}
    previous = 0.0
    for epoch in _epochs(fleet.paths):
        paths = [path.until(epoch) for path in fleet.paths]
        posterior = AGMG.flat(len(paths)).update(*all_increments(paths))
        if posterior.proper:
            draws = dgs(posterior, rng, size)
            rul = draws.predict_rul([path.distance[-1] for path in paths])
            alpha, betas = float(draws.alpha.mean()), draws.beta.mean(axis=0)
            for place in followed:
                path, failure = paths[place], failures[place]
                age = float(path.age[-1])
                if age <= previous or path.distance.min() <= 0 or np.isnan(betas[place]):
                    continue
                own[place].append(
                    {
                        "unit": path.label,
                        "time": age,
                        "alpha": alpha,
                        "beta": float(betas[place]),
                        "lower": float(rul.lower[place]),
                        "mean": float(rul.mean[place]),
                        "upper": float(rul.upper[place]),
                        "truth": None if failure is None else failure - age,
                    }
                )
        previous = epoch
    rows = [row for place in followed for row in own[place]]
    if not rows:
        raise InputError(
            f"{fleet.name} gives no forecast to study: a unit must wear in two unequal steps "
            "before it fails. Check --threshold"
        )
    return rows


def by_unit(rows: list[Row]) -> dict[str, list[Row]]:
    units: dict[str, list[Row]] = {}
    for row in rows:
        units.setdefault(row["unit"], []).append(row)
    return units


def _epochs(paths: list[WearPath]) -> list[float]:
    ages = np.unique(np.concatenate([path.age[1:] for path in paths]))
    chosen = np.linspace(0, len(ages) - 1, min(len(ages), _MOST_EPOCHS)).round().astype(int)
    return [float(age) for age in ages[chosen]]
