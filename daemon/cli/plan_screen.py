"""A fleet's plan as people read it in a terminal."""

from math import floor, log10
from textwrap import fill

import click
import numpy as np

from prognostics.types import Floats, Rows

from ..core.fleet import Fleet
from ..core.messages import Advice, Forecast, Summary
from ..core.settings import Settings
from ..core.wording import moment, number, percent, printable, span
from . import tables

_NAMES_SHOWN = 8
# A wait shorter than this share of an epoch reads as "now", as on the dashboard.
_NOW = 0.01
_TEXT_WIDTH = 96


def paragraph(text: str, *, err: bool = False) -> None:
    click.echo(fill(printable(text), _TEXT_WIDTH, break_on_hyphens=False), err=err)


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
        _show_counts(fleet, summary, waits)
        _show_advice(fleet, order[~table.failed[order]].tolist(), limit, waits)
    click.echo()


def _show_doubts(summary: Summary, settings: Settings) -> None:
    if summary.health.status == "learning":
        why = summary.health.reason or "no unit has readings in two epochs yet"
        paragraph(f"There is no plan until the model has learned more: {why}.")
    elif summary.health.reason:
        paragraph(f"Warning: {summary.health.reason}")
    if stale := summary.states["stale"]:
        since = "now, by its last forecast" if settings.calendar else "its own last forecast"
        paragraph(
            f"Warning: with {tables.counted(stale, 'unit')} stale, failures may come sooner than"
            f" shown. Each unit's time counts from {since}."
        )


def _show_counts(fleet: Fleet, summary: Summary, waits: Floats) -> None:
    if not summary.failures:
        return
    settings, table, first = fleet.settings, fleet.units.all, summary.failures[0]
    service = percent(first.service_level)
    rows = [["within", "failures", f"{percent(first.level)} range", f"spares for {service}"]]
    rows[0] += ["due"] if settings.costs else []
    waits = waits[~table.failed & ~table.retired]
    for count in summary.failures:
        figures = f"{count.expected:,.1f}", f"{count.lower:,} to {count.upper:,}"
        due = (waits <= count.within).sum()
        row = [span(count.within, settings.time_unit, 6), *figures, f"{count.spares:,}", f"{due:,}"]
        rows.append(row[: len(rows[0])])
    click.echo("\n" + tables.aligned(rows))
    _remark("failures: expected among the working parts, if none is replaced early.")
    _remark(f"spares: enough for those failures {service} of the time.")
    if settings.costs:
        _remark("due: replacements advised by then, as things stand.")
    if left_out := summary.units - summary.states["failed"] - first.units:
        _remark(f"Left out for lack of readings: {tables.counted(left_out, 'unit')}.")


def _show_advice(fleet: Fleet, rows: list[int], limit: int, waits: Floats) -> None:
    settings = fleet.settings
    if not settings.costs:
        click.echo("\nFor replacement times, give --planned-cost and --unplanned-cost.")
    elif rows[:limit]:
        advice = ["replace after", tables.dated("at", settings), "risk"]
        headings = [*tables.headings(settings)[:6], *advice]
        lines = [
            _advice_cells(fleet.view.forecast(row), settings, waits[row]) for row in rows[:limit]
        ]
        click.echo("\n" + tables.aligned([headings, *lines], left=2))
        _remark("risk: the chance that it fails first. Times tend to move later with new readings.")
        if len(rows) > limit:
            _remark(f"{len(rows) - limit:,} more: raise --limit.")


def _advice_cells(forecast: Forecast, settings: Settings, wait: float) -> list[str]:
    advice, cells = forecast.replace, tables.cells(forecast, settings)[:6]
    if not isinstance(advice, Advice) or advice.after is None:
        return [*cells, "failure" if advice else "-", "-", "-"]
    if wait * settings.time_scale < _NOW * settings.epoch:
        return [*cells, "now", "-", "-"]
    at = advice.at
    if isinstance(at, float):
        at = round(at, 2 - floor(log10(advice.after)))
    risk = f"{advice.risk:.1%}" if advice.risk >= 0.001 else "<0.1%"
    return [*cells, number(wait, 3), moment(at, "").removesuffix(" UTC"), risk]


def _remark(text: str) -> None:
    click.secho(f"  {text}", dim=True)
