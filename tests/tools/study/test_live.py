"""The published models through `replay` and the daemon."""

import numpy as np
import pytest

from prognostics.published import AGG, AGMG, dgs
from support.site import LASERS, wearcast
from support.waiting import eventually

# Algorithm 4 with a flat prior at 2000 h: the lower end, the point and the upper end.
AT_2000_HOURS = {"101": (1347, 1677, 2063), "106": (1424, 1763, 2158), "110": (942, 1219, 1553)}


def forecasts_at(time, messages):
    return {m["unit"]: m for m in messages if m["type"] == "forecast" and m["time"] == time}


def published(forecast):
    return [forecast["rul"][name] for name in ("lower", "mean", "upper")]


def laser_levels(laser):
    return np.loadtxt(laser, delimiter=",", skiprows=1)[:, 2].reshape(15, 17)


def assert_algorithm_4(forecasts, law, levels):
    rul = dgs(law, np.random.default_rng(0), 20_000).predict_rul(10 - levels)
    found = np.array([published(forecasts[str(unit)]) for unit in range(101, 116)])
    assert found == pytest.approx(np.column_stack([rul.lower, rul.mean, rul.upper]), rel=0.01)


@pytest.mark.parametrize("sampler", ["dgs", "sir"])
def test_paper_gives_the_known_figures_at_2000_hours(run_json, laser, sampler):
    flags = "--threshold", 10, "--model", "paper", "--sampler", sampler
    forecasts = forecasts_at(2000, run_json("replay", laser, *flags))
    for unit, figures in AT_2000_HOURS.items():
        assert published(forecasts[unit]) == pytest.approx(figures, rel=0.005)
        assert forecasts[unit]["model"] == "paper"


@pytest.mark.parametrize("sampler", ["gibbs", "dgs", "sir"])
def test_homogeneous_is_algorithm_4_on_agg(run_json, laser, sampler):
    flags = "--threshold", 10, "--model", "homogeneous", "--sampler", sampler, "--delta", 4
    levels = laser_levels(laser)[:, :9]
    law = AGG.automatic(np.diff(levels), 250, 4).update(np.diff(levels), 250)
    assert_algorithm_4(forecasts_at(2000, run_json("replay", laser, *flags)), law, levels[:, -1])


@pytest.mark.parametrize(("model", "sampler"), [("paper", "sir"), ("homogeneous", "gibbs")])
def test_another_process_gives_the_same_output(run, write, readings, model, sampler):
    file = write([row for row in readings if row[1] <= 40])
    flags = "--threshold", 10, "--model", model, "--sampler", sampler, "--horizon", 60, "--json"
    output = run("replay", file, *flags).stdout
    assert '"median"' in output
    assert wearcast("replay", file, *flags).stdout == output


def test_paper_says_why_it_is_still_learning(run_json, write, readings):
    file = write([*readings, *(("idle", 10 * step, 1) for step in range(13))])
    messages = run_json("replay", file, "--threshold", 20, "--model", "paper")
    first, second = forecasts_at(10, messages)["u0"], forecasts_at(20, messages)["u0"]
    assert (first["state"], first["rul"]) == ("learning", None)
    assert "worn in two steps" in first["reason"]
    assert second["state"] == "ok"
    idle = forecasts_at(120, messages)["idle"]
    assert idle["state"] == "learning"
    assert "until this unit has moved" in idle["reason"]


def test_gibbs_for_paper_is_refused_before_any_output(run, write, readings):
    flags = "--threshold", 10, "--model", "paper", "--sampler", "gibbs"
    result = run("replay", write(readings), *flags, expect=2)
    assert "use dgs or sir" in result.stderr and not result.stdout


def test_a_fleet_that_changes_its_model_and_prior_loses_nothing(laser, site, broker):
    header, *rows = laser.read_text().splitlines()

    def play(settings, after, until):
        site.configure(LASERS + settings)
        daemon = site.start()
        part = [row for row in rows if after < float(row.split(",")[1]) <= until]
        site.run("send", "-", input="\n".join([header, *part]))

        def forecasts():
            return forecasts_at(until, broker.retained("wearcast/lasers/+/forecast").values())

        eventually(lambda: len(forecasts()) == 15)
        daemon.stop()
        return forecasts()

    assert play('model = "pooled"', -1, 1750)["101"]["model"] == "pooled"
    settings = 'model = "paper"\nsampler = "sir"\nprior = {delta = 30, omega = 0.7, lambda = 0.8}'
    levels = laser_levels(laser)[:, :9]
    law = AGMG(30, 0.7, np.full(15, 0.8), 250).update(np.diff(levels), 250)
    assert_algorithm_4(play(settings, 1750, 2000), law, levels[:, -1])
