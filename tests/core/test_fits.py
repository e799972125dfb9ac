"""A fit stands until the evidence has moved, and what is spared changes no result."""

import random

import msgspec
import numpy as np
import pytest

from support.core import Core
from support.fleets import gamma_paths
from support.streams import commands
from wearcast.core import fits
from wearcast.core.commands import Reading
from wearcast.core.refolding import Refolding

LEVELS = gamma_paths(30, 30, 4.0)


def play(core, after_epoch=lambda step: None, levels=LEVELS):
    """Gives the number of whole fits."""
    made = set()
    for step, values in enumerate(levels.T.tolist()):
        for unit, value in enumerate(values):
            core.read(f"u{unit}", 10 * step, value)
        core.fleet.close_epoch()
        core.wait(0)
        made.add(
            core.fleet.state.parameters.get("rate_spread", core.fleet.state.parameters.get("alpha"))
        )
        after_epoch(step)
    return len(made - {None})


@pytest.mark.parametrize(("model", "most", "least"), [("auto", 19, 8), ("paper", 30, 28)])
def test_every_epoch_is_forecast_but_not_every_one_is_fitted(model, most, least):
    core = Core(model=model)
    assert least <= play(core) <= most
    slowest = LEVELS[:, -1].argmin()
    assert {each.time for each in core.forecasts(f"u{slowest}") if each.rul} >= {
        *range(20, 301, 10)
    }


@pytest.mark.parametrize("keys", [{"model": "auto"}, {"conditions": ["load"]}])
def test_a_restart_gets_the_standing_fit_back(keys):
    steady, restarted = Core(horizons=[50], **keys), Core(horizons=[50], **keys)
    play(steady)
    later = []

    def restart(_step):
        restarted.restart()
        later.append(restarted.fleet.state.fitted_later)

    play(restarted, restart)
    for unit in steady.fleet.units.names:
        assert restarted.forecasts(unit) == steady.forecasts(unit)
    assert any(later) == ("conditions" not in keys)


def test_a_standing_fit_forecasts_nearly_as_a_fresh_one():
    standing, fresh = Core(model="auto"), Core(model="auto")
    play(standing)
    play(fresh, lambda _step: fresh.fleet.fits.drop())
    medians = [
        np.array([each.rul.median for each in core.forecasts() if each.state == "ok"])
        for core in (standing, fresh)
    ]
    gaps = np.abs(medians[0] / medians[1] - 1)
    assert gaps.max() > 0 and np.quantile(gaps, 0.9) < 0.05


def test_a_knee_is_fitted_in_the_epoch_that_shows_it():
    core, posteriors = Core(model="auto"), []
    levels = gamma_paths(30, 24, 2.0)
    levels[:, 21:] += 1.5 * np.arange(1, 5)
    play(core, lambda _step: posteriors.append(core.fleet.posterior), levels)
    assert len({id(each) for each in posteriors[20:]}) == 5


def test_a_fleet_with_many_lives_stores_no_fit(monkeypatch):
    monkeypatch.setattr(fits, "MOST_STORED", 20)
    core = Core()
    assert play(core, levels=LEVELS[:, :20]) == 19
    assert not len(core.fleet.snapshot().fitted)


@pytest.mark.parametrize("conditions", [[], ["load"]])
def test_lives_are_the_same_whether_or_not_readings_are_folded_again(conditions):
    spared = 0

    class Counting(Refolding):
        def resume(self, now, lives):
            nonlocal spared
            left = super().resume(now, lives)
            spared += now.use.sum() - left.sum()
            return left

    for seed in range(15):
        rng = random.Random(seed)
        keys = {key: rng.random() < 0.4 for key in ("auto_replace", "auto_repair")}
        keys |= {"conditions": conditions, "epoch": rng.choice([10, 35])}
        quick, plain = fleets = [Core(**keys).fleet for _ in range(2)]
        quick.statistics.refolding, plain.statistics.refolding = Counting(), None
        for now, command in enumerate(commands(rng, 100)):
            if conditions and isinstance(command, Reading) and rng.random() < 0.7:
                command = msgspec.structs.replace(command, conditions={"load": rng.random()})
            for fleet in fleets:
                fleet.learn(command, now)
            rows = np.flatnonzero(quick.units.all.readings)
            if len(rows) and rng.random() < 0.7:
                one, other = (fleet.statistics.evidence(rows, 0).teach() for fleet in fleets)
                assert one.tobytes() == other.tobytes(), (seed, now)
    assert spared > 3000
