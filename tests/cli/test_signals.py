"""The commands, on fleets with signals and no threshold."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from support.commands import run, run_json
from support.machines import historian
from support.pages import blocks

GUIDE = "guides/signals.md"
FILES = ("sensors.csv", "--events", "events.csv")
FLAGS = ("--signals", "vibration,temperature,flow", "--conditions", "speed", "--epoch", "7d")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wearcast.toml").write_text(blocks(GUIDE, "toml")[0])
    return tmp_path


def test_the_guide_leads_to_forecasts(folder):
    failures = historian(folder)
    backtest, teach, status = (
        shlex.split(line)[1:] for line in blocks(GUIDE, "sh")[0].splitlines()
    )
    printed = run(*backtest, "--epoch", "7d", "--html", "report.html").stdout
    assert f"{failures} broke down" in printed and "best simple rival, age alone" in printed
    assert "Signals vibration, temperature, flow" in Path("report.html").read_text()

    run(*teach)
    units = run_json(*status)
    assert len(units) == 3 and all(unit["rul"] and -0.3 < unit["value"] < 1.3 for unit in units)
    run(*teach)
    assert run_json(*status) == units


def test_a_longer_export_adds_only_what_is_new(folder):
    for days in (100, 170):
        historian(folder, pumps=1, days=days)
        run("import", *FILES)
    in_parts = run_json("status")
    for file in folder.glob("*.db*"):
        file.unlink()
    run("import", *FILES)
    assert in_parts == run_json("status") and in_parts[0]["rul"]


def test_rows_of_tags_give_the_plan_that_columns_give(folder):
    plans = []
    for tags in (False, True):
        historian(folder, tags=tags)
        flags = *FLAGS[:4], "--epoch", "30d", "--planned-cost", 1, "--unplanned-cost", 9
        plans.append(run_json("plan", *FILES, *flags))
    assert plans[0] == plans[1] and plans[0][1]["replace"]["after"] >= 0


def test_replay_warns_before_the_later_breakdowns(folder):
    failures = historian(folder)
    outputs = run_json("replay", *FILES, *FLAGS, "--time-unit", "d", "--alert-within", 14)
    fired = [o["name"] for o in outputs if o["type"] == "alert" and o["status"] == "firing"]
    assert fired.count("threshold") == failures
    assert fired.count("within-14") >= failures - 4


def test_a_backtest_without_failures_says_what_it_needs(folder):
    historian(folder, days=20)
    assert "three failures" in run("backtest", "sensors.csv", *FLAGS, expect=2).output


def test_turbofans_are_forecast_as_the_manual_says(shared):
    data = shared / "signals"
    fleet = json.loads((data / "fleets.json").read_text())["FD001"]
    keys = "".join(f"{key} = {json.dumps(fleet[key])}\n" for key in ("signals", "conditions"))
    Path("wearcast.toml").write_text(f"[fleets.engines]\nepoch = 1\n{keys}")
    run("import", data / "FD001_history.csv.gz", "--finished")
    run("import", data / "FD001_running.csv.gz")
    forecasts = {unit["unit"]: unit["rul"] for unit in run_json("status")}
    with (data / "FD001_truth.csv").open() as lines:
        rows = [(float(row["left"]), forecasts[row["unit"]]) for row in csv.DictReader(lines)]
    misses = [min(left, fleet["cap"]) - min(rul["median"], fleet["cap"]) for left, rul in rows]
    assert np.sqrt(np.mean(np.square(misses))) <= 11.8
    assert np.mean([rul["lower"] <= left <= rul["upper"] for left, rul in rows]) >= 0.92
