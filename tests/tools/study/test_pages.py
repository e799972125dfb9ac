"""The commands on the pages about the models, run for real."""

import re
import shlex
from pathlib import Path

import pytest

from support.pages import blocks
from wearcast.tools.study import simulation

COMMANDS = [
    line
    for page in ("explanation/models.md", "explanation/paper.md")
    for block in blocks(page, "sh")
    for line in re.findall(r"^wearcast ([^>\n]*)", block, re.MULTILINE)
]
# Of two equal flags the later counts, so these shorten a study and change nothing else.
SHORT = ["--datasets", "2", "--gibbs-datasets", "1", "--fleets", "1"]


@pytest.mark.parametrize("line", COMMANDS)
def test_a_documented_command_prints_and_draws(line, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lasers.csv").write_text(run("sample").stdout)
    monkeypatch.setattr(simulation, "FLEET_SIZES", (2,))
    monkeypatch.setattr(simulation, "_TABLE_DRAWS", 200)
    words = shlex.split(line)
    result = run(*words, *(SHORT if words[0] == "reproduce" else []))
    assert re.search(r"\d", result.stdout)
    assert any(Path().rglob("*.png")) == ("--plot" in line)
