"""Two daemons with half a family each, against one with all, on Postgres and Mosquitto."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from support.broker import Mosquitto
from support.postgres import Postgres
from support.site import Site

from .figure import Figure
from .plant import Listener, publish
from .wear import EPOCH, FLEET, paths, readings_at

# The first only starts the units, and the second loads the model. The rest are timed.
_EPOCHS, _UNTIMED = 5, 2


def halves(folder: Path, units: int = 100_000) -> Iterator[Figure]:
    """The three take each epoch in turn, so a change in the machine's speed meets them alike."""
    with ExitStack() as stack:
        own = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=folder)))
        settings = "allow_anonymous true\nmax_inflight_messages 5000"
        broker = stack.enter_context(Mosquitto(own / "broker", settings))
        postgres = stack.enter_context(Postgres(durable=True))
        listener = Listener(broker, own / "heard")
        stack.callback(listener.process.wait)
        stack.callback(listener.process.kill)

        def site(*fleets: str, keys: str = "") -> Site:
            (own / fleets[0]).mkdir()
            made = Site(own / fleets[0], broker.url, postgres.create_database())
            body = "".join(f"[fleets.{name}]{FLEET}{keys}\n" for name in fleets)
            made.configure(body, mqtt='keepalive = "1h"')
            return stack.enter_context(made)

        # One config for both, so the second is handed its half by the first.
        family = site("east", "west", keys='family = "bench"')
        daemons = [site("whole").start(fresh=True), family.start(2, fresh=True)]
        daemons.append(family.start(1, fresh=True))
        pids = [daemon.process.pid for daemon in daemons]

        parts = {"whole": slice(None), "east": slice(units // 2), "west": slice(units // 2, None)}
        for step, values in enumerate(paths(units, _EPOCHS).T):
            if step == _UNTIMED:
                before = _cpu_seconds(pids)
            readings = readings_at(step * EPOCH, values)
            for fleet, part in parts.items():
                last = listener.heard + len(readings[part]) - 1
                publish(broker, "wearcast", readings[part], 500, fleet)
                listener.arrival(last)
        whole, *each = (_cpu_seconds(pids) - before) / (_EPOCHS - _UNTIMED)
    what = f"CPU time of each of two daemons with half a family of {units:,}, against one with all"
    measured = f"{each[0]:.2f} s and {each[1]:.2f} s an epoch, against {whole:.2f} s"
    yield Figure(what, max(each) / whole, measured, at_most=0.6)


def _cpu_seconds(pids: list[int]) -> np.ndarray:
    """In user and in system mode, of all threads."""
    stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
    return np.array([int(stat[11]) + int(stat[12]) for stat in stats]) / os.sysconf("SC_CLK_TCK")
