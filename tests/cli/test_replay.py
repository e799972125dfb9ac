"""`replay`, `init` and what every command shares."""

import pytest

from support.fleets import gamma_paths
from support.site import json_lines, wearcast
from wearcast import __version__
from wearcast.config import load_config


@pytest.fixture
def fading(tmp_path):
    """Five units that fall from 100, read every 7 cycles."""
    paths = 100 - gamma_paths(5, 12)
    rows = [f"u{u},{7 * t},{v}" for u, path in enumerate(paths) for t, v in enumerate(path)]
    (tmp_path / "fading.csv").write_text("\n".join(["unit,time,value", *rows]))
    return tmp_path / "fading.csv", {f"u{u}" for u, path in enumerate(paths) if path[-1] <= 77}


def test_replay_finds_the_direction_and_the_epoch(fading):
    file, failed = fading
    printed = json_lines(wearcast("replay", file, "--threshold", 77, "--json").stdout)
    times = [m["time"] for m in printed if m["type"] == "forecast" and m["unit"] == "u0"]
    assert sorted(set(times)) == list(range(0, 85, 7))
    assert {m["unit"] for m in printed if m.get("name") == "threshold"} == failed != set()


def test_replay_gives_people_a_table(fading):
    heading, *lines = wearcast("replay", fading[0], "--threshold", 77).stdout.splitlines()
    assert heading.split() == ["unit", "state", "time", "value", "left", "95%", "range"]
    assert any(line.startswith("FIRING threshold (critical): Unit u") for line in lines)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ([], "Give --threshold"),
        (["--threshold", 77, "--epoch", "6h"], "give --epoch as a number"),
        (["--threshold", 77, "--level", 95], "--level"),
    ],
)
def test_a_bad_flag_is_named(fading, flags, advice):
    assert advice in wearcast("replay", fading[0], *flags, expect=2).stderr


def test_init_prints_a_config_that_loads(tmp_path):
    (tmp_path / "wearcast.toml").write_text(wearcast("init").stdout)
    assert load_config(tmp_path / "wearcast.toml").fleets["lasers"].threshold == 10


def test_the_version_is_printed():
    assert wearcast("--version").stdout == f"wearcast {__version__}\n"
