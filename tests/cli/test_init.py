"""`wearcast init FILE`."""

import tomllib

import pytest
from click.testing import CliRunner

from support.exports import HOURS, ISO, cells, long
from support.machines import historian
from wearcast.cli import main


@pytest.fixture
def init(tmp_path, monkeypatch):
    """Returns the fleet's table and what was said, once the config has imported its own file."""
    monkeypatch.chdir(tmp_path)

    def init(content, *flags, name="liners.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        result = CliRunner().invoke(main, ["init", name, *flags])
        assert result.exit_code == 0, result.output
        (tmp_path / "wearcast.toml").write_text(result.stdout, encoding="utf-8")
        imported = CliRunner().invoke(main, ["import", name, "--dry-run"])
        assert f"Would import {len(content.splitlines()) - 1:,} readings" in imported.stdout
        return tomllib.loads(result.stdout)["fleets"], result.stderr

    return init


def test_the_threshold_comes_from_a_column_of_limits(init):
    header = "Asset,Engine hours,Wall,Nominal,Warning level,Lower limit"
    fleets, said = init(long(header, lambda u, s, w: cells(u, HOURS[s], w, 12, 7, 6)))
    assert fleets["liners"] == {
        "threshold": 6,
        "direction": "falling",
        "epoch": 250,
        "time_unit": "h",
        "alerts": [{"name": "order-part", "within": 500}],
    }
    assert "Guessed threshold = 6.0: from the column 'Lower limit'." in said


def test_with_no_limit_the_threshold_is_marked_as_a_mere_guess(init):
    content = long("unit,time,value", lambda u, s, w: cells(u, ISO[s], w))
    fleets, said = init(content, name="Mühle 2+3.csv")
    fleet = fleets["Mühle-2-3"]
    assert (fleet["epoch"], fleet["time_unit"]) == ("7d", "d")
    assert 7 <= fleet["threshold"] <= 8.2
    assert "set the real limit" in said


def test_flags_are_no_guesses_and_a_busy_sensor_gets_a_longer_epoch(init):
    rows = (cells("A", step, step / 200, 3) for step in range(1200))
    content = "\n".join(["unit,time,value,load", *rows])
    fleets, said = init(content, "--threshold", "10", "--fleet", "saws", "--conditions", "load")
    assert (fleets["saws"]["epoch"], fleets["saws"]["conditions"]) == (6, ["load"])
    assert "Guessed threshold" not in said


def test_a_fleet_of_signals_gets_no_threshold(init, tmp_path):
    historian(tmp_path, days=30)
    flags = ["--signals", "vibration,flow", "--conditions", "speed"]
    fleets, _ = init((tmp_path / "sensors.csv").read_text(), *flags)
    fleet = fleets["liners"]
    assert (fleet["signals"], fleet["conditions"]) == (["vibration", "flow"], ["speed"])
    assert fleet["epoch"] == "1d" and not fleet.keys() & {"threshold", "direction"}


def test_signals_may_stand_beside_a_gauge(init):
    content = long("unit,time,value,hum", lambda u, s, w: cells(u, HOURS[s], w, 2 + s))
    fleets, _ = init(content, "--threshold", "6", "--signals", "hum")
    assert (fleets["liners"]["threshold"], fleets["liners"]["signals"]) == (6, ["hum"])


@pytest.mark.parametrize("flag", ["--fleet", "--threshold", "--conditions", "--signals"])
def test_a_flag_without_its_file_is_refused(flag):
    result = CliRunner().invoke(main, ["init", flag, "0"])
    assert result.exit_code == 2 and f"{flag} describes a FILE" in result.stderr
