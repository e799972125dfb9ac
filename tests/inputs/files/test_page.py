"""The files and commands of docs/guides/files.md."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.pages import DOCS
from support.site import json_lines, wearcast

PAGE = (DOCS / "guides/files.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"```csv (\S+)\n(.*?)```", PAGE, re.DOTALL))
LAST_READINGS = {
    "pumps.csv": {
        "Pumpe 1": ("2024-03-15T00:00:00Z", 0.33),
        "Pumpe 2": ("2024-03-15T00:00:00Z", 0.41),
    },
    "historian.csv": {"fan-1": ("2024-03-01T00:00:00Z", 2.4)},
}


@pytest.mark.parametrize("line", re.findall(r"^wearcast (.*)", PAGE, re.MULTILINE))
def test_each_command_reads_its_file(tmp_path, line):
    arguments = shlex.split(line)
    name = arguments[1]
    (tmp_path / name).write_text(FILES[name], encoding="utf-8")
    printed = json_lines(wearcast(*arguments, "--json", cwd=tmp_path).stdout)
    forecasts = [each for each in printed if each["type"] == "forecast"]
    assert {each["unit"]: (each["time"], each["value"]) for each in forecasts} == LAST_READINGS[
        name
    ]


def test_the_benchmark_reads_every_form_that_the_page_lists():
    benchmark = [sys.executable, Path(__file__).parents[3] / "benchmarks" / "files.py", "2000"]
    _, *rows = subprocess.check_output(benchmark, encoding="utf-8").splitlines()
    assert len(rows) == 12
    figures = (DOCS / "reference/performance.md").read_text("utf-8")
    assert all(f"| {row[:11].strip()} |" in figures for row in rows)
