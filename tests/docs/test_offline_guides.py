"""The commands on the pages about planning and the backtest, run on the sample."""

import shlex
from pathlib import Path

import pytest

from support.commands import run
from support.pages import blocks


@pytest.mark.parametrize(
    ("page", "headings"),
    [
        ("guides/planning.md", ["spares for 95%", "replace after"]),
        ("guides/backtest.md", ["coverage", "advice of auto"]),
    ],
)
def test_the_command_prints_its_tables(page, headings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lasers.csv").write_text(run("sample").stdout)
    lines = "".join(blocks(page, "sh")).splitlines()
    printed = "".join(run(*shlex.split(line)[1:]).stdout for line in lines)
    assert [heading for heading in headings if heading not in printed] == []
