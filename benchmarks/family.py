"""What a family is worth to a small fleet, and whether a divided fleet forecasts as a whole one.

    python -m benchmarks.family [small] [signals] [halves] [size]

It exits with 1 if a target is missed. The real fleets, questions and loss are those of
../shared/score.py. The library answers in place of the daemon, at five ages a run.
"""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks.auto import SHARED, Moment, moments, scorer
from prognostics import Forecast, ImproperError, create_model
from prognostics.life.record import begin, has_failed
from prognostics.models.family import Share, fit_in_family, share_of
from prognostics.types import Floats, Lives
from tests.support.fleets import fleet_of, lives_of
from tests.support.machines import Machines

KINDS = ("straight", "speeding", "s_shaped", "late_knee", "noisy", "uneven")
FEWEST_UNITS, MOST_UNITS, TRIALS = 8, 60, 3
STAGES = (0.06, 0.15, 0.3, 0.5, 0.75, 1.0)
# Ratios of the loss to that alone, and the gap between the halves and the whole.
IF_ALIKE, IF_UNLIKE, MOST_GAP = 0.8, 1.1, 0.05

model = create_model("auto")

Paths = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Fleet:
    """Wear rises to a threshold of 1, from 0 in a typical new part."""

    name: str
    paths: Paths
    epoch: float

    @property
    def run(self) -> Any:
        return next(scorer["runs"](self.paths, 1.0, self.epoch, "new"))

    def at(self, now: float) -> Lives:
        question = scorer["Question"](next(iter(self.paths)), now, 0.0, censored=False)
        return next(moments(scorer["Run"](self.paths, [question], 1.0, self.epoch, 1.0))).lives

    def finished(self) -> Lives:
        return self.at(max(path[-1][0] for path in self.paths.values()))

    def changed(self, change: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> "Fleet":
        paths = {}
        for unit, path in self.paths.items():
            times, wear = change(*np.array(path).T)
            ended = np.cumsum(wear >= 1) - (wear >= 1) > 0
            paths[unit] = list(zip(times[~ended].tolist(), wear[~ended].tolist(), strict=True))
        return replace(self, paths=paths)

    def slower(self, factor: float) -> "Fleet":
        return replace(self.changed(lambda t, y: (factor * t, y)), epoch=factor * self.epoch)


def simulated(kind: str, units: int, seed: int = 0) -> Fleet:
    levels = fleet_of(kind, np.random.default_rng(seed), units)[0]
    paths = {
        str(unit): [(float(t), y) for t, y in enumerate(row) if not np.isnan(y)]
        for unit, row in enumerate(levels.tolist())
    }
    return Fleet(f"simulated {kind}", paths, 1.0)


def fleets() -> list[Fleet]:
    found = [simulated(kind, 40, seed) for seed, kind in enumerate(KINDS, 10)]
    for name, each in json.loads((SHARED / "data/fleets.json").read_text()).items():
        paths = scorer["load"](SHARED / f"data/{name}.csv", each["threshold"])
        new = np.median([path[0][1] for path in paths.values()])
        way = each["threshold"] - new
        if len(paths) >= FEWEST_UNITS:
            fleet = Fleet(name, paths, each["epoch"])
            found.append(fleet.changed(lambda t, y, new=new, way=way: (t, (y - new) / way)))
    return found


def trials(fleet: Fleet) -> Iterator[tuple[Any, Paths]]:
    """The run of three units, and the paths of the rest."""
    run = fleet.run
    asked = list(dict.fromkeys(question.unit for question in run.questions))
    units = np.random.default_rng(1).permutation(asked).tolist()
    for trial in range(min(TRIALS, len(units) // 3)):
        own = units[3 * trial : 3 * trial + 3]
        questions = [question for question in run.questions if question.unit in own]
        rest = [unit for unit in units if unit not in own][:MOST_UNITS]
        yield (
            replace(run, paths={unit: run.paths[unit] for unit in own}, questions=questions),
            {unit: fleet.paths[unit] for unit in rest},
        )


def families(rest: Fleet, another: Fleet) -> dict[str, list[Fleet]]:
    """The members of each kind of family, all of whose lives are over."""
    life, rng = rest.run.life, np.random.default_rng(0)

    def bent(power: float) -> Fleet:
        return rest.changed(lambda t, y: (t, np.sign(y) * np.abs(y) ** power))

    return {
        "alike": [rest],
        "one unlike among alike": [rest, rest.slower(2.5)],
        "1.3 times slower": [rest.slower(1.3)],
        "1.3 times faster": [rest.slower(1 / 1.3)],
        "2.5 times slower": [rest.slower(2.5)],
        "2.5 times faster": [rest.slower(1 / 2.5)],
        "wears later": [bent(2.0)],
        "wears earlier": [bent(0.5)],
        "starts alike, lasts twice as long": [rest.changed(lambda t, y: (t + t**4 / life**3, y))],
        "noisier": [rest.changed(lambda t, y: (t, y + rng.normal(0, 0.08, len(y))))],
        "another part, as long-lived": [another.slower(life / another.run.life)],
    }


def ends(forecast: Forecast) -> Floats:
    return np.array([forecast.lower, forecast.median, forecast.upper])


def scored(asked: list[Moment], shares: dict[str, Share]) -> tuple[float, float]:
    """The loss and the coverage."""
    answers = {}
    for moment in asked:
        lives = moment.lives[moment.asked]
        made = fit_in_family(model, moment.lives, shares).forecast(lives)
        answers[id(moment.run)] = list(map(tuple, (lives["time"] + ends(made)).T))
    return scorer["score"]((moment.run for moment in asked), lambda run: answers[id(run)])


def held_at_first(run: Any, shares: dict[str, Share]) -> float:
    """The coverage after one reading, of the lives that were seen to fail."""
    truths = {each.unit: each.truth for each in run.questions if not each.censored}
    if not truths:
        return np.nan
    times, wear = np.array([run.paths[unit][0] for unit in truths]).T
    lives, left = begin(times, 1 - wear), list(truths.values()) - times
    made = fit_in_family(model, lives, shares).forecast(lives)
    return float(np.mean((made.lower <= left) & (left <= made.upper)))


def small() -> bool:
    """Three new units, alone and with a family whose lives are over."""
    every, scores = fleets(), defaultdict(lambda: defaultdict(list))
    for fleet, another in zip(every, every[1:] + every[:1], strict=True):
        for run, rest in trials(fleet):
            asked = list(moments(run))
            scores["none"][fleet.name].append((*scored(asked, {}), np.nan))
            for kind, members in families(replace(fleet, paths=rest), another).items():
                shares = {str(n): share_of(each.finished()) for n, each in enumerate(members)}
                row = (*scored(asked, shares), held_at_first(run, shares))
                scores[kind][fleet.name].append(row)

    alone = np.array([np.mean(rows, axis=0) for rows in scores.pop("none").values()])
    print(f"Three units of each of {len(every)} fleets. Coverage alone: {alone[:, 1].mean():.2f}")
    print(f"{'family':35}loss ratio  target  fleets over  coverage  at first  worst")
    met = True
    for kind, each in scores.items():
        loss, coverage, first = np.array([np.mean(rows, axis=0) for rows in each.values()]).T
        ratios, target = loss / alone[:, 0], IF_ALIKE if kind.endswith("alike") else IF_UNLIKE
        mean = np.exp(np.log(ratios).mean())
        met &= mean <= target and coverage.mean() >= alone[:, 1].mean() - 0.01
        print(
            f"{kind:35}{mean:10.2f}{target:8.1f}{(ratios > target).sum():13}{coverage.mean():10.2f}"
            f"{np.nanmean(first):10.2f}  {ratios.max():.2f} on {list(each)[ratios.argmax()]}"
        )
    return met


def signals() -> bool:
    """Three machines without a gauge, which alone have no forecast before their third failure."""
    shares, met = {"seasoned": share_of(Machines.run(40, 0, regimes=2).lives())}, True
    print(f"{'Machines that last':22}coverage  failed sooner")
    for factor in (1, 1 / 1.3, 1.3, 1 / 2.5, 2.5):
        misses = []
        for seed in range(1, 7):
            own = Machines.run(3, seed, regimes=2, life=80 * factor)
            for now in np.floor(np.arange(0.1, 1, 0.2) * 80 * factor):
                lives, running = own.until(now).lives(), own.ends > now
                made = fit_in_family(model, lives, shares).forecast(lives[running])
                left = own.ends[running] - now
                misses += zip(~(made.lower <= left), ~(left <= made.upper), strict=True)
        sooner, later = np.mean(misses, axis=0)
        met &= sooner + later <= 0.15
        print(f"{factor:5.2f} times as long{1 - sooner - later:11.2f}{sooner:15.2f}")
    return met


def gaps_of_half(fleet: Fleet, now: float) -> list[Floats]:
    """From the whole's forecasts: with a fresh share, an old share, and the whole's old fit."""
    whole, earlier = fleet.at(now), fleet.at(now - fleet.epoch)
    half = np.random.default_rng(0).permutation(len(whole)) % 2 == 0
    own = whole[half]
    running = own[~has_failed(own)]
    fits = [fit_in_family(model, own, {"other": share_of(x[~half])}) for x in (whole, earlier)]
    wanted = ends(model.fit(whole).forecast(running))
    return [
        np.abs(ends(fit.forecast(running))[wanted > 0] / wanted[wanted > 0] - 1)
        for fit in (*fits, model.fit(earlier))
    ]


def halves() -> bool:
    """A moment's gap is the largest, or the median, over its units' medians and bounds."""
    found = []
    for fleet in [*fleets(), simulated("straight", 3000), simulated("speeding", 3000)]:
        life = fleet.run.life / fleet.epoch
        for now in sorted({fleet.epoch * max(round(stage * life), 2) for stage in STAGES}):
            with suppress(ImproperError):
                if len((gaps := gaps_of_half(fleet, now))[0]):
                    found.append([(each.max(), np.median(each)) for each in gaps])
    largest, usual = np.transpose(found, (2, 1, 0))
    print(f"{f'At {len(found)} moments':38}all within 5%  median gap  largest gap")
    names = (
        "a half, with a fresh share",
        "a half, with a share one epoch old",
        "the whole's last fit",
    )
    for name, most, median in zip(names, largest, usual, strict=True):
        print(
            f"{name:38}{np.mean(most <= MOST_GAP):13.0%}{np.median(median):12.1%}{most.max():13.0%}"
        )
    # A test that can tell unlike fleets apart must now and then doubt an alike one.
    return np.mean(largest[0] <= MOST_GAP) >= 0.97 and np.median(usual[1]) <= MOST_GAP


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def size() -> bool:
    """A member of 100,000 lives at every age, against its own fit."""
    rng = np.random.default_rng(0)
    levels = fleet_of("straight", rng, 5000)[0]
    levels[np.arange(levels.shape[1]) > rng.integers(1, 70, (len(levels), 1))] = np.nan
    kinds = lives_of(levels)

    def member() -> Lives:
        lives = kinds.take(rng.integers(len(kinds), size=100_000))
        lives["key"] = rng.integers(2**64, size=len(lives), dtype=np.uint64)
        return lives

    own, shares = member(), {str(n): share_of(member()) for n in range(99)}
    alone, megabytes = seconds(lambda: model.fit(own)), shares["0"].lives.nbytes / 1e6
    print(f"A share of 100,000 lives has {megabytes:.2f} MB. Their fit alone takes {alone:.3f} s.")
    met = megabytes < 1
    for name, work, target in (
        ("making the share", lambda: share_of(own), 0.5),
        ("a fit with one other member", lambda: fit_in_family(model, own, {"0": shares["0"]}), 2),
        ("a fit with 99", lambda: fit_in_family(model, own, shares), 20),
    ):
        ratio = seconds(work) / alone
        met &= ratio <= target
        print(f"{name:30}{ratio:6.2f} times that (at most {target})")
    return met


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small, signals, halves, size)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    missed = [name for name in sys.argv[1:] or parts if not parts[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
