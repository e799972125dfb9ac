"""Seeded streams of any readings and events: nothing raises, and the fleet stays whole."""

import random

import msgspec
import numpy as np
import pytest

from support.core import Core
from support.streams import commands
from wearcast.core.messages import Alert


def check(core):
    fleet, units = core.fleet, core.fleet.units
    assert sum(fleet._epoch._running_by_ended) == units.all.running().sum()
    assert min(fleet._epoch._running_by_ended) >= 0
    for name, row in units.rows.items():
        firing = {alert for unit, alert in fleet.alerts.firing if unit == name}
        assert ("threshold" in firing) == units.failed[row]
        assert ("soon" in firing) == units.rules_firing[row]
        assert np.isnan(units.held_time[row]) or "readings?" in firing
        assert units.readings[row] >= units.recent_count[row]
        times = [entry.time for entry in fleet._lives.recent.entries(row)]
        assert times == sorted(set(times))
        assert not any(time <= units.folded_time[row] for time in times)
        assert not times or times[-1] == units.last_time[row]


def play(seed, forecasts):
    rng = random.Random(seed)
    keys = {key: rng.random() < 0.4 for key in ("auto_replace", "auto_repair")}
    keys |= {"confirm": rng.choice([1, 2]), "epoch": rng.choice([10, 35, "10s"])}
    core = Core(alerts=[{"name": "soon", "within": 100}], **keys)
    for command in commands(rng, 150):
        core.now += 1
        if forecasts:
            core.take(command)
            core.wait(0)
        else:
            core.fleet.learn(command, core.now)
        check(core)
    core.restart()
    lives = core.fleet.statistics.evidence(core.fleet.units.all.readings.nonzero()[0], 0).teach()
    assert np.isfinite([lives["distance"], lives["totals"]["log_rate"]]).all()
    assert core.alerts("fit-failed") == []
    ids = [output.id for output in core.outputs if isinstance(output, Alert)]
    assert len(ids) == len(set(ids))
    assert msgspec.json.encode(core.outputs)


@pytest.mark.parametrize(("seeds", "forecasts"), [(range(60), False), (range(60, 64), True)])
def test_no_commands_break_a_fleet(seeds, forecasts):
    for seed in seeds:
        play(seed, forecasts)
