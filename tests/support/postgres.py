"""A real Postgres on loopback."""

import itertools
import os
import shutil
import signal
import tempfile
from pathlib import Path

import psycopg

from .processes import find_program, spawn
from .waiting import eventually, free_port

PASSWORD = "pg-s3cret-of-the-tests"


class Postgres:
    """`durable=True` keeps fsync and autovacuum on, as a benchmark must."""

    def __init__(self, *, durable=False):
        self.port = free_port()
        self._durable = durable
        self._process = None
        self._numbers = itertools.count()

    def __enter__(self):
        # Postgres refuses to run as root, and its own user cannot enter root's tmp_path.
        self.folder = Path(tempfile.mkdtemp(prefix="wearcast-postgres-"))
        if os.geteuid() == 0:
            shutil.chown(self.folder, "postgres")
        options = ["--no-sync", "--encoding=UTF8", "--no-locale", "--username=postgres"]
        initdb = self._spawn("initdb", *options, "--auth=scram-sha-256", "--pwfile", self._secret())
        assert initdb.wait() == 0, self.log
        self.start()
        self.execute(f"CREATE ROLE wearcast LOGIN PASSWORD '{PASSWORD}'")
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        """Does nothing if it runs."""
        if self._process and self._process.poll() is None:
            return
        settings = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "on" if self._durable else "off",
            "autovacuum": "on" if self._durable else "off",
        }
        self._process = self._spawn("postgres", *(f"--{k}={v}" for k, v in settings.items()))
        eventually(self._answers, lambda: f"Postgres to start:\n{self.log}")

    def stop(self, *, crash=False):
        """After a `crash`, the next start recovers from the write-ahead log."""
        self._process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self._process.wait()

    def fill_disk(self):
        """Until it is stopped, none of its processes can write to a file."""
        pids = [pid for (pid,) in self.execute("SELECT pid FROM pg_stat_activity")]
        for pid in (self._process.pid, *pids):
            limit = [find_program("prlimit"), f"--pid={pid}", "--fsize=0:"]
            spawn(limit, self.folder / "log", owner="postgres").wait()

    def create_database(self, options="OWNER wearcast"):
        """The URL of a new, empty database, for a user with no special rights."""
        name = f"site{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return f"postgresql://wearcast:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def execute(self, statement, database="postgres"):
        """Run a statement as the superuser, and return its rows."""
        url = f"postgresql://postgres:{PASSWORD}@127.0.0.1:{self.port}/{database}"
        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def _answers(self):
        assert self._process.poll() is None, self.log
        try:
            return self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False

    def _secret(self):
        path = self.folder / "password"
        path.write_text(PASSWORD)
        path.chmod(0o644)
        return path

    def _spawn(self, name, *arguments):
        newest_first = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        command = [find_program(name, *newest_first), "-D", self.folder / "data", *arguments]
        log_path = self.folder / "log"
        return spawn(command, log_path, owner="postgres", farewell="QUIT", cwd=self.folder)
