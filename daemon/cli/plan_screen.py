"""A fleet's plan as people read it in a terminal."""

from math import floor, log10

import click
import numpy as np

from prognostics.types import Floats, Rows

from ..core.fleet import Fleet
from ..core.messages import Advice, Forecast, Summary
from ..core.settings import Settings
from ..core.wording import moment, number, printable
from . import tables
from .plan_fleet import count_due
from .screen import paragraph, remark, show_failures

_NAMES_SHOWN = 8
# A wait shorter than this share of an epoch reads as "now", as on the dashboard.
_NOW = 0.01


def show(fleet: Fleet, order: Rows, limit: int, now: float) -> None:
    """`order` holds the units that have advice, the first due first."""
    summary, table = fleet.summary(), fleet.units.all
    failed = np.flatnonzero(table.failed & ~table.retired).tolist()
    waits = table.replace_after - fleet.view.elapsed(now)
    working = summary.units - len(failed)
    title = f"Fleet {summary.fleet}: {working:,} working, {len(failed):,} failed"
    click.secho(printable(title), bold=True)
    if failed:
        names = ", ".join(fleet.units.names[row] for row in failed[:_NAMES_SHOWN])
        more = f" and {len(failed) - _NAMES_SHOWN:,} more" if len(failed) > _NAMES_SHOWN else ""
        paragraph(f"Failed, so replace now: {names}{more}.")
    if working:
        _show_doubts(summary, fleet.settings)
        due = count_due(fleet, waits) if fleet.settings.costs else ()
        show_failures(summary.failures, fleet.settings.time_unit, working, due)
        _show_advice(fleet, order[~table.failed[order]].tolist(), limit, waits)
    click.echo()


def _show_doubts(summary: Summary, settings: Settings) -> None:
    if summary.health.status == "learning":
        why = summary.health.reason or "no unit has readings in two epochs yet"
        paragraph(f"There is no plan until the model has learned more: {why}.")
    elif summary.health.reason:
        paragraph(f"Warning: {summary.health.reason}")
    warn_of_stale(summary.states["stale"], settings)


def warn_of_stale(stale: int, settings: Settings) -> None:
    if stale:
        since = "now, by its last forecast" if settings.calendar else "its own last forecast"
        paragraph(
            f"Warning: with {tables.counted(stale, 'unit')} stale, failures may come sooner than"
            f" shown. Each unit's time counts from {since}."
        )


def _show_advice(fleet: Fleet, rows: list[int], limit: int, waits: Floats) -> None:
    settings = fleet.settings
    shown = [(fleet.view.forecast(row), waits[row]) for row in rows[:limit]]
    lines = [
        [*tables.cells(forecast, settings)[:6], *advice_cells(forecast, settings, wait)]
        for forecast, wait in shown
    ]
    show_advice(tables.headings(settings)[:6], lines, len(rows), settings)


def show_advice(about: list[str], lines: list[list[str]], total: int, settings: Settings) -> None:
    """`about` heads the cells that stand before those of `advice_cells`."""
    if not settings.costs:
        click.echo("\nFor replacement times, give --planned-cost and --unplanned-cost.")
    elif lines:
        headings = [*about, "replace after", tables.dated("at", settings), "risk"]
        click.echo("\n" + tables.aligned([headings, *lines], left=about.index("state") + 1))
        remark("risk: the chance that it fails first. Times tend to move later with new readings.")
        if total > len(lines):
            remark(f"{total - len(lines):,} more: raise --limit.")


def advice_cells(forecast: Forecast, settings: Settings, wait: float) -> list[str]:
    advice = forecast.replace
    if not isinstance(advice, Advice) or advice.after is None:
        return ["failure" if advice else "-", "-", "-"]
    if not advice.after or wait * settings.time_scale < _NOW * settings.epoch:
        return ["now", "-", "-"]
    at = advice.at
    if isinstance(at, float):
        at = round(at, 2 - floor(log10(advice.after)))
    risk = f"{advice.risk:.1%}" if advice.risk >= 0.001 else "<0.1%"
    return [number(wait, 3), moment(at, "").removesuffix(" UTC"), risk]
