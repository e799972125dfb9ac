"""Record what a release stored and offered, which tests/released holds every later version to.

    VENV/bin/python scripts/record_release.py CHECKOUT [NAME]

VENV has the release installed with all extras, and CHECKOUT is its source. NAME is the folder to
make, by default the version. Never record a release again once its files are committed.
"""

import gzip
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.append(str(TESTS))

from support import surface, upgrade  # noqa: E402
from support.broker import Mosquitto  # noqa: E402
from support.postgres import Postgres  # noqa: E402
from support.processes import find_program  # noqa: E402
from support.site import Site  # noqa: E402
from support.waiting import eventually  # noqa: E402
from wearcast import __version__  # noqa: E402

Message = tuple[str, dict[str, Any]]
Step = dict[str, Any]

# Nothing may time out, however long after the recording a test runs.
FLEET = """
[fleets.{name}]
{keys}
grace = "100y"
stale_after = "STALE"
horizons = [{soon}, {later}]
alerts = [{{name = "order-part", within = {soon}}}]
plan = {{planned_cost = 1, unplanned_cost = 5}}
"""
OUTPUTS = """
[home_assistant]
[[notify]]
kind = "webhook"
name = "hook"
url = "WEBHOOK"
give_up_after = "100y"
"""
# Alerts that the broker refuses stay in the outbox, as those for a webhook that is down do.
ACL = "topic readwrite #\ntopic deny wearcast/+/failed/alert\n"
LAST = 12
"""The epoch that is open when the release stops."""
# Each unit's wear in an epoch. Parts fail at 10.
PACES = {
    "ok": 0.3,
    "early": 0.35,
    "at_risk": 0.8,
    "failed": 0.95,
    "retired": 0.5,
    "jumped": 0.25,
    "looks_new": 0.5,
    "replaced": 1.3,
    "stale": 0.4,
    "described": 0.45,
    "mistaken": 0.4,
    "broken": 0.55,
}
# A fleet with no gauge, and the epoch in which each of its machines breaks.
MACHINES = """
[fleets.machines]
signals = ["hum", "heat"]
epoch = 250
grace = "100y"
"""
BREAKS = {"a": 8, "b": 9, "c": 10, "d": 11, "slow": 20, "ok": 16, "early": 17}


@dataclass(frozen=True)
class Fleet:
    name: str
    calendar: bool = False
    model: str = "auto"
    sensed: bool = False
    """Its readings also have a condition and a signal."""

    @property
    def config(self) -> str:
        keys, epoch = 'threshold = 10\nepoch = 250\ntime_unit = "h"', 250
        if self.calendar:
            keys, epoch = 'threshold = 70\ndirection = "falling"\nepoch = "1d"', 24
        keys += f'\nmodel = "{self.model}"'
        if self.sensed:
            keys += '\nconditions = ["load"]\nsignals = ["hum"]'
        return FLEET.format(name=self.name, keys=keys, soon=2 * epoch, later=4 * epoch)

    def time(self, epoch: float) -> float | str:
        if not self.calendar:
            return 250 * epoch
        return f"{datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=epoch):%Y-%m-%dT%H:%M:%SZ}"

    def reading(self, unit: str, epoch: float, wear: float | None = None) -> Message:
        wear = wear_of(unit, epoch) if wear is None else wear
        value = round(100 - 3 * wear if self.calendar else wear, 3)
        body: dict[str, Any] = {"time": self.time(epoch), "value": value}
        if self.sensed:
            body |= {"conditions": {"load": PACES.get(unit, 0.5)}, "signals": {"hum": 2 + wear}}
        return f"wearcast/{self.name}/{unit}/reading", body

    def event(self, unit: str, kind: str, **more: Any) -> Message:
        return f"wearcast/{self.name}/{unit}/event", {"event": kind, "id": f"{kind}-{unit}", **more}

    def step(self, messages: list[Message], **shown: float) -> Step:
        """`shown` is the epoch that these units' forecasts reach once the messages are taken."""
        times = {unit: self.time(epoch) for unit, epoch in shown.items()}
        return {"messages": messages, "shown": {self.name: times}}


FLEETS = [
    Fleet("meter"),
    Fleet("calendar", calendar=True),
    Fleet("pooled", model="pooled"),
    Fleet("paper", model="paper"),
    Fleet("sensed", sensed=True),
]


def wear_of(unit: str, epoch: float) -> float:
    return PACES[unit] * (epoch + random.Random(f"{unit} {epoch}").uniform(-0.2, 0.2) * (epoch > 0))


def second_life(fleet: Fleet, epoch: float) -> Message:
    return fleet.reading("replaced", epoch, wear_of("ok", epoch - 8.5))


def past(fleet: Fleet) -> list[Step]:
    steps, whole = [], [unit for unit in PACES if unit not in ("stale", "replaced")]
    for epoch in range(LAST):
        messages = [fleet.reading(unit, epoch) for unit in whole]
        if epoch == 9:
            messages[:0] = [fleet.event("replaced", "replaced"), second_life(fleet, 8.5)]
        messages.append(
            second_life(fleet, epoch) if epoch > 8 else fleet.reading("replaced", epoch)
        )
        steps.append(fleet.step(messages, ok=epoch))
    last = [
        fleet.event("retired", "retired"),
        fleet.event("described", "described", name="North", labels={"site": "n"}, threshold=8),
        fleet.event("mistaken", "replaced"),
        fleet.event("broken", "failed", note="It snapped."),
        fleet.event("failed", "acknowledged", note="A part is ordered."),
        fleet.reading("jumped", LAST),
        fleet.reading("jumped", LAST + 150),
        fleet.reading("early", LAST),
        fleet.reading("at_risk", LAST - 0.3, 9.4),
        fleet.reading("looks_new", LAST - 0.5, 0.1),
        fleet.reading("learning", LAST - 1, 0.0),
    ]
    return [*steps, fleet.step(last, learning=LAST - 1)]


def future(fleet: Fleet) -> list[Step]:
    repeats = [
        fleet.event("replaced", "replaced"),
        fleet.event("mistaken", "undone"),
        *(fleet.reading(unit, LAST - 1) for unit in ("ok", "failed", "retired")),
    ]
    # `early` sends nothing: only the stored open epoch can give it a forecast.
    rest_of_the_epoch = [
        *(fleet.reading(unit, LAST) for unit in ("ok", "at_risk", "failed")),
        *(fleet.reading(unit, LAST) for unit in ("described", "mistaken", "broken")),
        fleet.reading("looks_new", LAST - 0.2, 5.9),
        fleet.reading("looks_new", LAST, 6.0),
        fleet.reading("stale", LAST, 4.8),
        fleet.reading("learning", LAST, 0.4),
        second_life(fleet, LAST),
    ]
    changes = [
        fleet.reading("at_risk", LAST + 0.6, 10.1),
        fleet.event("failed", "replaced"),
        fleet.reading("failed", LAST + 0.6, 0.0),
        fleet.reading("retired", LAST + 0.6, 0.0),
    ]
    # So far ahead, a reading counts only after the one that the release held back.
    ahead = [fleet.reading("jumped", LAST + 151), fleet.reading("newcomer", LAST, 0.0)]
    return [
        fleet.step([*repeats, *rest_of_the_epoch], early=LAST, ok=LAST, replaced=LAST),
        fleet.step(changes, at_risk=LAST + 0.6, failed=LAST + 0.6, retired=LAST + 0.6),
        fleet.step(ahead, newcomer=LAST),
    ]


def machines(epoch: int) -> Step:
    fleet, messages = Fleet("machines"), []
    for unit, end in BREAKS.items():
        noise, damage = random.Random(f"{unit} {epoch}"), (epoch / end) ** 2
        signals = {"hum": noise.gauss(2 + damage, 0.03), "heat": noise.gauss(60 + 9 * damage, 0.5)}
        if epoch <= end:
            body = {"time": fleet.time(epoch), "signals": signals}
            messages.append((f"wearcast/machines/{unit}/reading", body))
        if epoch == end:
            messages.append(fleet.event(unit, "failed"))
        if epoch == end + 1 and unit == "a":
            messages.append(fleet.event(unit, "retired"))
    return fleet.step(messages, ok=epoch)


def config(stale_after: str) -> str:
    fleets = "".join(fleet.config for fleet in FLEETS).replace("STALE", stale_after)
    return fleets + MACHINES + OUTPUTS


def live_the_past(site: Site, broker: Mosquitto, names: list[str]) -> dict[str, Any]:
    """Gives the alerts that fire at its end, and each fleet's log."""
    with upgrade.running(site, broker, config("1s"), names, 503) as daemon:
        for fleet in FLEETS:
            daemon.play(fleet.step([fleet.reading("stale", epoch) for epoch in range(4)], stale=3))
        eventually(lambda: all(daemon.units(f.name)["stale"]["state"] == "stale" for f in FLEETS))
    with upgrade.running(site, broker, config("100y"), names, 503) as daemon:
        for fleet in FLEETS:
            for step in past(fleet):
                daemon.play(step)
        for epoch in range(LAST + 1):
            daemon.play(machines(epoch))
        return {
            "firing": [alert for name in names for alert in daemon.firing(name)],
            "logs": {name: daemon.log(name) for name in names},
        }


def dump_from_postgres(backup: Path) -> str:
    """The tables that the release makes on Postgres, as statements that any version of it takes."""
    (folder := backup.with_name("postgres")).mkdir()
    with Postgres() as server, Site(folder, "mqtt://127.0.0.1:1", server.create_database()) as site:
        site.run("restore", backup)
        command = [find_program("pg_dump"), "--inserts", "--no-owner", site.database_url]
        dump = subprocess.check_output(command, text=True)
    return re.sub(r"^(--|SET |\\).*\n", "", dump, flags=re.MULTILINE)


def record(checkout: Path, folder: Path, kept: Path) -> None:
    names = [*(fleet.name for fleet in FLEETS), "machines"]
    story: dict[str, Any] = {"config": config("100y"), "fleets": names}
    (folder / "acl").write_text(ACL)
    broker = Mosquitto(folder / "before", f"allow_anonymous true\nacl_file {folder}/acl")
    with broker, Site(folder, broker.url) as site:
        story |= live_the_past(site, broker, names)
        assert not (folder / "wearcast.db-wal").exists()
        site.run("backup", folder / "backup.db")
        (folder / "postgres.sql").write_text(dump_from_postgres(folder / "backup.db"))
        for name in ("wearcast.db", "backup.db", "postgres.sql"):
            (kept / f"{name}.gz").write_bytes(gzip.compress((folder / name).read_bytes(), mtime=0))
        story["status"] = upgrade.status(site)

    story["steps"] = [*(step for fleet in FLEETS for step in future(fleet)), machines(LAST + 1)]
    story["history"] = [
        (unit, 250 * epoch, round(wear_of(unit, epoch), 3)) for unit in PACES for epoch in range(15)
    ]
    with (
        Mosquitto(folder / "after") as broker,
        Site(folder, broker.url) as site,
        upgrade.running(site, broker, story["config"], names) as daemon,
    ):
        daemon.wait_for_deliveries()
        story["waiting"] = {"webhook": daemon.webhook.taken, "mqtt": daemon.alerts_heard()}
        story["outcome"] = upgrade.go_on(daemon, story)
        lines = surface.whole(checkout, daemon, story["history"])
    (kept / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))
    parts = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in story.items())
    (kept / "story.json").write_text(f"{{\n{parts}\n}}\n")


def main() -> None:
    name = sys.argv[2] if len(sys.argv) > 2 else __version__
    checkout, kept = Path(sys.argv[1]).resolve(), TESTS / "released" / name
    if (kept / "story.json").exists():
        sys.exit(f"{name} is recorded already.")
    kept.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # In a checkout, its packages would hide the release's.
        record(checkout, Path(folder), kept)


if __name__ == "__main__":
    main()
