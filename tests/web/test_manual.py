"""What docs/reference/http.md promises, and the benchmark of the dashboard."""

import re
import subprocess
import sys
from pathlib import Path

from support.web import wear
from wearcast.outputs.metrics import Metrics
from wearcast.web.exposition import GAUGES

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/reference/http.md").read_text()


def test_each_command_runs(web, broker):
    web.start()
    wear(broker.client(), {"101": 3.0, "102": 0.5}, range(0, 1250, 250))
    web.wait_for_forecasts(1000, 2)
    commands = re.findall(r"^curl .*", MANUAL, re.M)
    assert commands
    for command in commands:
        ours = command.replace("http://127.0.0.1:8080/", web.url) + " --noproxy '*'"
        assert b"lasers" in subprocess.check_output(ours, shell=True), command


def test_the_benchmark_measures_the_requests_quoted():
    briefly = "import benchmarks.dashboard as b; b.SMALL, b.ROUNDS = 10, 1; b.main(20)"
    printed = subprocess.check_output([sys.executable, "-c", briefly], cwd=ROOT, text=True)
    assert {"fleet page", "sort by name", "CSV"} <= {
        line[:14].strip() for line in printed.splitlines()
    }


def test_every_metric_is_listed_and_no_other():
    names = {*GAUGES, "process_*"}
    for family in Metrics().registry.collect():
        names.add(family.name.removeprefix("wearcast_") + "_total" * (family.type == "counter"))
    listed = MANUAL.partition("\n- State: ")[2].partition("\n\n")[0]
    assert set(re.findall(r"`([\w*]+)(?:{[\w,]+})?`", listed)) - {"unit_metrics"} == names
