"""The members of a family, which meet only here. Each writes its own rows, and reads the rest."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, bindparam, delete, inspect, select

from prognostics.models.family import Share

from ..core.family import Traits, difference
from ..core.rollup import Report
from ..core.settings import Settings
from . import tables
from .lease import is_served
from .rows import remove, upsert
from .shares import decode_share, digest_of, encode_share
from .snapshots import has_lives

_MEMBERS, _SHARES = tables.members.c, tables.shares.c
_DIGESTS = (
    select(_MEMBERS.fleet, _MEMBERS.traits, _SHARES.digest)
    .join(tables.shares, _SHARES.fleet == _MEMBERS.fleet)
    .where(_MEMBERS.family == bindparam("family"), _MEMBERS.fleet != bindparam("own"))
)


class Entry(NamedTuple):
    """What a commit says of a fleet's place in a family."""

    home: str
    report: Report | None
    """None for a fleet that is of no family."""
    share: Share | None = None
    """None keeps the stored one."""


def write_entry(connection: Connection, fleet: str, entry: Entry) -> None:
    if not entry.report:
        _remove(connection, fleet)
        return
    settings = entry.report.settings
    place = settings.family, msgspec.json.encode(Traits.of(settings)).decode()
    if entry.share:
        payload = encode_share(entry.share)
        upsert(connection, tables.shares, [(fleet, digest_of(payload), payload)])
    elif (
        place
        != connection.execute(
            select(_MEMBERS.family, _MEMBERS.traits).where(_MEMBERS.fleet == fleet)
        ).first()
    ):
        remove(connection, tables.shares, [(fleet,)])
    report = msgspec.msgpack.encode(entry.report)
    upsert(connection, tables.members, [(fleet, *place, entry.home, report)])


def left_behind(connection: Connection, home: str, fleets: Collection[str]) -> list[str]:
    """The members that last ran under this config, and are no longer among its fleets."""
    if not _has_families(connection):
        return []
    query = select(_MEMBERS.fleet).where(_MEMBERS.home == home).order_by(_MEMBERS.fleet)
    return [fleet for fleet in connection.scalars(query) if fleet not in fleets]


def dismiss(connection: Connection, home: str, fleet: str) -> bool:
    """False if a daemon serves it still, or has given it another home meanwhile."""
    if connection.dialect.name == "postgresql" and is_served(connection, fleet):
        return False
    if gone := connection.execute(
        delete(tables.members).filter_by(fleet=fleet, home=home)
    ).rowcount:
        _remove(connection, fleet)
    return bool(gone)


def read_traits(connection: Connection, family: str) -> dict[str, Traits]:
    """Of the members whose row can be read."""
    found: dict[str, Traits] = {}
    if _has_families(connection):
        query = select(_MEMBERS.fleet, _MEMBERS.traits).where(_MEMBERS.family == family)
        for fleet, traits in connection.execute(query.order_by(_MEMBERS.fleet)):
            with suppress(msgspec.MsgspecError):
                found[fleet] = msgspec.json.decode(traits, type=Traits)
    return found


def read_reports(connection: Connection, family: str) -> dict[str, Report | None]:
    """Of every member. None stands for a report that cannot be read."""
    found: dict[str, Report | None] = {}
    if _has_families(connection):
        query = select(_MEMBERS.fleet, _MEMBERS.report).where(_MEMBERS.family == family)
        for fleet, report in connection.execute(query.order_by(_MEMBERS.fleet)):
            found[fleet] = None
            with suppress(msgspec.MsgspecError, TypeError):
                found[fleet] = msgspec.msgpack.decode(report, type=Report)
    return found


def read_problems(connection: Connection, family: str) -> dict[str, str]:
    """Why members teach nothing, or not all of the others."""
    members, problems = read_traits(connection, family), {}
    for fleet, traits in members.items():
        try:
            for other, theirs in members.items():
                _check_alike(fleet, traits, other, theirs)
            _read_share(connection, fleet)
        except _UnfitError as error:
            problems[fleet] = str(error)
    return problems


class Siblings:
    """The others of a fleet's family. A share is read again only when it has changed."""

    def __init__(self, settings: Settings) -> None:
        self.shares: dict[str, Share] = {}
        self.problems: dict[str, str] = {}
        """Why each of these members teaches nothing."""
        self._name, self._family = settings.name, settings.family or ""
        self._traits = Traits.of(settings)
        self._seen: dict[str, tuple[str, str]] = {}

    def read(self, connection: Connection) -> bool:
        """True if anything has changed. The dictionaries are then new ones."""
        rows = connection.execute(_DIGESTS, {"family": self._family, "own": self._name})
        stored = {fleet: (traits, digest) for fleet, traits, digest in rows}
        if stored == self._seen:
            return False
        same = {fleet for fleet in stored if stored[fleet] == self._seen.get(fleet)}
        shares = {fleet: share for fleet, share in self.shares.items() if fleet in same}
        problems = {fleet: why for fleet, why in self.problems.items() if fleet in same}
        for fleet in stored.keys() - same:
            try:
                with _understood(fleet):
                    theirs = msgspec.json.decode(stored[fleet][0], type=Traits)
                _check_alike(fleet, theirs, self._name, self._traits)
                if share := _read_share(connection, fleet):
                    shares[fleet] = share
            except _UnfitError as error:
                problems[fleet] = str(error)
        self.shares, self.problems, self._seen = dict(sorted(shares.items())), problems, stored
        return True

    def yet_to_join(self, connection: Connection, fleets: Collection[str]) -> list[str]:
        """Those of these fleets that have lives to teach, and are no fitting members so far."""
        members = read_traits(connection, self._family).items()
        joined = {name for name, its in members if not difference(name, its, "", self._traits)}
        return [fleet for fleet in fleets if fleet not in joined and has_lives(connection, fleet)]


def read_siblings(connection: Connection | None, settings: Settings) -> Siblings:
    """For those who read once, and may find a database of an earlier format, or none."""
    siblings = Siblings(settings)
    if settings.family and connection and _has_families(connection):
        siblings.read(connection)
    return siblings


class _UnfitError(Exception):
    """A member cannot teach. The others go on without it."""


@contextmanager
def _understood(fleet: str) -> Iterator[None]:
    try:
        yield
    except (msgspec.MsgspecError, KeyError, TypeError, ValueError) as error:
        raise _UnfitError(
            f"The share of fleet {fleet} is damaged ({error}), so it teaches nothing. Its daemon"
            " stores a new one after its next epoch."
        ) from None


def _check_alike(fleet: str, traits: Traits, other: str, theirs: Traits) -> None:
    if why := difference(fleet, traits, other, theirs):
        raise _UnfitError(
            f"Fleet {fleet} cannot teach {other}: {why}. Make their configs agree, or give one"
            " another family."
        )


def _read_share(connection: Connection, fleet: str) -> Share | None:
    query = select(_SHARES.payload, _SHARES.digest).where(_SHARES.fleet == fleet)
    row = connection.execute(query).first()
    with _understood(fleet):
        return decode_share(*row) if row else None


def _has_families(connection: Connection) -> bool:
    return inspect(connection).has_table(tables.members.name)


def _remove(connection: Connection, fleet: str) -> None:
    for table in (tables.members, tables.shares):
        remove(connection, table, [(fleet,)])
