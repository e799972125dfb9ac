"""The commands of the README and the tutorial, through a shell. tests/project does the install."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from support.pages import blocks
from support.processes import spawn
from support.waiting import eventually
from support.web import get

MAKE, OWN_DATA, START, SEND = (block.splitlines() for block in blocks("../README.md", "sh"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


def shell(line):
    result = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def until_interrupted(line, awaited, then):
    """Start a command that goes on, do something once it has said `awaited`, and press Ctrl-C."""
    log = Path("output")
    process = spawn(["sh", "-c", f"exec {line}"], log)
    try:
        eventually(lambda: awaited in log.read_text() or process.poll(), log.read_text)
        then(log.read_text())
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0, log.read_text()
    finally:
        process.kill()


@pytest.mark.parametrize(
    ("line", "runs"), list(zip(MAKE, ["wearcast demo", "pytest"], strict=True))
)
def test_make_would_set_up_and_run(line, runs):
    root = Path(__file__).parents[2]
    planned = shell(line.replace("make", f"make --dry-run -C '{root}' VENV='{Path.cwd()}/new'", 1))
    assert planned.index("-m venv") < planned.index("pip install") < planned.index(f"bin/{runs}")


def test_the_sample_is_scored_and_played():
    _, sample, backtest, demo = OWN_DATA
    shell(sample)
    assert Path("lasers.csv").read_text().startswith("unit,life,time,value")
    assert "auto" in shell(backtest)
    # With first lives alone, only the command that the dashboard offers can start a second.
    rows = re.findall(r"^(\d+),1,(.*)", Path("lasers.csv").read_text(), re.MULTILINE)
    Path("lasers.csv").write_text("\n".join(["unit,time,value", *map(",".join, rows)]))

    def look(said):
        link = urlsplit(said.partition("Dashboard")[2].split()[0])
        port, visitor = link.port, {"Authorization": f"Bearer {link.fragment.removeprefix('key=')}"}
        assert "wearcast" in get(port, "/").text

        def unit():
            return get(port, "/ui/unit?fleet=demo&unit=101").json

        shell(eventually(lambda: unit().get("report_replaced")))
        eventually(lambda: unit()["forecast"]["life"] == 2)
        undo = "/api/fleets/demo/units/101/events", visitor, "POST", b'{"event": "undone"}'
        assert get(port, *undo).status == 200

    until_interrupted(demo, "Broker", look)


def test_the_daemon_forecasts_what_is_sent(broker):
    init, check, run = START
    shell(init)
    config = Path("wearcast.toml")
    config.write_text(config.read_text().replace(":1883", f":{broker.port}"))
    shell(check)
    client = broker.client("wearcast/#")

    def send(_said):
        at_broker = f" -h 127.0.0.1 -p {broker.port}"
        *publishes, status, subscribe = SEND
        for publish in publishes:
            shell(publish + at_broker)
        client.wait_for("wearcast/lasers/101/forecast", readings=3)
        assert json.loads(shell(subscribe + at_broker))["rul"]["median"] > 0
        assert "101" in shell(status)

    until_interrupted(run, "fleet online", send)


def test_the_tutorial_leads_to_an_alert(broker):
    lines = "".join(blocks("tutorial.md", "sh")).splitlines()
    sample, backtest, init, teach, status, check, run, subscribe, publish, replace = lines
    shell(sample)
    assert "The best score is that of auto" in shell(backtest)
    shell(init)
    config = Path("wearcast.toml")
    text = config.read_text().replace(":1883", f":{broker.port}")
    config.write_text(text.replace("[fleets.lasers]", '[fleets.lasers]\ngrace = "1s"'))
    shell(teach)
    assert re.search(r"107 \(life 2\) +ok +2250 +6.54", shell(status))
    shell(check)
    topic = shlex.split(subscribe)[2]
    client = broker.client(topic)

    def inspect(_said):
        shell(f"{publish} -h 127.0.0.1 -p {broker.port}")
        client.wait_for(topic, name="order-part", status="firing")
        shell(replace)
        client.wait_for(topic, name="order-part", status="resolved")

    until_interrupted(run, "fleet online", inspect)
