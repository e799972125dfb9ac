"""The studies that need no data: table 1, the simulation study, timings and RUL coverage.

Each returns plain rows, ready for JSON. `advance` is called after each step, for a progress bar.
"""

from collections.abc import Callable
from itertools import product
from time import process_time
from typing import Any

import numpy as np

from prognostics import create_model, lives_from_readings
from prognostics.published import AGG, AGMG, GammaProcess
from prognostics.types import Floats

from . import reported
from .analysis import QUANTITIES, SAMPLERS, Settings, analyse, estimates, plain
from .paths import Fleet, WearPath
from .reported import ALPHA, BETA, MISSION, READINGS, SPACING, THRESHOLD, UNITS

Row = dict[str, Any]
Advance = Callable[[], object]

TIMES = SPACING * np.arange(READINGS + 1)
FLEET_SIZES = (2, 5, 10, 20, 30, 40, 50)
COVERAGE_SIZES, COVERAGE_STEPS = (15, 200), (2, 4, 8)
COVERAGE_MODELS = ("homogeneous", "paper", "pooled")
# The shape of β's gamma law across a varied fleet: rates differ by 22%, much as the lasers' do.
_LIKENESS = 20.0
_TABLE_DRAWS = 20_000


def table_one(seed: int, fleet: Fleet | None = None, at: float | None = None) -> list[Row]:
    """The paper's rows, ours from the same posterior, and ours from a fleet's readings."""
    rows = []
    posterior = AGG(*reported.LASER_POSTERIOR, SPACING)
    for name, sampler in SAMPLERS.items():
        figures = zip(QUANTITIES, reported.TABLE_1[name], strict=False)
        theirs = {key: dict(zip(("mean", "lower", "upper"), v, strict=True)) for key, v in figures}
        rows.append({"source": "paper", "sampler": name, "at": MISSION} | theirs)
        draws = sampler(posterior, np.random.default_rng(seed), _TABLE_DRAWS)
        ours = {key: plain(v) for key, v in estimates(draws, MISSION, THRESHOLD).items()}
        rows.append({"source": "ours", "sampler": name, "at": MISSION} | ours)
        if fleet is not None:
            found = analyse(fleet, Settings(sampler=name, at=at, draws=_TABLE_DRAWS, seed=seed))
            summary = found.summary()
            rows.append(
                {"source": "file"} | {k: summary[k] for k in ("sampler", "at", *QUANTITIES)}
            )
    return rows


def simulation_study(datasets: dict[str, int], seed: int, advance: Advance) -> list[Row]:
    """Bias, RMSE, interval length and coverage, with `datasets` data sets for each sampler."""
    process = GammaProcess(ALPHA, BETA)
    truth = np.array(
        [ALPHA, BETA, process.reliability(MISSION, THRESHOLD), process.mttf(THRESHOLD)]
    )
    results: dict[tuple[int, str], list[Floats]] = {}
    for number in range(max(datasets.values())):
        # A stream for each data set, so that a short run is the start of a long one.
        rng = np.random.default_rng([seed, number])
        wear = rng.gamma(ALPHA * SPACING, 1 / BETA, (UNITS, READINGS))
        for delta in reported.DELTAS:
            posterior = AGG.automatic(wear, SPACING, delta).update(wear, SPACING)
            for (name, sampler), stream in zip(SAMPLERS.items(), rng.spawn(3), strict=True):
                if number < datasets[name]:
                    found = estimates(sampler(posterior, stream), MISSION, THRESHOLD)
                    results.setdefault((delta, name), []).append(np.array(list(found.values())))
        advance()
    return [row for key, found in results.items() for row in _scored(key, np.array(found), truth)]


def _scored(key: tuple[int, str], found: Floats, truth: Floats) -> list[Row]:
    mean, lower, upper = np.moveaxis(found, 2, 0)
    measures = {
        "bias": (mean / truth - 1).mean(axis=0),
        "rmse": np.sqrt(((mean - truth) ** 2).mean(axis=0)),
        "length": (upper - lower).mean(axis=0),
        "coverage": ((lower <= truth) & (truth <= upper)).mean(axis=0),
        "absolute_error": np.abs(mean / truth - 1).mean(axis=0),
    }
    return [
        {"delta": key[0], "sampler": key[1], "datasets": len(found), "quantity": quantity}
        | {name: float(values[place]) for name, values in measures.items()}
        | {"paper": {name: table[key][place] for name, table in reported.SIMULATION.items()}}
        for place, quantity in enumerate(QUANTITIES)
    ]


def sampler_times(seed: int, repeats: int = 9) -> list[Row]:
    """Median CPU time from increments to 1,000 draws, at the paper's settings."""
    rng = np.random.default_rng(seed)
    cases = [("homogeneous", UNITS, name) for name in SAMPLERS]
    cases += product(["paper"], FLEET_SIZES, ["dgs", "sir"])
    # Taken in turns, so that a change in the machine's speed falls on every case alike.
    turns = [[_timed(*case, rng) for case in cases] for _ in range(repeats)]
    medians = np.median(turns, axis=0).tolist()
    rows = []
    for (model, units, name), (seconds, effective_size) in zip(cases, medians, strict=True):
        theirs = reported.MILLISECONDS_BY_UNITS.get((units, name))
        rows.append(
            {
                "model": model,
                "units": units,
                "sampler": name,
                "milliseconds": 1000 * seconds,
                "effective_size": effective_size,
                "paper": reported.MILLISECONDS[name] if model == "homogeneous" else theirs,
            }
        )
    return rows


def _timed(model: str, units: int, sampler: str, rng: np.random.Generator) -> tuple[float, float]:
    """The CPU seconds and effective size of one run."""
    family = AGG if model == "homogeneous" else AGMG
    wear = rng.gamma(ALPHA * SPACING, 1 / BETA, (units, READINGS))
    # Batches, because some systems count CPU time in steps of 16 ms.
    batch = 1 if sampler == "gibbs" else 10
    began = process_time()
    for _ in range(batch):
        draws = SAMPLERS[sampler](family.automatic(wear, SPACING).update(wear, SPACING), rng)
    return (process_time() - began) / batch, draws.effective_size


def rul_coverage(fleets: int, seed: int, advance: Advance) -> list[Row]:
    """How often each model's 95% interval holds the remaining life, where rates differ.

    The true law of each life is known, so its chance of lying in the interval is exact.
    """
    held: dict[tuple[int, int, str], list[float]] = {}
    for number in range(fleets):
        rng = np.random.default_rng([seed, number])
        for units in COVERAGE_SIZES:
            process = _varied(units, rng)
            paths = process.simulate(TIMES, rng)
            for steps in COVERAGE_STEPS:
                read = slice(steps + 1)
                names = np.arange(units)[:, None]
                lives = lives_from_readings(names, TIMES[read], paths[:, read], THRESHOLD)
                running = lives["distance"] > 0
                truth, left = GammaProcess(ALPHA, process.beta[running]), lives["distance"][running]
                for model in COVERAGE_MODELS:
                    rul = create_model(model).fit(lives).forecast(lives[running])
                    chance = truth.life_cdf(rul.upper, left) - truth.life_cdf(rul.lower, left)
                    held.setdefault((units, steps, model), []).append(float(chance.mean()))
        advance()
    return [
        {"units": units, "increments": steps, "model": model, "fleets": fleets}
        | {"coverage": float(np.mean(shares))}
        for (units, steps, model), shares in held.items()
    ]


def simulated_fleet(seed: int) -> Fleet:
    """A stand-in for the laser data, read until its third unit has failed."""
    rng = np.random.default_rng(seed)
    times = np.arange(3 * READINGS, dtype=np.float64) * SPACING
    distances = THRESHOLD - _varied(UNITS, rng).simulate(times, rng)
    read = slice(int(np.argmax((distances <= 0).sum(axis=0) >= 3)) + 1)
    paths = [WearPath(str(n), None, times[read], row[read]) for n, row in enumerate(distances, 1)]
    return Fleet("a simulated fleet", paths, THRESHOLD, time_unit="h")


def _varied(units: int, rng: np.random.Generator) -> GammaProcess:
    return GammaProcess(ALPHA, rng.gamma(_LIKENESS, BETA / _LIKENESS, units))
