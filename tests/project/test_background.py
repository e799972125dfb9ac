"""Tests that press Ctrl-C pass in a shell's background job too, where SIGINT is ignored."""

import subprocess
import sys
from pathlib import Path

SCRIPT = """
import pathlib, signal, sys
from support.processes import spawn
child = spawn(["sleep", "60"], pathlib.Path(sys.argv[1]))
child.send_signal(signal.SIGINT)
print(child.wait())
"""


def test_a_child_hears_the_sigint_that_its_parent_ignores(tmp_path):
    job = ["sh", "-c", '"$@" & wait', "sh", sys.executable, "-c", SCRIPT, tmp_path / "log"]
    assert subprocess.check_output(job, cwd=Path(__file__).parents[1], text=True) == "-2\n"
