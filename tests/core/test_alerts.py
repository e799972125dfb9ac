"""Each alert fires once and resolves once."""

import numpy as np
import pytest

from support.core import Core
from support.fleets import gamma_paths
from wearcast.core.commands import Event, Reading

ORDER = {"name": "order", "within": 100, "probability": 0.5}


def test_threshold_fires_at_once_and_later_readings_still_count():
    core = Core(time_unit="h", horizons=[50])
    core.read("a", 0, 0)
    core.read("b", 0, 0)
    core.read("a", 3, 100)
    (alert,) = core.alerts("threshold")
    assert alert.message == "Unit a reached 100 at 3 h; its threshold is 100."
    forecast = core.forecast("a")
    assert (forecast.state, forecast.time, forecast.rul.upper) == ("failed", 3, 0)
    assert forecast.p_fail[0].probability == 1
    core.read("a", 10, 104)
    core.read("b", 10, 1)
    assert (core.forecast("a").readings, core.statuses("threshold")) == (3, ["firing"])


def test_a_value_that_hovers_at_the_threshold_does_not_flap():
    core = Core()
    core.read_path("a", [0, 50, 99, 101, 98, 102, 95, 101])
    assert core.statuses("threshold") == ["firing"]
    core.read("a", 80, 85)
    assert core.statuses("threshold") == ["firing", "resolved"]
    assert len({alert.id for alert in core.alerts("threshold")}) == 2
    assert core.forecast("a").state == "ok"


def test_a_fleet_can_ask_for_several_readings_in_a_row():
    core = Core(confirm=3)
    core.read_path("a", [90, 101, 102, 95, 101, 102])
    assert core.alerts("threshold") == []
    core.read("a", 60, 103)
    assert core.statuses("threshold") == ["firing"]


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_one_spike_does_not_end_a_life(model):
    paths = gamma_paths(6, 20)
    paths[0, 10] = 150
    core = Core(model=model)
    core.read_fleet(paths)
    assert core.statuses("threshold") == ["firing", "resolved"]
    assert core.alerts("replaced?") == []
    assert 150 < core.forecast("u0").rul.median < 600


def test_stale_fires_on_silence_and_only_a_new_reading_resolves_it():
    core = Core(stale_after="1h")
    core.read_path("a", [0, 2])
    core.wait(3599)
    assert core.alerts("stale") == []
    core.wait(2)
    assert core.forecast("a").state == "stale"
    core.read("a", 10, 2)
    core.wait(1e6)
    assert core.statuses("stale") == ["firing"]
    core.read("a", 11, 2.2)
    assert core.statuses("stale") == ["firing", "resolved"]
    assert core.forecast("a").state != "stale"


def test_a_rule_fires_once_before_the_failure_and_silence_does_not_resolve_it():
    core = Core(alerts=[ORDER], stale_after="1h")
    paths = gamma_paths(1, 60)
    core.read_fleet(paths[paths < 95][None])
    (alert,) = core.alerts("order")
    assert 70 < alert.value < 90
    assert core.forecast("u0").state == "at_risk"
    core.wait(1e6)
    assert core.statuses("order") == ["firing"]


def test_a_rule_resolves_only_well_below_its_probability():
    core = Core(alerts=[ORDER])
    # Drifting back lowers the chance a little at each epoch.
    core.read_path("a", [*np.cumsum([0, *[0.5, 3.5] * 21]), *np.linspace(84, 78, 30)])
    chances = {f.time: f.p_fail[0].probability for f in core.forecasts() if f.rul}
    fired, resolved = core.alerts("order")
    between = [chance for time, chance in chances.items() if fired.time <= time < resolved.time]
    assert chances[resolved.time] < 0.25 <= min(between) < 0.5 <= chances[fired.time]


def test_alerts_survive_a_restart():
    core = Core()
    core.read_path("a", [0, 101])
    core.restart()
    core.read("a", 20, 102)
    core.event("a", "replaced")
    assert core.statuses("threshold") == ["firing", "resolved"]


def test_work_that_is_done_again_gives_the_same_ids():
    first, second = Core(alerts=[ORDER]), Core(alerts=[ORDER])
    second.wait(1234)
    for core in (first, second):
        core.read_fleet(gamma_paths(3, 70))
    for name in ("order", "threshold"):
        assert len(first.alerts(name)) == 3
        assert [a.id for a in first.alerts(name)] == [a.id for a in second.alerts(name)]


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_accelerating_names_the_unit_that_outruns_its_forecast(model):
    paths = gamma_paths(12, 24)
    paths[3, 18:] += 6 * np.arange(1, 8)
    core = Core(model=model)
    core.read_fleet(paths)
    assert [a.unit for a in core.alerts("accelerating") if a.status == "firing"] == ["u3"]


def test_a_return_to_new_asks_if_the_part_was_replaced():
    core = Core()
    core.read_path("a", [0, 20, 40, 60, 70, 1])
    assert (core.statuses("replaced?"), core.forecast("a").life) == (["firing"], 1)
    core.event("a", "replaced")
    assert core.statuses("replaced?") == ["firing", "resolved"]


def test_a_return_to_new_is_a_replacement_if_the_fleet_says_so():
    core = Core(auto_replace=True)
    core.read_path("a", [0, 20, 40, 60, 70, 1])
    forecast = core.forecast("a")
    assert (forecast.life, forecast.readings, forecast.value) == (2, 1, 1)
    assert core.alerts("replaced?") == []


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_a_sound_fleet_has_a_sound_record_and_few_false_alarms(model):
    core = Core(model=model)
    core.read_fleet(gamma_paths(60, 40, per_step=4))
    summary = core.fleet.summary()
    assert summary.health.status == "ok"
    assert summary.record.readings.inside == pytest.approx(0.95, abs=0.04)
    assert summary.record.lives.inside > 0.8
    assert core.alerts("miscalibrated") == []
    assert core.statuses("accelerating").count("firing") <= 3


def test_the_fleet_says_when_its_intervals_stop_holding():
    paths = gamma_paths(40, 30)
    paths[:, 20:] += np.random.default_rng(1).normal(0, 4, (40, 11))
    core = Core()
    core.read_fleet(paths)
    alert, *_ = core.alerts("miscalibrated")
    assert (alert.unit, alert.status) == (None, "firing")


def test_a_failed_fit_keeps_the_last_forecast_and_says_so(monkeypatch):
    core = Core()
    core.read_path("a", [0, 2, 5, 7])
    good = core.forecast("a")
    with monkeypatch.context() as patch:
        patch.setattr("wearcast.core.fits.model_for", lambda settings: 1 / 0)
        core.read("a", 40, 9)
    assert core.fleet.view.forecast(0) == good
    assert core.fleet.summary().health.status == "fit_failed"
    core.read("a", 50, 11)
    assert core.statuses("fit-failed") == ["firing", "resolved"]
    assert core.forecast("a").readings == 6


@pytest.mark.parametrize(
    "commands",
    [
        [Reading("a", 30, 101.0), Event("a", "repaired"), Event("a", "failed")],
        [Reading("a", 1e9, 7.0), Event("a", "repaired"), Reading("a", 1e9, 7.0)],
        [Event("a", "described", threshold=limit) for limit in (3.0, 50.0, 3.0)],
    ],
)
def test_an_alert_that_an_event_resolved_fires_again_under_a_new_id(commands):
    core = Core()
    core.read_path("a", [0, 2, 4])
    for command in commands:
        core.take(command)
    alerts = core.alerts("threshold") + core.alerts("readings?")
    assert [alert.status for alert in alerts] == ["firing", "resolved", "firing"]
    assert len({alert.id for alert in alerts}) == 3
