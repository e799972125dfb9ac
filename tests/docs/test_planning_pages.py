"""The commands on the pages about planning and the backtest, run for real."""

import shlex

import pytest

from support.commands import run
from support.pages import blocks
from support.site import Site


@pytest.mark.parametrize("page", ["guides/planning.md", "guides/backtest.md"])
def test_the_commands_run_and_print_the_tables_shown(page, shared, tmp_path, monkeypatch):
    laser = shared / "data" / "laser.csv"
    monkeypatch.chdir(tmp_path)
    Site(tmp_path, "mqtt://broker.invalid").configure(*blocks("guides/planning.md", "toml"))
    run("import", laser)
    outputs = [
        run(*(laser if word == "laser.csv" else word for word in shlex.split(line)[1:])).stdout
        for line in "".join(blocks(page, "sh")).splitlines()
    ]
    [shown] = blocks(page, "text")
    assert all(outputs)
    assert any({*shown.splitlines()} <= {*output.splitlines()} for output in outputs)
