"""What `status` and `plan` have in common for a whole family."""

from collections.abc import Iterator, Sequence

import click

from ..config import Config
from ..core.errors import InputError
from ..core.messages import Forecast
from ..core.rollup import Rollup
from ..core.settings import Settings
from ..core.state import Snapshot
from ..core.wording import percent, printable
from ..storage import Database, read_fleet
from ..storage.standings import read_standings
from . import tables
from .screen import paragraph, remark, show_failures

UNITS_SHOWN = 20
# Of a large family, a member's row names only those that it leans on most.
_LEANINGS_SHOWN = 4

family_option = click.option(
    "--family", metavar="NAME", help="Roll up this family, whichever daemons serve its fleets."
)


class StoredFamily:
    """Its members are those that the config names, and those that the database knows."""

    def __init__(self, config: Config, name: str, fleet_name: str | None) -> None:
        if fleet_name:
            raise InputError("Choose one of --fleet and --family.")
        self.name, self.url = name, config.database.url
        standings = read_standings(Database(self.url), name)
        self.problems = standings.problems
        self.settings = {fleet: r.settings for fleet, r in standings.reports.items() if r} | {
            fleet: its.settings(fleet) for fleet, its in config.fleets.items() if its.family == name
        }
        self._names = sorted({*standings.reports, *self.settings})
        if not self._names:
            known = ", ".join(sorted({f.family for f in config.fleets.values() if f.family}))
            cure = f"The config has: {known}." if known else f'Give fleets family = "{name}".'
            raise InputError(f"No fleet is of family {name}. {cure}")

    def snapshots(self) -> Iterator[Snapshot]:
        """One at a time, since a family may be too large for one process."""
        for name in self._names:
            if stored := read_fleet(self.url, name):
                yield stored
            else:
                click.echo(f"Fleet {printable(name)} has no units yet.", err=True)


def show_members(rollup: Rollup) -> None:
    title = f"Family {rollup.family}: {tables.counted(rollup.units, 'unit')}"
    click.secho(printable(f"{title} in {tables.counted(len(rollup.members), 'fleet')}"), bold=True)
    rows = [["fleet", "leans on", *rollup.states, "finished lives"]]
    for member in rollup.members:
        counts = *member.states.values(), member.finished_lives
        rows.append([member.fleet, _leaning(member.leaning), *(f"{count:,}" for count in counts)])
    rows.append(["all", "", *(f"{n:,}" for n in (*rollup.states.values(), rollup.finished_lives))])
    click.echo("\n" + tables.aligned(rows, left=2))
    remark("leans on: how far each other fleet's lives count, against the fleet's own.")
    for member in rollup.members:
        if member.warning:
            paragraph(f"Warning: {member.warning}")


def show_counts(rollup: Rollup, due: Sequence[int] = ()) -> None:
    show_failures(rollup.failures, rollup.time_unit, rollup.units - rollup.states["failed"], due)


def unit_cells(forecast: Forecast, settings: Settings) -> list[str]:
    """Members on the calendar may count in different units, so each row gives its own."""
    cells = [forecast.fleet, *tables.cells(forecast, settings)[:6]]
    if forecast.rul:
        cells[5] = f"{cells[5]} {settings.time_unit}".rstrip()
    return cells


def unit_headings(members: Sequence[Settings]) -> list[str]:
    levels = " or ".join(map(percent, sorted({settings.level for settings in members})))
    time = tables.dated("time", members[0])
    return ["fleet", "unit", "state", time, "value", "left", f"{levels} range"]


def _leaning(leaning: dict[str, float]) -> str:
    most = sorted(leaning, key=lambda name: -leaning[name])
    words = [f"{name} {leaning[name]:.0%}" for name in most[:_LEANINGS_SHOWN]]
    if len(most) > _LEANINGS_SHOWN:
        words.append(f"{len(most) - _LEANINGS_SHOWN} more")
    return ", ".join(words) or "-"
