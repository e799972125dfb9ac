"""A subset of the scores in docs/explanation/auto.md, through the real command and scorer."""

import runpy
import shlex
import sys

import pytest

# The most loss in each scenario: up to about a tenth above today's.
LIMITS = {
    "data/laser": {"new": 2.8, "seasoned": 2.8},
    "data/alloy_a_crack": {"new": 1.95, "seasoned": 1.15},
    "data/battery_baumhofer": {"new": 7.8, "seasoned": 1.3},
    "data/simulated/running_in": {"new": 7.4, "seasoned": 4.3},
    "data/simulated/few_and_wobbly": {"new": 3.6, "seasoned": 3.15},
}


@pytest.mark.parametrize("fleet", LIMITS)
def test_the_default_model_keeps_its_scores(shared, fleet):
    scorer = runpy.run_path(str(shared / "score.py"))
    forecaster = scorer["replay"](shlex.join([sys.executable, "-m", "wearcast", "replay"]))
    path = shared / fleet
    rows = list(scorer["table"](path.parent, forecaster, [path.name]))
    assert [scenario for _, scenario, _, _ in rows] == list(LIMITS[fleet])
    for _, scenario, loss, coverage in rows:
        assert loss <= LIMITS[fleet][scenario], scenario
        assert coverage >= (0.85 if "simulated" in fleet else 0.9), scenario
