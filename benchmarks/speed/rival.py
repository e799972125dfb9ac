"""SurPyval, in a process and a venv of its own."""

import json
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .wear import THRESHOLD

Timer = Callable[[ArrayLike, ArrayLike, ArrayLike, ArrayLike], tuple[float, float]]
"""From each reading's life, time and value, and some levels: the seconds of a fit and a forecast.

Each forecast is a separate call, so a sample of levels gives the time of all.
"""


@contextmanager
def surpyval(python: str, folder: Path) -> Iterator[Timer]:
    command, file = [python, "-P", str(Path(__file__).with_name("peer.py"))], folder / "peer.npz"
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        assert peer.stdout

        def timer(
            life: ArrayLike, time: ArrayLike, value: ArrayLike, levels: ArrayLike
        ) -> tuple[float, float]:
            np.savez(file, life=life, time=time, value=value, levels=levels, limit=THRESHOLD)
            print(file, file=peer.stdin, flush=True)
            fit, forecast = json.loads(peer.stdout.readline())
            return fit, forecast

        yield timer
