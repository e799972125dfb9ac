"""A backtest on several cores."""

import multiprocessing
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from msgspec.structs import replace

from support.fleets import THRESHOLD, history_of, paths, rows_of, saved
from wearcast.core.errors import WearcastError
from wearcast.core.fleet import Fleet
from wearcast.core.settings import Settings
from wearcast.tools.backtest import ahead
from wearcast.tools.backtest.study import backtest
from wearcast.tools.backtest.workers import record
from wearcast.tools.replay import replay

SETTINGS = Settings(name="test", threshold=THRESHOLD, epoch=1)
ROWS = rows_of(paths(np.random.default_rng(0), 8, 26))


def test_any_number_of_jobs_prints_the_same(tmp_path):
    command = [sys.executable, "-m", "wearcast", "backtest", saved(tmp_path / "fleet.csv", ROWS)]
    command += [f"--threshold={THRESHOLD}", "--json"]
    one, two, many = (subprocess.check_output([*command, f"--jobs={n}"]) for n in (1, 2, 6))
    assert one == two == many and one.count(b'"type":"score"') == 7


@pytest.mark.parametrize("jobs", [1, 2])
def test_progress_rises_to_the_whole(jobs):
    shares = []
    backtest(history_of(ROWS), SETTINGS, ["pooled", "paper"], shares.append, jobs)
    assert shares == sorted(shares) and len(set(shares)) > 10
    assert shares[0] < 0.6 and shares[-1] == 1


def test_spare_cores_make_every_fit_of_the_first_model():
    class Pool:
        calls = 0

        def submit(self, function, *arguments):
            self.calls += 1
            made = function(*arguments)
            return type("Done", (), {"result": lambda _: used.append(made) or made})()

    used, pool, history = [], Pool(), history_of(ROWS)
    fleet = Fleet(SETTINGS)
    ahead.fit_ahead(fleet, history, pool, 1)
    assert [*replay(fleet, history)] == [*replay(Fleet(SETTINGS), history)]
    assert len(used) == pool.calls > 8


def test_a_killed_worker_is_reported():
    def kill_workers(_share):
        for worker in set(multiprocessing.active_children()) - strangers:
            os.kill(worker.pid, signal.SIGKILL)

    strangers = set(multiprocessing.active_children())
    history = history_of(rows_of(paths(np.random.default_rng(0), 8, 60, rate=0.2)))
    with pytest.raises(WearcastError, match="--jobs 1"):
        record(history, [replace(SETTINGS, model="pooled"), SETTINGS], 2, kill_workers)


def test_readings_of_one_time_share_an_epoch_wherever_it_falls():
    fleet, rows = Fleet(SETTINGS), rows_of(paths(np.random.default_rng(0), 8, 6))
    list(replay(fleet, history_of([(unit, time + 0.7, value) for unit, time, value in rows])))
    assert fleet.state.epoch == 6
