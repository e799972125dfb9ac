"""Play a history through a fleet, with the file's time as the clock."""

from collections.abc import Iterator
from itertools import groupby, islice
from math import inf
from operator import itemgetter

from ..core.commands import Command
from ..core.epoch import boundary_at
from ..core.fleet import Fleet
from ..core.messages import Output
from ..inputs.files.history import History
from ..inputs.files.timeline import timeline

# Outputs are handed on after each update, and at least once in this many readings.
_BLOCK = 10_000
_AHEAD = 1000


def replay(fleet: Fleet, history: History) -> Iterator[Output]:
    """All that the fleet would have published. No forecast sees past its epoch's close."""
    epoch, state = fleet.settings.epoch, fleet.state
    timed = fleet.settings.stale_after is not None or fleet.settings.calendar
    deadline, now, unsent = inf, 0.0, 0
    for now, placed in groupby(timeline(history, epoch), itemgetter(0)):
        if now >= deadline:
            fleet.close_epoch()
        commands, waiting = map(itemgetter(1), placed), list[Command]()
        while waiting := [*waiting, *islice(commands, _AHEAD - len(waiting))]:
            if timed:
                fleet.tick(now)
            if fleet.updates:
                fleet.run_updates(now)
            taken = fleet.take_some(waiting, now)
            del waiting[:taken]
            unsent += taken
            if fleet.updates or unsent >= _BLOCK:
                fleet.run_updates(now)
                yield from fleet.drain()
                unsent = 0
        if state.opened_at is None:
            deadline = inf
        else:
            deadline = (boundary_at(state.opened_at, epoch) + 0.5 - 1e-9) * epoch
    fleet.close_epoch()
    fleet.run_updates(now)
    yield from fleet.drain()
