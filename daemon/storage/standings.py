"""A family as the database has it, for those who roll it up."""

from dataclasses import dataclass, field

from ..core.rollup import Report
from .database import Database
from .lease import is_served
from .members import read_problems, read_reports
from .work import read_address


@dataclass(frozen=True)
class Standings:
    reports: dict[str, Report | None] = field(default_factory=dict)
    """Of every member. None stands for a report that cannot be read."""
    problems: dict[str, str] = field(default_factory=dict)
    served: frozenset[str] = frozenset()
    """The members that have an owner, on Postgres."""
    addresses: dict[str, str | None] = field(default_factory=dict)
    """Where each one's last owner took HTTP requests."""


def read_standings(database: Database, family: str) -> Standings:
    with database.reading() as connection:
        if not (connection and (reports := read_reports(connection, family))):
            return Standings()
        served = (
            name for name in reports if not database.is_sqlite and is_served(connection, name)
        )
        addresses = {name: read_address(connection, name) for name in reports}
        return Standings(reports, read_problems(connection, family), frozenset(served), addresses)
