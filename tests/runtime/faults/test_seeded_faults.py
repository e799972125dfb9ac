"""A fleet under every fault ends exactly as it does undisturbed.

WEARCAST_KILLS and WEARCAST_SEED choose a longer run, or another. With -s it prints what it did.
"""

import os
import random
import time
from collections import Counter

import pytest

from support.broker import Mosquitto
from support.fleets import rounds
from support.rig import Rig
from wearcast.core.commands import Reading

KILLS = int(os.environ.get("WEARCAST_KILLS", 8))
SEED = int(os.environ.get("WEARCAST_SEED", 1))
EPOCHS_A_FAULT = 2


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
        rig.catch_up()
        rig.broker_line.go_silent(one_way=True)
        self._send_and_dawdle(items)
        rig.daemon.kill()
        rig.start(online=0)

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
    kills = ["kill", "kill", "kill_before_the_acks_arrive", "kill_while_starting"]
    others = ["broker_restart", "dropped_connection", "half_open_connection"]
    others += ["locked_database", "full_disk"]
    if on_postgres:
        others += ["database_outage", "dropped_database_connection"]
        others += ["half_open_database_connection"]
    faults = (kills * KILLS)[:KILLS] + others * max(1, KILLS // 40)
    random.Random(SEED).shuffle(faults)
    return faults


def portions(count):
    # Parts last longer in a long run, so that every finished life is kept and can be compared.
    source = rounds(seed=SEED, wear=min(2, 125 / count))
    return [[item for _ in range(EPOCHS_A_FAULT) for item in next(source)] for _ in range(count)]


def undisturbed(folder, work):
    folder.mkdir()
    url = f"sqlite:///{folder}/wearcast.db"
    with Mosquitto(folder / "broker") as broker, Rig(folder, broker, url) as rig:
        rig.start()
        for items in work:
            rig.send(items, random.Random(0))
            rig.catch_up()
        return rig.outcome()


@pytest.mark.timeout(600 + 30 * KILLS)
def test_faults_change_nothing(rig, tmp_path):
    names, faults = schedule(bool(rig.postgres)), Faults(rig)
    work = portions(len(names))
    rig.start()
    for name, items in zip(names, work, strict=True):
        getattr(faults, name)(items)
    found = rig.outcome()
    assert not [log for log in tmp_path.glob("daemon-*.log") if "Traceback" in log.read_text()]

    expected = undisturbed(tmp_path / "undisturbed", work)
    readings = [item for items in work for item in items if isinstance(item, Reading)]
    crossings = sum(reading.value >= 10 for reading in readings)
    assert sum(alert[2] == "firing" for alert in expected["mqtt"]) == crossings > 0
    assert expected["finished_lives"] == len(expected["finished"]) > 0
    assert expected["webhook"] == expected["mqtt"]
    for part in expected:
        assert found[part] == expected[part], part
    assert rig.retained_forecasts().keys() == {*found["units"], "mark"}
    print(
        f"\n{len(readings)} readings, {found['finished_lives']} replacements,"
        f" {len(found['mqtt'])} threshold alerts: {dict(Counter(names) + faults.tally)}"
    )
