"""Daemons forked from a process that has loaded the libraries, so that each starts at once."""

import multiprocessing
import os
import sys
import threading

EAGER = "WEARCAST_TEST_EAGER"
"""With this variable, a daemon's pauses between retries do not grow."""

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "alembic.command",
        "prognostics.models.auto",
        "prognostics.models.pooled",
        "psycopg",
        "pytest",
        "sqlalchemy.dialects.postgresql.psycopg",
        "wearcast.cli.run",
        "wearcast.outputs.notify.webhook",
        "wearcast.runtime.process",
        "wearcast.web",
    ]
)


class Forked:
    """`wearcast ARGUMENTS` as a process of its own, with the methods of `subprocess.Popen`."""

    def __init__(self, arguments, log_path, env):
        self._process = _FORKS.Process(target=_main, args=(arguments, log_path, env), daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def _main(arguments, log_path, env):
    from wearcast.cli import main
    from wearcast.outputs.pacing import Backoff

    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(log, stream.fileno())
    os.environ.clear()
    os.environ.update(env)
    if EAGER in env:
        Backoff.delay = lambda _: 0.1
    threading.Thread(target=_end_with_the_tests, daemon=True).start()
    main([str(argument) for argument in arguments])


def _end_with_the_tests():
    multiprocessing.parent_process().join()
    os._exit(1)
