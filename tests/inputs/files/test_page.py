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
    "liners.csv": {"K11": (300, 92.6), "K12": (300, 93.3)},
    "historian.csv": {"fan-1.vib": ("2024-03-01T00:00:00Z", 2.4)},
}


@pytest.mark.parametrize("line", re.findall(r"^wearcast (.*)", PAGE, re.MULTILINE))
def test_each_command_reads_its_file(tmp_path, line):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    arguments = shlex.split(line)
    result = wearcast(*arguments, "--json", cwd=tmp_path)
    last = {each["unit"]: each for each in json_lines(result.stdout) if each["type"] == "forecast"}
    readings = {unit: (each["time"], each["value"]) for unit, each in last.items()}
    if "--events" in line:
        assert [unit for unit, each in last.items() if each["state"] == "failed"] == ["K12"]
        return
    assert readings == LAST_READINGS[arguments[1]]
    assert (result.stderr.splitlines()[-1] in PAGE) == (arguments[1] == "liners.csv")


def test_the_benchmark_reads_every_form_that_the_page_lists():
    benchmark = [sys.executable, Path(__file__).parents[3] / "benchmarks" / "files.py", "2000"]
    _, *rows = subprocess.check_output(benchmark, encoding="utf-8").splitlines()
    assert len(rows) == 5
    figures = (DOCS / "reference/performance.md").read_text("utf-8")
    assert all(f"| {row[:11].strip()} |" in figures for row in rows)
