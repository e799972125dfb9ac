"""What each part of `auto` earns, and whether its constants carry over to other fleets.

    python -m benchmarks.auto parts      switches each part off in turn
    python -m benchmarks.auto constants  chooses constants with each fleet left out

The fleets, questions and rivals are those of ../shared/score.py. To be quick, the library answers
them in place of the daemon, at no more than five ages a run, and the other questions are dropped.
So compare the figures with each other, and not with the scorer's.
"""

import hashlib
import json
import runpy
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np

from prognostics import create_model
from prognostics.life.record import begin, observe
from prognostics.models.auto.similar import CORRECTION, SIMILAR_LIVES
from prognostics.models.auto.wear.model import Wear
from prognostics.models.auto.wear.priors import priors
from prognostics.types import Floats, Lives

SHARED = Path(__file__).parents[2] / "shared"
AUTO = "prognostics.models.auto."
MOST_AGES = 5

Changes = dict[str, Any]
Scores = dict[tuple[str, str], float]

# The values that switch each part off.
PARTS: dict[str, Changes] = {
    "age alone": {f"members._AGE_{name}": 0 for name in ("WEIGHT", "WHEN_FLAT", "WHEN_STUCK")},
    "similar lives": {"fit._DESIGNS": (CORRECTION,)},
    "correction": {"fit._DESIGNS": (SIMILAR_LIVES,)},
    "weights from the record": {"weighing._SHARPNESS": 0},
    "width from the record": {"weighing._stretch": lambda squares, failures: 1.0},
    "caution": {"wear.model._CAUTION": 0},
    "surge": {"wear.surge._FASTER": 1e30},
    "stall": {"wear.ahead._WILD_DRIFT": 1e3},
    "restless units": {"wear.ahead.RESTLESS_SHARE": 1e-300},
    "first crossing": {"wear.ahead.head_start": lambda noise, step: (0 * noise, 0 * noise)},
    "gamma process": {"wear.priors._STRAIGHT_WEIGHT": 1e-200},
    "learned curve": {"wear.model.extended": lambda curves, weights, seen: (None, 0.0)},
    "quickening": {"wear.unseen._QUICKENING": 0},
    "recoveries": {"wear.steps.recovered": lambda wear, noise: 0 * wear},
    "bedding in": {"wear.steps.bedded_in": lambda wear, noise: 0.0},
    "rounding": {"wear.steps.rounding_variance": lambda stretches: np.zeros(len(stretches))},
}
CONSTANTS = (
    "members._AGE_WEIGHT",
    "members._LEARNER_WEIGHT",
    "similar._CUTS_WORTH",
    "weighing._SHARPNESS",
    "weighing._DISCORD",
    "weighing._PRIOR_LIVES",
    "wear.model._CAUTION",
)
# Changes elsewhere leave the fit of the wear as it was, so it is made only once.
IN_THE_FIT = ("wear.priors", "wear.unseen", "wear.steps", "wear.model.extended")

scorer = runpy.run_path(str(SHARED / "score.py"))


@dataclass(frozen=True)
class Moment:
    """A fleet as it stood when some questions were asked, and the row that each is about."""

    run: Any
    lives: Lives
    asked: list[int]


def moments(run: Any) -> Iterator[Moment]:
    names = list(run.paths)
    sign = np.sign(run.threshold - np.median([path[0][1] for path in run.paths.values()]))
    table = [(row, *each) for row, name in enumerate(names) for each in run.paths[name]]
    rows, times, values = np.array(table).T
    rows, distances = rows.astype(np.intp), sign * (run.threshold - values)
    later = np.diff(rows, prepend=-1) == 0
    epochs = np.floor(times / run.epoch + 1e-9)
    ends = (np.diff(epochs, prepend=0) > 0) | (distances <= 0)
    lives, done = begin(times[~later], distances[~later]), -np.inf
    # Ages stand evenly among the questions, so that busy ages are the likelier to be kept.
    asked_at = [question.now for question in run.questions]
    shares = (np.arange(MOST_AGES) + 0.5) / MOST_AGES
    for now in np.unique(np.quantile(asked_at, shares, method="nearest")):
        due = later & (done < times) & (times <= now + 1e-9)
        observe(lives, rows[due], times[due], distances[due], ends[due])
        done = now + 1e-9
        questions = [question for question in run.questions if question.now == now]
        asked = [names.index(question.unit) for question in questions]
        yield Moment(replace(run, questions=questions), lives.copy(), asked)


def load(folder: Path) -> dict[tuple[str, str], list[Moment]]:
    found = {}
    for name, fleet in json.loads((folder / "fleets.json").read_text()).items():
        paths = scorer["load"](folder / f"{name}.csv", fleet["threshold"])
        for scenario in scorer["SCENARIOS"]:
            runs = scorer["runs"](paths, fleet["threshold"], fleet["epoch"], scenario)
            found[name, scenario] = [moment for run in runs for moment in moments(run)]
    return found


class Bench:
    def __init__(self) -> None:
        self.rows = load(SHARED / "data")
        self._fits: dict[bytes, Wear] = {}
        self._fit_wear = Wear.fit

    def losses(self, changes: Changes, fleet: str | None = None) -> Scores:
        with ExitStack() as stack:
            for name, value in changes.items():
                stack.enter_context(patch(AUTO + name, value))
            if not any(name.startswith(IN_THE_FIT) for name in changes):
                stack.enter_context(patch.object(Wear, "fit", self._remembered))
            priors.cache_clear()
            stack.enter_context(np.errstate(divide="ignore"))  # of a weight that is switched off
            return {row: self._loss(row) for row in self.rows if fleet in (None, row[0])}

    def _loss(self, row: tuple[str, str]) -> float:
        answers = {}
        for moment in self.rows[row]:
            lives = moment.lives[moment.asked]
            made = create_model("auto").fit(moment.lives).forecast(lives)
            answers[id(moment.run)] = (lives["time"] + [made.lower, made.median, made.upper]).T
        runs = (moment.run for moment in self.rows[row])
        return float(scorer["score"](runs, lambda run: list(map(tuple, answers[id(run)])))[0])

    def _remembered(self, lives: Lives, weights: Floats) -> Wear:
        key = hashlib.sha256(lives.tobytes() + weights.tobytes()).digest()
        if key not in self._fits:
            self._fits[key] = self._fit_wear(lives, weights)
        return self._fits[key]


def mean_ratio(losses: Scores, base: Scores, rows: list[tuple[str, str]]) -> float:
    return float(np.exp(np.mean([np.log(losses[row] / base[row]) for row in rows])))


def report(name: str, losses: Scores, base: Scores) -> None:
    new, seasoned = (
        mean_ratio(losses, base, [row for row in base if row[1] == scenario]) - 1
        for scenario in scorer["SCENARIOS"]
    )
    worst = max(base, key=lambda row: losses[row] / base[row])
    most = f"{losses[worst] / base[worst] - 1:+.0%} on {' '.join(worst)}"
    print(f"{name:34} new {new:+6.1%}  seasoned {seasoned:+6.1%}  at most {most}", flush=True)


def parts(bench: Bench, names: list[str]) -> None:
    base = bench.losses({})
    for name in names or PARTS:
        report(f"without {name}", bench.losses(PARTS[name]), base)


def best(tried: dict[float, Scores], base: Scores, rows: list[tuple[str, str]]) -> float:
    return min(tried, key=lambda value: mean_ratio(tried[value], base, rows))


def constants(bench: Bench) -> None:
    """Each fleet is scored with the values that are best on all the others, taken one by one."""
    base = bench.losses({})
    trials = {}
    for name in CONSTANTS:
        default = resolve_name(AUTO + name)
        trials[name] = {default: base}
        for value in (default / 2, default * 2):
            trials[name][value] = bench.losses({name: value})
            report(f"{name} = {value:g}", trials[name][value], base)
    left_out: Scores = {}
    for fleet in dict.fromkeys(name for name, _ in base):
        others = [row for row in base if row[0] != fleet]
        chosen = {name: best(tried, base, others) for name, tried in trials.items()}
        left_out |= bench.losses(chosen, fleet)
    report("chosen with the fleet left out", left_out, base)


if __name__ == "__main__":
    if sys.argv[1:2] == ["parts"]:
        parts(Bench(), sys.argv[2:])
    elif sys.argv[1:] == ["constants"]:
        constants(Bench())
    else:
        sys.exit(__doc__)
