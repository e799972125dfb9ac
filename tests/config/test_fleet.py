"""A fleet's defaults, and what is said of a wrong one."""

import pytest

from support.core import settings
from wearcast.config import load_config
from wearcast.core.errors import InputError


def test_on_the_calendar_silence_counts_and_horizons_may_be_durations():
    fleet = settings(epoch="6h", time_unit="d", horizons=["1w", 30])
    assert (fleet.epoch, fleet.stale_after, fleet.horizons) == (21_600, 64_800, (7, 30))


def test_on_a_meter_no_unit_goes_stale_and_the_rules_give_the_horizons():
    fleet = settings(alerts=[{"name": "late", "within": 900}, {"name": "soon", "within": 100}])
    assert (fleet.stale_after, fleet.horizons) == (None, (100, 900))


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        ("epoch = 250\nhorizon = [5]", "horizons"),
        ("", "epoch"),
        ('epoch = "6 parsecs"', "is no duration"),
        ('epoch = "6h"\ntime_unit = "km"', "no unit of the calendar"),
        ('epoch = 250\nhorizons = ["3d"]', "give a number"),
        ('epoch = "6h"\ntimezone = "Mars"', "Europe/Berlin"),
        ('epoch = 250\nalerts = [{name = "stale", within = 5}]', "built-in alert"),
    ],
)
def test_a_wrong_fleet_is_told_its_cure(tmp_path, lines, advice):
    (tmp_path / "wearcast.toml").write_text(f"[fleets.lasers]\nthreshold = 10\n{lines}")
    with pytest.raises(InputError, match=advice):
        load_config(tmp_path / "wearcast.toml")
