"""Waiting on conditions, and finding ports."""

import itertools
import os
import random
import socket
import time
from contextlib import suppress

# Below the ports of outgoing connections, which could take one while its server restarts.
PORTS = range(20_000, 32_000)


def eventually(condition, what="the condition", timeout=90, every=0.02):
    """The condition's first true result. The timeout only bounds a failing test."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"Gave up waiting for {what() if callable(what) else what}")
        time.sleep(every)
    return result


def ports_of_worker(environment):
    """A share of the ports that no other worker of this test run has."""
    number = int(environment.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    share = PORTS[number :: int(environment.get("PYTEST_XDIST_WORKER_COUNT", 1))]
    return random.SystemRandom().sample(share, len(share))  # two runs at once seldom meet


_turns = itertools.cycle(ports_of_worker(os.environ))


def free_port():
    """Ports are given in turn: one that is not bound yet, or not just now, may be spoken for."""
    while True:
        port = next(_turns)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
