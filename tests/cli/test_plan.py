"""`wearcast plan`."""

import numpy as np
import pytest

from support.commands import run, run_json
from support.fleets import paths, rows_of, saved
from support.site import LASERS

COSTS = ("--planned-cost", 200, "--unplanned-cost", 3000)
PLAN = "[fleets.lasers.plan]\nplanned_cost = 200\nunplanned_cost = 3000\n"


@pytest.fixture
def file(tmp_path):
    """Twelve working units, and two that failed."""
    rows = rows_of(paths(np.random.default_rng(0), 12, 12, likeness=100))
    rows += [(name, time, 0.9 * time) for name in ("gone", "spent") for time in range(13)]
    return saved(tmp_path / "pumps.csv", rows)


def test_the_table_gives_spares_and_the_order_of_work(file):
    flags = ("plan", file, "--threshold", 10, "--time-unit", "h", "--horizon", 8, *COSTS)
    summary, *forecasts = run_json(*flags)
    assert [forecast["state"] for forecast in forecasts] == ["failed"] * 2 + ["ok"] * 12
    waits = [forecast["replace"]["after"] for forecast in forecasts]
    assert waits == sorted(waits)

    text = run(*flags, "--limit", 5).stdout
    assert text.startswith("Fleet pumps: 12 working, 2 failed\nFailed, so replace now: gone, spent")
    rows, [count] = [line.split() for line in text.splitlines()], summary["failures"]
    due = sum(wait <= 8 for wait in waits[2:])
    figures = "8 h {expected:.1f} {lower} to {upper} {spares}".format(**count)
    assert f"{figures} {due}".split() in rows
    assert [row[0] for row in rows if "ok" in row] == [f["unit"] for f in forecasts[2:7]]
    assert "7 more: raise --limit" in text


def test_it_picks_round_horizons_and_says_how_to_get_advice(file):
    [summary] = run_json("plan", file, "--threshold", 10)
    assert [count["within"] for count in summary["failures"]] == [1, 2, 5]
    assert "give --planned-cost" in run("plan", file, "--threshold", 10).stdout


def test_a_fleet_with_nothing_to_plan_says_why(tmp_path, file):
    assert "spares" not in run("plan", file, "--threshold", 1, *COSTS).stdout
    young = saved(tmp_path / "young.csv", [("a", 0, 0.1), ("b", 0, 0.2)])
    text = run("plan", young, "--threshold", 10, "--epoch", 1, *COSTS).stdout
    assert "no plan until the model has learned more" in text


def test_parts_that_are_due_say_now_and_the_nearest_to_failure_leads(tmp_path):
    rows = rows_of(paths(np.random.default_rng(0), 12, 12, likeness=100))
    for name, end in (("close", 9.9), ("closer", 9.99)):
        rows += [(name, time, end * time / 12) for time in range(13)]
    file = saved(tmp_path / "due.csv", rows)
    text = run("plan", file, "--threshold", 10, "--model", "pooled", *COSTS).stdout
    assert [line.split()[0] for line in text.splitlines() if " now " in line] == ["closer", "close"]


def test_dates_give_dates_and_silent_units_a_warning(tmp_path):
    rows = rows_of(paths(np.random.default_rng(0), 5, 12), last=[12, 12, 12, 12, 3])
    dated = [(unit, f"2025-03-{1 + day:02}T00:00:00Z", value) for unit, day, value in rows]
    file = saved(tmp_path / "dated.csv", dated)
    text = run("plan", file, "--threshold", 10, "--time-unit", "d", *COSTS).stdout
    assert "1 unit stale" in text
    assert [line.count("2025-03-") for line in text.splitlines() if " ok " in line] == [2] * 4


def test_users_text_cannot_drive_the_terminal(file):
    text = run("plan", file, "--threshold", 10, "--time-unit", "[red]\x1b[2J", *COSTS).stdout
    assert r"5 [red]\x1b[2J" in text
    assert r"left ([red]\x1b[2J)" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--planned-cost", 1), "both --planned-cost and --unplanned-cost"),
        (("--planned-cost", 3, "--unplanned-cost", 2), "--unplanned-cost must be above"),
        (("--planned-cost", "nan", "--unplanned-cost", 2), "--planned-cost"),
        (("--service-level", 95), "--service-level"),
        (("--horizon", 0), "above zero"),
        (("--fleet", "pumps"), "FILE or --fleet, not both"),
    ],
)
def test_bad_flags_are_named(file, flags, message):
    assert message in run("plan", file, "--threshold", 10, *flags, expect=2).stderr


def test_without_a_file_the_config_describes_the_fleet(site):
    refused = run("plan", "--config", site.config, "--threshold", 10, expect=2)
    assert "--threshold describes a FILE" in refused.stderr
    assert "no readings yet" in run("plan", "--config", site.config).stderr


def test_the_daemon_publishes_the_plan_that_the_command_shows(shared, site, broker):
    laser = shared / "data" / "laser.csv"
    site.configure(LASERS + PLAN)
    client, daemon = broker.client("wearcast/#"), site.start()
    run("send", laser, "--config", site.config)
    published = client.wait_for("wearcast/lasers/115/forecast", time=4000)
    run("plan", "--config", site.config)
    daemon.stop()

    stored = site.status()
    summary, *forecasts = run_json("plan", "--config", site.config)
    [retained] = broker.retained("wearcast/lasers/summary").values()
    assert [count["units"] for count in retained["failures"]] == [12, 12]
    assert summary["failures"] == retained["failures"]
    assert {forecast["unit"]: forecast for forecast in forecasts} == stored
    assert stored["115"]["replace"] == published["replace"]

    what_if = ("--horizon", 2000, "--service-level", 0.99, "--unplanned-cost", 400)
    summary, *cheaper = run_json("plan", "--config", site.config, "--fleet", "lasers", *what_if)
    assert [(c["within"], c["service_level"]) for c in summary["failures"]] == [(2000, 0.99)]
    assert all(f["replace"]["after"] > stored[f["unit"]]["replace"]["after"] for f in cheaper[3:])
    assert site.status() == stored

    _, *from_file = run_json("plan", laser, "--threshold", 10, *COSTS)
    assert [f["unit"] for f in from_file[3:6]] == [f["unit"] for f in forecasts[3:6]]
