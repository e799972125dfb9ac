"""Play a history through a fleet, with the file's time as the clock."""

from collections.abc import Iterator
from math import inf

from ..core.epoch import boundary_at
from ..core.fleet import Fleet
from ..core.messages import Output
from ..inputs.files.history import History
from ..inputs.files.timeline import timeline

# Outputs are handed on after each update, and at least once in this many readings.
_BLOCK = 10_000


def replay(fleet: Fleet, history: History) -> Iterator[Output]:
    """All that the fleet would have published. No forecast sees past its epoch's close."""
    epoch, state = fleet.settings.epoch, fleet.state
    timed = fleet.settings.stale_after is not None or fleet.settings.calendar
    deadline, now = inf, 0.0
    for count, (now, command) in enumerate(timeline(history, epoch)):
        if now >= deadline:
            fleet.close_epoch()
        if timed:
            fleet.tick(now)
        if fleet.updates:
            fleet.run_updates(now)
        fleet.take(command, now)
        if state.opened_at is None:
            deadline = inf
        else:
            deadline = (boundary_at(state.opened_at, epoch) + 0.5 - 1e-9) * epoch
        if fleet.updates or not count % _BLOCK:
            fleet.run_updates(now)
            yield from fleet.drain()
    fleet.close_epoch()
    fleet.run_updates(now)
    yield from fleet.drain()
