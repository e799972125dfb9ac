"""A daemon with breakable lines to its broker and database, a sender, and all who listen."""

import random
import resource
import sqlite3
from contextlib import ExitStack, closing, contextmanager, suppress

import numpy as np
from sqlalchemy import exists, func, select
from sqlalchemy.exc import DBAPIError

from wearcast.core.columns import UNIT
from wearcast.core.commands import Reading
from wearcast.core.units import Units
from wearcast.core.view import View
from wearcast.storage import Database, read_fleet, tables

from .fleets import as_messages
from .proxy import Proxy
from .receivers import Receiver
from .site import LASERS, Site
from .stored import learned
from .waiting import eventually
from .web import WebSite


class Rig:
    def __init__(self, folder, broker, database_url, postgres=None):
        self.broker, self.database_url, self.postgres = broker, database_url, postgres
        self.database = Database(database_url)
        self._stack = stack = ExitStack()
        self.broker_line = stack.enter_context(Proxy(broker.url))
        self.database_line = postgres and stack.enter_context(Proxy(database_url))
        url = self.database_line.url if postgres else database_url
        self.site = stack.enter_context(Site(folder, self.broker_line.url, url))
        self.webhook = stack.enter_context(Receiver())
        self.web = WebSite(self.site)
        notify = f'[[notify]]\nkind = "webhook"\nurl = "{self.webhook.url}"'
        self.body = f'{LASERS}model = "pooled"\n{notify}'
        self.web.configure(self.body, mqtt='keepalive = "2s"')
        self.listener = broker.client("wearcast/lasers/+/alert")
        self.sender = broker.client()
        self.daemon = None
        self._marks = 0
        self._reader = None
        stack.callback(self._stop_reading)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, online=1):
        self.daemon = self.site.start(online)

    def send(self, items, dice):
        """A reading of the unit `mark` follows them, by which `stored` tells that all are in."""
        self._marks += 1
        self.sender.publish_all(as_messages([*items, Reading("mark", self._marks, 0.0)], dice))

    def stored(self):
        """Whether all that was sent is in the database."""
        is_marked = tables.units.c.name == "mark"
        query = select(tables.units.c.state).where(is_marked, ~exists(tables.waiting.select()))
        try:
            # To connect for each look would take more time than the daemon does.
            self._reader = self._reader or self.database.engine.connect()
            with self._reader.execution_options(reads_only=True).begin():
                mark = self._reader.scalar(query)
        except DBAPIError:
            self._stop_reading()
            return False
        return bool((np.frombuffer(mark, UNIT)["last_time"][0] if mark else 0) == self._marks)

    def catch_up(self):
        self.wait(self.stored, "all readings to be stored")

    def recover(self):
        """Return once a new reading has come through, so every earlier fault is over."""
        self.send([], random.Random(0))
        self.catch_up()

    def problem(self):
        """What /readyz says of the fleet: None when it is ready."""
        try:
            answer = self.web.get("/readyz")
        except OSError:
            return "no answer"
        problem = answer.json["fleets"]["lasers"]["problem"]
        assert answer.status == (503 if problem else 200)
        return problem

    def wait_for_problem(self, text):
        self.wait(lambda: text in (self.problem() or ""), f"/readyz to say {text!r}")

    def wait_until_ready(self):
        self.wait(lambda: self.problem() is None, "/readyz to say ready")

    def wait(self, condition, what):
        return eventually(condition, lambda: f"{what}:\n{self.daemon.log[-3000:]}", every=0.04)

    def outcome(self):
        """Once all is done: what was learned, and the threshold alerts that each sink got."""
        self.catch_up()
        self.wait(self._settled, "the last epoch to close, and the outbox to empty")
        self.wait(
            lambda: self._retained_times() == self._stored_times(), "current retained forecasts"
        )
        self.wait(lambda: self.status() == "online", "the retained status")
        self.daemon.stop()
        self.listener.round_trip()
        found = learned(read_fleet(self.database_url, "lasers"))
        del found["units"]["mark"], found["lives"]["mark"]
        return {
            **found,
            "mqtt": _thresholds(self.listener.payloads("wearcast/#")),
            "webhook": _thresholds(self.webhook.taken),
        }

    def status(self):
        return self.broker.retained("wearcast/lasers/status").get("wearcast/lasers/status")

    def retained_forecasts(self):
        return {f["unit"]: f for f in self.broker.retained("wearcast/lasers/+/forecast").values()}

    @contextmanager
    def database_locked(self):
        if self.postgres:
            with self.database.writing() as connection:
                connection.exec_driver_sql("SET lock_timeout = 0; LOCK TABLE fleets")
                yield
        else:
            with closing(sqlite3.connect(self.database.path, timeout=60)) as connection:
                connection.execute("BEGIN IMMEDIATE")
                yield

    @contextmanager
    def database_down(self):
        self.postgres.stop(crash=True)
        yield
        self.postgres.start()

    @contextmanager
    def disk_full(self):
        """Every write to a file fails, by a limit that needs no mount and no privilege."""
        if self.postgres:
            self.postgres.fill_disk()
            yield
            with suppress(ProcessLookupError):
                self.postgres.stop(crash=True)
            self.postgres.start()
        else:
            pid, sizes = self.daemon.process.pid, resource.RLIMIT_FSIZE
            limits = resource.prlimit(pid, sizes)
            resource.prlimit(pid, sizes, (0, limits[1]))
            yield
            resource.prlimit(pid, sizes, limits)

    def _stop_reading(self):
        reader, self._reader = self._reader, None
        if reader:
            reader.close()

    def _settled(self):
        fleet = read_fleet(self.database_url, "lasers")
        with self.database.reading() as connection:
            waiting = connection.scalar(select(func.count()).select_from(tables.outbox))
        due = fleet.units["forecast_due"].any() or fleet.units["ended"].any()
        return fleet.state.opened_at is None and not due and not waiting

    def _retained_times(self):
        return {unit: (f["life"], f["time"]) for unit, f in self.retained_forecasts().items()}

    def _stored_times(self):
        fleet = read_fleet(self.database_url, "lasers")
        units = Units(fleet.names, fleet.units)
        view = View(fleet.state, units)
        return {
            name: (view.forecast(row).life, view.forecast(row).time)
            for name, row in units.rows.items()
            if not units.retired[row]
        }


def _thresholds(alerts):
    fields = ("unit", "life", "status", "time", "value", "id")
    return {tuple(a[field] for field in fields) for a in alerts if a["name"] == "threshold"}
