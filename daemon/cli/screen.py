"""Text that stands between the tables of `status` and `plan`, and the table of failures."""

from collections.abc import Sequence
from textwrap import fill

import click

from ..core.messages import Failures
from ..core.wording import percent, printable, span
from . import tables

_TEXT_WIDTH = 96


def paragraph(text: str, *, err: bool = False) -> None:
    click.echo(fill(printable(text), _TEXT_WIDTH, break_on_hyphens=False), err=err)


def remark(text: str) -> None:
    click.secho(f"  {text}", dim=True)


def show_failures(
    failures: Sequence[Failures], time_unit: str, working: int, due: Sequence[int]
) -> None:
    """`due` has the replacements advised within each horizon, or is empty."""
    if not failures:
        return
    first = failures[0]
    service = percent(first.service_level)
    rows = [["within", "failures", f"{percent(first.level)} range", f"spares for {service}"]]
    for count in failures:
        figures = f"{count.expected:,.1f}", f"{count.lower:,} to {count.upper:,}"
        rows.append([span(count.within, time_unit, 6), *figures, f"{count.spares:,}"])
    for row, cell in zip(rows, ["due", *(f"{count:,}" for count in due)], strict=False):
        row += [cell] if due else []
    click.echo("\n" + tables.aligned(rows))
    remark("failures: expected among the working parts, if none is replaced early.")
    remark(f"spares: enough for those failures {service} of the time.")
    if due:
        remark("due: replacements advised by then, as things stand.")
    if (left_out := working - first.units) > 0:
        remark(f"Left out for lack of readings: {tables.counted(left_out, 'unit')}.")
