import json

import numpy as np
import pytest
from click.testing import CliRunner

from wearcast.cli import main


@pytest.fixture
def run():
    """Run a command in this process, which spares each test the start of an interpreter."""

    def invoke(*arguments, expect=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == expect, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    def invoke(*arguments):
        return [json.loads(line) for line in run(*arguments, "--json").stdout.splitlines()]

    return invoke


@pytest.fixture
def laser(shared):
    return shared / "data" / "laser.csv"


@pytest.fixture
def write(tmp_path):
    def to_csv(rows, header="unit,time,value"):
        file = tmp_path / "readings.csv"
        file.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return file

    return to_csv


@pytest.fixture
def readings():
    """Six simulated units that start at 0 and gain about 1 a step, read for 12 steps of 10."""
    steps = np.random.default_rng(0).gamma(20, np.linspace(0.035, 0.06, 6)[:, None], (6, 12))
    levels = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]).round(4)
    return [(f"u{n}", 10 * at, value) for (n, at), value in np.ndenumerate(levels)]
