"""Many commands at once, with exactly the result of taking them one by one.

An *ordinary* reading goes on from its unit's last as expected, and raises or resolves nothing.
Those of distinct units are tested and kept in arrays. All that units have in common (the open
epoch, their usage, the words of conditions) still meets every command in its order.
"""

from collections.abc import Callable, Iterable
from itertools import islice, repeat
from math import nan
from typing import NamedTuple

import numpy as np

from prognostics.types import Flags, Floats, Rows

from .commands import Command, Reading
from .epoch import boundary_at
from .judge import needs_judge
from .lifecycle import Lifecycle
from .lives import Lives
from .sequence import Sequence
from .settings import Settings
from .track import all_faded
from .units import Units
from .usage import Usage

# Arrays repay their cost from about the first number on. The others keep a call to milliseconds.
_FEWEST, _MOST, _MOST_UNUSUAL = 48, 1000, 64
_NO_READING = Reading("", nan, nan)


class _Tested(NamedTuple):
    rows: Rows
    time: Floats
    value: Floats
    at: Floats
    ordinary: Flags
    ends_epoch: Flags
    ends_step: Flags
    """Of the unit's usage."""

    def part(self, at: Rows | slice) -> "_Tested":
        return _Tested._make(column[at] for column in self)


class Batches:
    def __init__(
        self,
        settings: Settings,
        units: Units,
        lives: Lives,
        sequence: Sequence,
        lifecycle: Lifecycle,
        usage: Usage,
    ) -> None:
        self._settings = settings
        self._units = units
        self._lives = lives
        self._sequence = sequence
        self._lifecycle = lifecycle
        self._usage = usage
        self._reach = _MOST
        """How far to look ahead. What lies beyond an early stop was tested in vain."""

    def take(
        self,
        commands: Iterable[Command],
        now: float,
        alone: Callable[[Command], None],
        must_stop: Callable[[], bool],
    ) -> int:
        """Take the first commands, and say how many. It reads further ahead than that.

        `alone` takes any one command. The last to be taken is one after which `must_stop` holds.
        """
        run = list(islice(commands, 1 if must_stop() else self._reach))
        if tested := self._test(run, now):
            taken = self._take_tested(run, tested, now, alone, must_stop)
        else:
            taken = 0
            for command in run[:_MOST_UNUSUAL]:
                alone(command)
                taken += 1
                if must_stop():
                    break
        self._reach = min(2 * taken if taken < len(run) else self._reach + taken, _MOST)
        return taken

    def _test(self, run: list[Command], now: float) -> _Tested | None:
        """None if too few are ordinary. It may leave out the run's end."""
        settings = self._settings
        if len(run) < _FEWEST or not (settings.gauged and self._units.names):
            return None
        names = _until_a_repeat([command.unit for command in run])
        if len(names) < _FEWEST:
            return None
        readings = [each if type(each) is Reading else _NO_READING for each in run[: len(names)]]
        rows = np.fromiter(map(self._units.rows.get, names, repeat(-1)), np.intp)
        time = np.array([reading.time for reading in readings], float)
        value = np.array([reading.value for reading in readings], float)
        life = _numbers([reading.life for reading in readings])
        at = _numbers([reading.at or None for reading in readings])
        if self._usage.live:
            at[np.isnan(at)] = now
        with np.errstate(all="ignore"):
            ends_epoch = boundary_at(time, settings.epoch) > self._units.all.boundary[rows]
            ordinary = (
                (rows >= 0)
                & self._sequence.go_on_plainly(rows, time, value, life)
                & self._are_ordinary(rows, time, value, ends_epoch)
            )
            ends_step = self._usage.may_close_step(rows, at) & (not settings.calendar)
        end = np.searchsorted(np.cumsum(~ordinary), _MOST_UNUSUAL, "right")
        if np.count_nonzero(ordinary[:end]) < _FEWEST / 2:
            return None
        return _Tested(rows, time, value, at, ordinary, ends_epoch, ends_step).part(slice(end))

    def _take_tested(
        self,
        run: list[Command],
        tested: _Tested,
        now: float,
        alone: Callable[[Command], None],
        must_stop: Callable[[], bool],
    ) -> int:
        coded = bool(self._settings.conditions or self._settings.signals)
        in_turn = np.flatnonzero(~tested.ordinary | tested.ends_epoch | tested.ends_step | coded)
        columns = tested.rows, tested.ordinary, tested.ends_epoch, tested.ends_step
        codes: list[list[float]] = []
        taken = len(tested.rows)
        for place, row, ordinary, ends_epoch, ends_step in zip(
            in_turn.tolist(), *(column[in_turn].tolist() for column in columns), strict=True
        ):
            command = run[place]
            if ordinary and isinstance(command, Reading):
                if coded:
                    codes.append(self._sequence.codes(row, command))
                if ends_step:
                    self._usage.date(row, command.time, float(tested.at[place]))
                if ends_epoch:
                    self._lifecycle.report_epoch(row, now)
            else:
                alone(command)
            if must_stop():
                taken = place + 1
                break
        if len(kept := np.flatnonzero(tested.ordinary[:taken])):
            self._admit(tested.part(kept), np.array(codes), now)
        return taken

    def _are_ordinary(self, rows: Rows, time: Floats, value: Floats, ends_epoch: Flags) -> Flags:
        """Which of these `Lifecycle.admit` would only keep, with no judge and nothing to tell."""
        settings, table = self._settings, self._units.all
        level = settings.sign * value
        track = table.steps[rows], table.gap[rows], table.scatter[rows], table.way[rows]
        took, wore, miss = self._steps_to(rows, time, level)
        ordinary: Flags = (
            ((table.readings[rows] > 0) & (table.streak[rows] == 0))
            & ~(table.unsettled[rows] | table.stale[rows])
            & ~(table.failed[rows] | table.looks_new[rows])
            & ~needs_judge(settings, took, wore, miss, *track)
            & (level < settings.limits(table.threshold[rows]))
            & (ends_epoch | ~(level > table.watch_level[rows]))
        )
        return ordinary

    def _steps_to(self, rows: Rows, time: Floats, level: Floats) -> Floats:
        """The time, the wear and the miss of the step from each track."""
        table = self._units.all
        took, wore = time - table.track_time[rows], level - table.track_level[rows]
        gap = table.gap[rows]
        miss = np.where(gap > 0, wore - table.wear[rows] * took / gap, wore)
        return np.array([took, wore, np.abs(miss)])

    def _admit(self, readings: _Tested, codes: Floats, now: float) -> None:
        rows, time, value, at, _, ends_epoch, ends_step = readings
        settings, table = self._settings, self._units.all
        level, steps = settings.sign * value, table.steps[rows]
        means = np.array([table.gap[rows], table.wear[rows], table.scatter[rows]])
        with np.errstate(all="ignore"):
            means = all_faded(steps.astype(float), means, self._steps_to(rows, time, level))
        table.gap[rows], table.wear[rows], table.scatter[rows] = means
        table.steps[rows], table.track_time[rows], table.track_level[rows] = steps + 1, time, level

        table.heard_at[rows], table.last_time[rows], table.last_value[rows] = now, time, value
        table.readings[rows] += 1
        self._lifecycle.accepted += len(rows)
        self._units.changed.update(rows.tolist())
        self._lives.repeats.note_all(rows, time, value)
        self._lives.recent.push_all(rows, time, level, codes)
        if not settings.calendar:
            self._usage.date_all(rows[~ends_step], time[~ends_step], at[~ends_step])

        rows, time, value = rows[ends_epoch], time[ends_epoch], value[ends_epoch]
        table.boundary[rows] = boundary_at(time, settings.epoch)
        table.epoch_time[rows], table.epoch_value[rows] = time, value
        table.epoch_readings[rows] = table.readings[rows]


def _until_a_repeat(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    seen: set[str] = set()
    for name in names:
        if name in seen:
            break
        seen.add(name)
    return names[: len(seen)]


def _numbers(given: list[float | None]) -> Floats:
    """NaN for None, which most are."""
    return np.full(len(given), nan) if given.count(None) == len(given) else np.array(given, float)
