"""A member that forecasts anew between epochs, because another has taught it."""

import msgspec
import numpy as np

from prognostics.models.family import share_of
from support.fleets import THRESHOLD, gamma_paths, lives_of
from wearcast.config import FleetConfig
from wearcast.core.commands import Reading
from wearcast.core.fleet import Fleet

KEYS = {"threshold": THRESHOLD, "epoch": 0.2, "model": "pooled", "family": "pumps"}


def test_catching_up_moves_the_forecasts_and_leaves_the_track_record_alone():
    fleet = Fleet(msgspec.convert(KEYS, FleetConfig).settings("new"))
    for step, values in enumerate(gamma_paths(3, 5, 0.5).T):  # Readings are five epochs apart.
        for unit, value in enumerate(values.tolist()):
            fleet.take(Reading(f"u{unit}", step, value), 0)
        fleet.close_epoch()
        fleet.run_updates(0)
    before, checked = fleet.units.all.records.copy(), fleet.state.readings_score.checked

    fleet.meet({"old": share_of(lives_of(gamma_paths(40, 12, 0.5, 1), None, THRESHOLD), THRESHOLD)})
    fleet.catch_up(0)
    fleet.run_updates(0)
    after = fleet.units.all.records
    assert (after["median"] != before["median"]).all() and fleet.state.leaning["old"] > 0
    for field in ("forecast_time", "expected_elapsed", "earlier_wear", "excess"):
        np.testing.assert_array_equal(after[field], before[field])
    assert fleet.state.readings_score.checked == checked > 0
    fleet.catch_up(0)
    assert not fleet.updates
