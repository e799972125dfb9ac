"""A message that brings a fleet down each time is set aside, and the fleet goes on."""

import json
import os
import sys
from contextlib import suppress

import pytest

from support.processes import spawn
from support.site import Site, json_lines
from support.waiting import eventually
from wearcast.runtime.quarantine import Quarantine
from wearcast.storage import read_fleet

FLEET = '[fleets.lasers]\nthreshold = 10\nepoch = 250\nmodel = "pooled"\n'
# A daemon with a bug: it fails on a value of 6.66, for as long as the file `bug` exists.
BUGGY = """
import os, sys
from wearcast.cli import main
from wearcast.core.fleet import Fleet
from wearcast.inputs.messages import Decoder
from wearcast.outputs.pacing import Backoff

owner, name = {"decoder": (Decoder, "decode"), "core": (Fleet, "learn")}[sys.argv[1]]
sound = getattr(owner, name)

def buggy(self, *arguments, **keys):
    if "6.66" in repr(arguments[: 2 if owner is Decoder else 1]) and os.path.exists("bug"):
        if sys.argv[2] == "crash":
            os._exit(9)
        raise MemoryError("a bug")
    return sound(self, *arguments, **keys)

setattr(owner, name, buggy)
Backoff.delay = lambda self: 0.02
import wearcast.runtime.process, wearcast.cli.run, alembic.command, prognostics.models.pooled
while (child := os.fork()) and (open("pid", "w").write(str(child)), os.wait()[1])[1] == 9 << 8:
    pass
if not child:
    main(["run"])
"""


@pytest.fixture
def buggy(tmp_path, broker, database_url):
    """Starts the daemon under a supervisor that restarts it after a crash."""
    with Site(tmp_path, broker.url, database_url) as site:
        site.configure(FLEET)
        log, started = tmp_path / "log", []

        def start(where, how):
            (tmp_path / "bug").touch()
            started.append(spawn([sys.executable, "-c", BUGGY, where, how], log, cwd=tmp_path))
            eventually(lambda: "fleet online" in log.read_text(), log.read_text)
            return site

        yield start
        for supervisor in started:
            supervisor.kill()
            with suppress(ProcessLookupError):
                os.kill(int((tmp_path / "pid").read_text()), 9)


def reading(unit, time, value):
    return {"unit": unit, "time": time, "value": value}


def readings(site):
    fleet = read_fleet(site.database_url, "lasers")
    return dict(zip(fleet.names, fleet.units["readings"].tolist(), strict=True))


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_message_that_ends_the_process_is_kept_as_it_came(buggy, broker):
    site, client = buggy("decoder", "crash"), broker.client("wearcast/#")
    poison = json.dumps([reading("bad", 0, 6.66)])
    client.publish_all(
        [
            ("wearcast/lasers/readings", [reading("before", 0, 1)]),
            ("wearcast/lasers/readings", poison),
            ("wearcast/lasers/readings", [reading("after", 0, 11)]),
        ]
    )
    client.wait_for("wearcast/lasers/after/alert", name="threshold")
    alert = client.wait_for("wearcast/lasers/alert", name="set-aside", status="firing")
    assert "wearcast/lasers/readings" in alert["message"]
    assert readings(site) == {"before": 1, "after": 1}

    (line,) = site.run("set-aside").stdout.splitlines()
    assert site.run("set-aside", "--show", line.split()[0]).stdout == poison
    (site.folder / "bug").unlink()
    site.run("set-aside", "--retry", line.split()[0])
    client.wait_for("wearcast/lasers/alert", name="set-aside", status="resolved")
    client.wait_for("wearcast/lasers/bad/forecast", value=6.66)


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_of_a_batch_only_the_unit_at_fault_is_set_aside(buggy, broker):
    site, client = buggy("core", "raise"), broker.client("wearcast/#")
    batch = [reading(f"u{n}", 0, 1) for n in range(100)]
    batch[70:70] = [reading("bad", 0, 6.66), reading("bad", 1, 7)]
    client.publish("wearcast/lasers/readings", [*batch, reading("last", 0, 11)])
    client.wait_for("wearcast/lasers/last/alert", name="threshold")
    assert readings(site) == {"last": 1} | {f"u{n}": 1 for n in range(100)}

    (line,) = site.run("set-aside").stdout.splitlines()
    assert "MemoryError('a bug')" in line
    shown = json_lines(site.run("set-aside", "--show", line.split()[0]).stdout)
    assert [(r["unit"], r["value"]) for r in shown] == [("bad", 6.66), ("bad", 7)]
    (site.folder / "bug").unlink()
    site.run("set-aside", "--retry", line.split()[0])
    client.wait_for("wearcast/lasers/alert", name="set-aside", status="resolved")
    eventually(lambda: readings(site).get("bad") == 2)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_retained_message_full_of_faults_is_set_aside_once(buggy, broker):
    site, client = buggy("core", "raise"), broker.client("wearcast/#")
    batch = [reading(f"u{n}", 0, 6.66) for n in range(1000)]
    client.publish("wearcast/lasers/readings", batch, retain=True)
    client.wait_for("wearcast/lasers/alert", name="set-aside")
    client.publish("wearcast/lasers/readings", [reading("last", 0, 11)])
    client.wait_for("wearcast/lasers/last/alert", name="threshold")
    names = [line.split()[0] for line in site.run("set-aside").stdout.splitlines()]
    assert len(names) == 2
    assert "has no message nothing" in site.run("set-aside", "--drop", "nothing", expect=2).stderr
    for name in names:
        site.run("set-aside", "--drop", name)
    client.wait_for("wearcast/lasers/alert", name="set-aside", status="resolved")


def guilty_after(failures, *, excused=False, keys=(1,)):
    stored = None
    for failure in range(failures):
        quarantine = Quarantine(stored, excused=excused)
        quarantine.begin(keys[failure % len(keys)])
        stored = quarantine.change() or stored
    return any(map(Quarantine(stored, excused=excused).is_guilty, keys))


def test_only_what_fails_twice_by_itself_is_guilty():
    assert not guilty_after(3) and guilty_after(4)
    assert not guilty_after(50, keys=(1, 2))
    assert not guilty_after(50, excused=True)
