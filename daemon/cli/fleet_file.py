"""What the commands that feed a file to a configured fleet share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from rich.console import Console
from rich.progress import Progress

from ..config import FleetConfig
from ..core.errors import InputError
from ..inputs.files import History
from .options import Source


def read_for_fleet(source: Source, fleet: FleetConfig) -> History:
    """The file's readings, timed as the fleet times them."""
    options = replace(
        source.options,
        conditions=fleet.conditions,
        signals=fleet.signals,
        threshold=fleet.threshold if fleet.gauged else None,
        direction=fleet.direction,
    )
    history = replace(source, options=options).read(timezone=fleet.zone, calendar=fleet.calendar)
    if history.calendar and not fleet.calendar:
        raise InputError(
            f"{source.name} has dates, but the fleet counts on each unit's meter. Name the meter's"
            ' column with --time-column, or give the fleet an epoch such as "6h".'
        )
    if fleet.calendar and not history.calendar:
        raise InputError(
            f"The fleet runs on the calendar, but the times in {source.name} look like a meter's."
            " Name a column of dates with --time-column, or give --times unix or --times excel."
        )
    return history


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives the function that advances it. It shows only on a terminal."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(title, total=total)
        yield lambda count: progress.advance(task, count)
