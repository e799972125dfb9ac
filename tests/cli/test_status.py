"""`wearcast status`, and the CSV that it shares with the HTTP API."""

import csv
import io
import os
import subprocess
import sys

import pytest

from support.site import Site, json_lines
from support.site_commands import invoke
from wearcast.core.messages import Advice, Forecast
from wearcast.outputs.spreadsheet import csv_lines

FLEETS = """
[fleets.lasers]
threshold = 10
epoch = 250
time_unit = "h"
model = "pooled"
alerts = [{name = "order-part", within = 1000}]
[fleets.pumps]
threshold = 10
epoch = "1d"
model = "pooled"
horizons = [48]
[fleets.unused]
threshold = 10
epoch = 1
"""
WEAR = {"slow": 0.5, "[b]rack[1]": 0.7, "worn": 1.5, "dead": 2, "=cmd": 0.9}
BY_URGENCY = ["dead", "worn", "=cmd", "[b]rack[1]", "slow", "new"]


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    site = Site(folder := tmp_path_factory.mktemp("status"), "mqtt://broker.invalid")
    site.configure(FLEETS)
    steps = list(enumerate([0, 1.1, 1.9, 3.05, 4, 5.1, 6]))
    files = {
        "lasers": [f"{unit},{250 * n},{at * WEAR[unit]}" for unit in WEAR for n, at in steps]
        + ["new,0,0"],
        "pumps": [f"Pumpe Süd,2024-01-{13 + n}T00:00:00Z,{at}" for n, at in steps],
    }
    for fleet, lines in files.items():
        (folder / "file.csv").write_text("\n".join(["unit,time,value", *lines]), "utf-8")
        invoke(site, "import", folder / "file.csv", "--fleet", fleet)
    return site


@pytest.mark.parametrize(
    ("flags", "units"),
    [
        ("", [*BY_URGENCY, "Pumpe Süd"]),
        ("--fleet lasers", BY_URGENCY),
        ("--limit 2", ["dead", "worn", "Pumpe Süd"]),
        ("--state at_risk --state failed", ["dead", "worn"]),
        ("--state stale", ["Pumpe Süd"]),
        ("--state ok --limit 1", ["=cmd"]),
        ("--fleet lasers --within 500", ["dead", "worn"]),
        ("--unit *w*", ["worn", "slow", "new"]),
        ("--unit [b]rack[1]", ["[b]rack[1]"]),
        ("--unit nobody", []),
    ],
)
def test_the_most_urgent_of_the_chosen_units_come_first(stocked, flags, units):
    forecasts = json_lines(invoke(stocked, "status", "--json", *flags.split()).stdout)
    assert [forecast["unit"] for forecast in forecasts] == units


def test_the_table_says_how_much_of_each_fleet_it_shows(stocked):
    result = invoke(stocked, "status", "--state", "failed")
    assert [" ".join(line.split()) for line in result.stdout.splitlines()] == [
        "Fleet lasers: 1 of 6 units",
        "unit state time value left (h) 95% range P(1000 h)",
        "dead failed 1500 12 0 - 100%",
        "Fleet pumps: 0 of 1 unit",
    ]
    assert result.stderr == "Fleet unused has no units yet.\n"


def test_a_terminal_shows_a_name_as_it_is(stocked):
    shown = stocked.run("status", env=os.environ | {"FORCE_COLOR": "1", "COLUMNS": "150"}).stdout
    assert "\x1b[" in shown
    assert "[b]rack[1]" in shown


def test_the_csv_holds_the_figures_of_the_json(stocked):
    forecasts = json_lines(invoke(stocked, "status", "--json").stdout)
    data = invoke(stocked, "status", "--csv").stdout_bytes
    assert data.startswith(b"\xef\xbb\xbffleet,unit,")
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert [row["unit"] for row in rows] == [f["unit"].replace("=", "'=") for f in forecasts]
    worn, new, pump = rows[1], rows[-2], rows[-1]
    assert float(worn["rul_lower"]) == forecasts[1]["rul"]["lower"]
    assert float(worn["p_fail_1000"]) == forecasts[1]["p_fail"][0]["probability"]
    assert (worn["p_fail_48"], new["rul_median"], pump["p_fail_1000"]) == ("", "", "")
    assert pump["time"] == "2024-01-19T00:00:00Z"
    assert pump["fails_at"] == forecasts[-1]["fails_at"]["median"]
    assert invoke(stocked, "status", "--csv", "--fleet", "lasers").stdout_bytes[:6] == b"fleet,"


def test_the_csv_says_when_to_replace():
    usual = ("lasers", "101", 1, "ok", 2000.0, 5.0, 9, "h", "auto", None, [])
    advice = [Advice(900.0, 2900.0, 0.02), Advice(None, None, 1.0), None]
    rows = csv.DictReader(csv_lines([Forecast(*usual, replace=each) for each in advice], []))
    cells = [(row["replace_after"], row["replace_at"]) for row in rows]
    assert cells == [("900.0", "2900.0"), ("", ""), ("", "")]


def cell(name):
    forecast = Forecast("lasers", name, 1, "ok", 0.0, -1.5, 1, "h", "auto", None, [])
    (row,) = csv.DictReader(csv_lines([forecast], []))
    assert row["value"] == "-1.5"
    return row["unit"]


@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "+49", "-A1", "@SUM(A1)", " =1", "\t1", "＝1", "'quoted", "#N/A"),
        *("007", "1e5", "1.5E+3", "3-4", "1.10", "1,5", "12:30", "1 1/2", "5%", "$5", "(5)"),
        *("123456789012345678", "TRUE", "MAR-1", "Sept2", "1-Dec", "3 pm"),
    ],
)
def test_a_name_that_a_spreadsheet_would_change_is_marked_as_text(name):
    assert cell(name) == f"'{name}"


@pytest.mark.parametrize("name", ["0", "101", "pump-7", "7b", 'a, "b"', "marker 2", "Süd", "a=b"])
def test_other_names_stay_as_they_are(name):
    assert cell(name) == name


def test_no_formula_starts_after_a_semicolon():
    assert cell("a;=1+1") == "a;'=1+1"


@pytest.mark.parametrize(
    ("flags", "cure"),
    [("--json --csv", "Choose one"), ("--fleet laser", "It has: lasers"), ("--state x", "at_risk")],
)
def test_a_wrong_flag_names_its_cure(stocked, flags, cure):
    assert cure in invoke(stocked, "status", *flags.split(), expect=2).stderr


def test_before_the_first_run_it_creates_nothing(tmp_path):
    result = invoke(Site(tmp_path, "mqtt://broker.invalid"), "status", "--json")
    assert (result.stdout, result.stderr) == ("", "Fleet lasers has no units yet.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["wearcast.toml"]


def test_it_loads_no_scipy(stocked):
    command = [sys.executable, "-X", "importtime", "-m", "wearcast", "status", "-c", stocked.config]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imports
    assert "scipy" not in imports
