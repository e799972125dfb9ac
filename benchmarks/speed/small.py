"""A fleet of 100 units: its epochs against SurPyval, and its backtest against the first release."""

import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import numpy as np

from support.fleets import gamma_paths
from wearcast.core.commands import Command, Event
from wearcast.core.fleet import Fleet
from wearcast.tools.backtest.workers import usable_cores

from .figure import Figure
from .rival import Timer, surpyval
from .wear import EPOCH, SETTINGS, THRESHOLD, play_epoch, renewed

_UNITS, _ROUNDS = 100, 5
# By then nine in ten of the first parts have failed.
_EPOCHS = 40
_SAMPLE = 10
_BACKTEST_EPOCHS = 60


def epochs(python: str, folder: Path) -> Iterator[Figure]:
    """Every epoch from new parts on, with failed ones replaced. The two sides take turns."""
    with surpyval(python, folder) as timer:
        rounds = [(_our_seconds(), _their_seconds(timer)) for _ in range(_ROUNDS)]
    ours, theirs = (median(side) / _EPOCHS * 1e3 for side in zip(*rounds, strict=True))
    what = f"An epoch of {_UNITS} units, averaged over their lives, times faster than SurPyval"
    yield Figure(what, theirs / ours, f"{ours:.1f} ms against {theirs:.0f} ms", at_least=10)


def _history() -> list[list[Command]]:
    return list(islice(renewed(_UNITS, np.zeros(_UNITS, int)), _EPOCHS + 1))


def _our_seconds() -> float:
    fleet, history, start = Fleet(SETTINGS), _history(), process_time()
    for commands in history:
        play_epoch(fleet, commands)
    return process_time() - start


def _their_seconds(timer: Timer) -> float:
    """After each epoch, a fit to all readings so far, and a forecast for each working unit."""
    rows, seconds, replaced = [], 0.0, Counter[str]()
    for epoch, commands in enumerate(_history()):
        replaced.update(each.unit for each in commands if isinstance(each, Event))
        readings = commands[-_UNITS:]
        rows += [
            (at + _UNITS * replaced[each.unit], each.time, each.value)
            for at, each in enumerate(readings)
        ]
        if epoch:
            levels = [each.value for each in readings if 0 < each.value < THRESHOLD]
            life, time, value = np.transpose(rows)
            # It refuses a life with a single reading.
            long = np.bincount(life.astype(int))[life.astype(int)] > 1
            fit, forecast = timer(life[long], time[long], value[long], levels[::_SAMPLE])
            seconds += fit + forecast * len(levels)
    return seconds


def backtest(released_python: str, folder: Path) -> Iterator[Figure]:
    """The whole command with its default models, in wall time. About half of the units fail."""
    file, steps = folder / "backtest.csv", _BACKTEST_EPOCHS
    wear = gamma_paths(_UNITS, steps, THRESHOLD / steps, 0).round(3)
    rows = (f"u{u},{t * EPOCH},{v}\n" for (u, t), v in np.ndenumerate(wear))
    file.write_text("unit,time,value\n" + "".join(rows))
    # Both run from compiled bytecode, as installed packages do. The first round writes it.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "pyc")}

    def seconds(python: str) -> float:
        command = [
            python,
            "-P",
            "-m",
            "wearcast",
            "backtest",
            str(file),
            f"--threshold={THRESHOLD}",
        ]
        start = perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=env)
        return perf_counter() - start

    rounds = [(seconds(sys.executable), seconds(released_python)) for _ in range(_ROUNDS + 1)]
    ours, theirs = map(median, zip(*rounds[1:], strict=True))
    what = f"A backtest of {_UNITS} units with {steps} epochs each, times faster than eac368c"
    measured = f"{ours:.2f} s on {usable_cores()} cores, against {theirs:.2f} s"
    yield Figure(what, theirs / ours, measured, at_least=4)
