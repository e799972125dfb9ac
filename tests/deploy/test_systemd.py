import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.processes import find_program


@pytest.fixture(params=["wearcast.service", "wearcast@8081.service"])
def unit(request, deploy, tmp_path):
    """Each unit, pointed at the wearcast under test."""
    text = (deploy / "systemd" / request.param.replace("8081", "")).read_text()
    path = tmp_path / request.param
    path.write_text(text.replace("/opt/wearcast/bin", str(Path(sys.executable).parent)))
    return path


def analyze(*arguments):
    command = [find_program("systemd-analyze"), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_systemd_accepts_every_line(unit):
    result = analyze("verify", unit)
    assert result.returncode == 0, result.stderr
    assert "wearcast" not in result.stderr  # An unknown key is only a warning.


def test_the_sandbox_scores_2_or_better(unit):
    report = analyze("security", "--offline=true", unit).stdout
    score = float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1])
    print(f"\nexposure {score}")
    assert score <= 2.0, report


def test_the_template_is_the_unit_but_for_its_port(deploy):
    single, template = (
        (deploy / "systemd" / name).read_text().partition("[Unit]")[2]
        for name in ("wearcast.service", "wearcast@.service")
    )
    assert "wearcast.toml --port %i\n" in template
    assert re.sub(" (on |--)port %i", "", template) == single
