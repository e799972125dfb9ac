"""Two of the scores in docs/explanation/conditions.md, through the real command and scorer."""

import runpy
import shlex
import sys


def test_conditions_keep_their_worth_on_milling_tools(shared):
    scorer = runpy.run_path(str(shared / "score.py"))
    forecaster = scorer["replay"](shlex.join([sys.executable, "-m", "wearcast", "replay"]))
    new, seasoned = scorer["table"](shared / "conditions", forecaster, ["nasa_mill_conditions"])
    # About a tenth above today's losses.
    assert new[2] < 9.3 and seasoned[2] < 8.0
    assert min(new[3], seasoned[3]) >= 0.9
