"""A fleet under every fault ends exactly as it does undisturbed.

WEARCAST_FAULTS and WEARCAST_SEED choose a longer run, or another. With -s it prints what it did.
"""

import itertools
import os
import random
import time
from collections import Counter
from typing import get_args

import pytest

from support.broker import Mosquitto
from support.fleets import EPOCH, THRESHOLD, rounds
from support.forked import EAGER
from support.rig import Rig
from wearcast.core.commands import Event, EventKind, Reading

FAULTS = int(os.environ.get("WEARCAST_FAULTS", 0))
SEED = int(os.environ.get("WEARCAST_SEED", 1))
EPOCHS_A_FAULT = 1 if FAULTS > 100 else 2
LARGE = 4000
"""Readings in a large message: more than the daemon takes in one turn."""


class Faults:
    """Each method sends `items`, and strikes while the daemon works on them."""

    def __init__(self, rig):
        self.rig = rig
        self.dice = random.Random(SEED)
        self.tally = Counter()

    def kill(self, items):
        self.rig.wait_until_ready()
        self._send_and_dawdle(items)
        self.rig.daemon.kill()
        self.tally["kills with readings in flight"] += not self.rig.stored()
        self.rig.start(online=0)

    def kill_while_starting(self, items):
        self.rig.daemon.kill()
        self.rig.start(online=0)
        self._send_and_dawdle(items)

    def kill_before_the_acks_arrive(self, items):
        """The worst moment: what the daemon has committed, the broker delivers again."""
        rig = self.rig
        rig.recover()
        rig.broker_line.go_silent(one_way=True)
        rig.send(items, self.dice)
        rig.catch_up()
        rig.daemon.kill()
        rig.start(online=0)

    def dropped_acknowledgements(self, items):
        """All is committed, and all is delivered again to the same daemon."""
        rig = self.rig
        rig.recover()
        rig.broker_line.go_silent(one_way=True)
        rig.send(items, self.dice)
        rig.catch_up()
        rig.broker_line.drop()

    def broker_restart(self, items):
        self._send_and_dawdle(items)
        self.rig.broker.restart()

    def dropped_connection(self, items):
        self.rig.recover()
        self._send_and_dawdle(items)
        self.rig.broker_line.drop()

    def half_open_connection(self, items):
        self.rig.recover()
        self._send_and_dawdle(items)
        self.rig.broker_line.go_silent(one_way=self.dice.random() < 0.5)
        self.rig.recover()

    def dropped_database_connection(self, items):
        self.rig.recover()
        self._send_and_dawdle(items)
        self.rig.database_line.drop()

    def half_open_database_connection(self, items):
        self.rig.recover()
        self._send_and_dawdle(items)
        self.rig.database_line.go_silent()
        self.rig.recover()

    def database_outage(self, items):
        self._without_database(self.rig.database_down, items)

    def locked_database(self, items):
        self._without_database(self.rig.database_locked, items)

    def full_disk(self, items):
        self._without_database(self.rig.disk_full, items)

    def _without_database(self, fault, items):
        self.rig.recover()
        with fault():
            self.rig.send(items, self.dice)
            self.rig.wait_for_problem("database")

    def _send_and_dawdle(self, items):
        if self.dice.random() < 0.7:
            self.rig.catch_up()
        self.rig.send(items, self.dice)
        time.sleep(0.3 * self.dice.random() ** 3)  # Chooses the moment; it waits for nothing.


def schedule(on_postgres):
    """Each fault once, and then mostly those that take no long time to be noticed."""
    quick = ["kill", "kill", "kill_before_the_acks_arrive", "kill_while_starting"]
    quick += ["dropped_acknowledgements"] * 3 + ["dropped_connection"] * 2
    slow = ["broker_restart", "half_open_connection", "locked_database", "full_disk"]
    if on_postgres:
        quick += ["dropped_database_connection"]
        slow += ["database_outage", "half_open_database_connection"]
    faults = slow * max(1, FAULTS // 200)
    faults += itertools.islice(itertools.cycle(quick), max(len(quick), FAULTS - len(faults)))
    random.Random(SEED).shuffle(faults)
    return faults


def eventful(unit, dice, rarity):
    """Each epoch's readings and events of a unit to which everything happens, with no ids."""

    def event(kind, **fields):
        return Event(unit, kind, **fields)

    tales = ["corrected", "withdrawn", "repaired", "described", "replaced in error"]
    tales += ["failed in error", "failed", "retired", "corrected in error"]
    dice.shuffle(tales)
    next_tale, now, value = itertools.cycle(tales), 0, 0.0
    for age in itertools.count():
        now, value = now + EPOCH, round(value + dice.uniform(0.2, 0.4) / rarity, 4)
        right, wrong = Reading(unit, now, value), Reading(unit, now, THRESHOLD + 1)
        tale = next(next_tale) if age % 3 == 2 else None
        if tale in ("failed", "retired") and dice.random() * rarity > 1:
            tale = None  # In a long run, every finished life must still be kept.
        yield {
            None: [right],
            "corrected": [wrong, event("corrected", time=now, value=value)],
            "withdrawn": [wrong, event("corrected", time=now)],
            "corrected in error": [right, event("corrected", time=now, value=9.9), event("undone")],
            "repaired": [right, event("repaired")],
            "described": [event("described", threshold=dice.uniform(9, 10)), right],
            "replaced in error": [right, event("replaced"), event("undone")],
            "failed in error": [event("failed"), event("undone"), right],
            "failed": [right, event("failed"), event("acknowledged"), event("replaced")],
            "retired": [right, event("retired")],
        }[tale]
        value = 0.0 if tale in ("repaired", "failed", "retired") else value


def portions(count):
    # Parts last longer in a long run, so that every finished life is kept and can be compared.
    dice, source = random.Random(SEED), rounds(seed=SEED, wear=min(2, 120 / count / EPOCHS_A_FAULT))
    others = [eventful(f"e{n}", random.Random(dice.random()), max(1, count / 50)) for n in range(4)]
    work = [
        [item for _ in range(EPOCHS_A_FAULT) for each in (source, *others) for item in next(each)]
        for _ in range(count)
    ]
    for number, items in enumerate(dice.sample(work, 2 + count // 50)):
        large = [Reading(f"large{number}", k / 10, k / LARGE) for k in range(LARGE)]
        items.insert(dice.randrange(len(items)), large)
    return work


def undisturbed(folder, work):
    folder.mkdir()
    url = f"sqlite:///{folder}/wearcast.db"
    with Mosquitto(folder / "broker") as broker, Rig(folder, broker, url) as rig:
        rig.start()
        for items in work:
            rig.send(items, random.Random(0))
            rig.catch_up()
        return rig.outcome()


@pytest.mark.timeout(600 + 30 * FAULTS)
def test_faults_change_nothing(rig, tmp_path, monkeypatch):
    monkeypatch.setenv(EAGER, "1")
    names, faults = schedule(bool(rig.postgres)), Faults(rig)
    work = portions(len(names))
    rig.start()
    for name, items in zip(names, work, strict=True):
        getattr(faults, name)(items)
    found = rig.outcome()
    assert not [log for log in tmp_path.glob("daemon-*.log") if "Traceback" in log.read_text()]

    expected = undisturbed(tmp_path / "undisturbed", work)
    sent = [item for items in work for item in items]
    readings = [item for item in sent if isinstance(item, Reading)]
    events = Counter(item.kind for item in sent if isinstance(item, Event))
    assert events.keys() == set(get_args(EventKind))
    crossings = sum(r.value >= THRESHOLD for r in readings if r.unit.startswith("u"))
    fired = [unit for unit, _, status, *_ in expected["mqtt"] if status == "firing"]
    assert sum(unit.startswith("u") for unit in fired) == crossings > 0
    assert expected["units"]["large0"]["readings"] == LARGE
    assert expected["finished_lives"] == len(expected["finished"]) > 0
    assert expected["webhook"] == expected["mqtt"]
    for part in expected:
        assert found[part] == expected[part], part
    large = sum(isinstance(item, list) for item in sent)
    print(
        f"\n{len(readings)} readings, {large} large messages, events {dict(events)},"
        f" {len(found['mqtt'])} threshold alerts: {dict(Counter(names) + faults.tally)}"
    )
