"""Lives as the model sees them: the folded statistics, and the recent readings on top.

A unit's own forecast may use a provisional reading. The fit, which every unit depends on, uses it
only where it is ordinary for the fleet, or where silence has borne out a failure.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prognostics.life.record import move_threshold
from prognostics.types import Flags, Floats, Lives, Rows

from .columns import RECENT
from .epoch import boundary_at
from .judge import YOUNG_STEPS
from .refolding import Folding, Refolding
from .settings import Settings
from .track import ABSURD, DOUBTED, ENDS_EPOCH, PROVISIONAL, WILD
from .units import Arrays, copied, opaque, take

_SILENT_EPOCHS = 2
# In ways past the threshold. A bearing that seizes reads far beyond it; an error code, further.
_MOST_VIOLENT = 30.0
_PEERS = 2000
# Lives are worked on this many at a time, which bounds the memory that it takes.
_BLOCK = 8192
_MOST_REFOLDED = 2000


class Evidence:
    """Holds copies. `lives` starts with the folded statistics of `rows`, and changes in place."""

    def __init__(
        self,
        settings: Settings,
        units: Arrays,
        rows: Rows,
        lives: Lives,
        epoch: int = 0,
        refolding: Refolding | None = None,
    ) -> None:
        # Signals are folded ahead of the rest, and many lives would take too much memory.
        if settings.signals or len(rows) > _MOST_REFOLDED:
            refolding = None
        self.lives = lives
        self._settings, self._refolding = settings, refolding
        self._count, self._next = units.recent_count[rows], units.recent_next[rows]
        self._time, self._level = units.recent_time[rows], units.recent_level[rows]
        self._marks, self._shift = units.recent_marks[rows], units.recent_shift[rows]
        self._shift[np.isnan(self._shift)] = 0.0
        if not self._shift.any():
            self._shift = np.broadcast_to(0.0, self._shift.shape)
        self._codes = np.empty((len(rows), RECENT, 0))
        if settings.conditions or settings.signals:
            self._codes = units.records["recent_codes"][rows]
        self._limit = settings.limits(units.threshold[rows])
        self._started, self._key = ~np.isnan(units.folded_time[rows]), units.key[rows]
        # A meter may start again with each part, so it does not tell which lives came later.
        self._cohort = units.life[rows] * (not settings.calendar)
        self._broke_at = np.where(units.broken[rows], units.failed_time[rows], np.nan)
        self._young = units.steps[rows] < YOUNG_STEPS
        self._gap = np.fmax(units.gap[rows], settings.epoch)
        silent = epoch - units.judged_in[rows] >= _SILENT_EPOCHS + self._gap // settings.epoch
        self._failed_in_silence = units.failed[rows] & silent
        self._own: dict[int, Lives] = {}

    def believe(self, *, up_to_date: bool = False, noted: bool = False) -> Lives:
        """As each unit's forecast takes them. If `up_to_date`, the newest reading ends an epoch.

        If `noted`, later evidence may go on from the result.
        """
        for start in range(0, len(self._count), _BLOCK):
            places = np.arange(start, min(start + _BLOCK, len(self._count)))
            use = self._without(places, WILD | DOUBTED)
            self._fold(self.lives[start : start + len(places)], places, use, up_to_date, noted)
        return self.lives

    def teach(self) -> Lives:
        """As the fit takes them. Afterwards, `believed` gives the units' own."""
        everyone = np.arange(len(self._count))
        open_to_doubt = self._without(everyone, WILD | DOUBTED) & (self._marks & PROVISIONAL > 0)
        held = np.flatnonzero(open_to_doubt.any(axis=1))
        held = held[~self._is_borne_out(held)] if len(held) else held
        taught = take(self.lives, held)
        if len(held):
            self._fold(taught, held, self._without(held, WILD | PROVISIONAL), False)
        self.believe(noted=True)
        self._own = {place: self.lives[place : place + 1].copy() for place in held.tolist()}
        opaque(self.lives)[held] = opaque(taught)
        self._hide_lone_starts()
        # A large fleet's update goes on for long, and the next may be waiting with its own copies.
        self._time = self._level = self._shift = self._codes = np.empty((0, RECENT))
        return self.lives

    def believed(self, places: Rows) -> Lives:
        lives = take(self.lives, places)
        for at in np.flatnonzero(np.isin(places, list(self._own))).tolist() if self._own else ():
            lives[at] = self._own[int(places[at])][0]
        return lives

    def _without(self, places: Rows, marks: int) -> Flags:
        """Which slots of the ring hold a reading that has none of these marks."""
        age = (
            self._next[places, None] + np.arange(2 * RECENT - 1, RECENT - 1, -1, dtype=np.uint8)
        ) % RECENT
        return np.asarray((age < self._count[places, None]) & (self._marks[places] & marks == 0))

    def _in_order(self, places: Rows) -> NDArray[np.intp]:
        """The slots, with the newest last."""
        return (self._next[places, None].astype(np.intp) + np.arange(RECENT)) % RECENT

    def _fold(
        self, lives: Lives, places: Rows, use: Flags, up_to_date: bool, noted: bool = False
    ) -> None:
        settings, order = self._settings, self._in_order(places)
        at = places[:, None], order
        use, time = use[np.arange(len(places))[:, None], order], self._time[at]
        distance, codes = self._limit[at[0]] - self._level[at], self._codes[at]
        ends = self._marks[at] & ENDS_EPOCH > 0
        if up_to_date:
            ends[np.arange(len(places)), RECENT - 1 - use[:, ::-1].argmax(axis=1)] = True

        if len(new := np.flatnonzero(use.any(axis=1) & ~self._started[places])):
            first = new, use[new].argmax(axis=1)
            key, use[first] = self._key[places[new]], False
            begun = settings.layout.begin(time[first], distance[first], key, codes[first])
            opaque(lives)[new] = opaque(begun)
        before = np.column_stack([lives["time"], np.where(use, time, -np.inf)[:, :-1]])
        ends |= boundary_at(time, settings.epoch) > boundary_at(
            np.maximum.accumulate(before, axis=1), settings.epoch
        )

        shifts = self._shift[at].astype(float)
        if refolding := self._refolding:
            readings = np.dstack([time, distance, ends, shifts, codes])
            folding = Folding(copied(lives), use, readings)
            use = refolding.resume(folding, lives)

        # A shift comes between a reading and the one before, so the readings are split there.
        shifts *= use
        for start, stop in pairwise([0, *np.flatnonzero(shifts[:, 1:].any(axis=0)) + 1, RECENT]):
            if len(rows := np.flatnonzero(shifts[:, start])):
                shift_lives(lives, rows, shifts[rows, start])
            rows, turns = np.nonzero(use[:, start:stop])
            some = rows, start + turns
            settings.layout.observe(
                lives, rows, time[some], distance[some], ends[some], codes[some]
            )
        if refolding and noted:
            refolding.note(folding, copied(lives))
        lives["cohort"] = self._cohort[places]
        age = self._broke_at[places] - lives["start_time"]
        broke = (age > 0) & (lives["distance"] > 0)
        lives["broke_after"][broke] = age[broke]

    def _steps(self, places: Rows, use: Flags) -> tuple[Floats, Floats]:
        """The wear and the time up to each reading, NaN where there is none. Long gaps shrink."""
        order = self._in_order(places)
        use = np.take_along_axis(use, order, axis=1)
        time, level, shift = (
            np.take_along_axis(column[places], order, axis=1)
            for column in (self._time, self._level, self._shift)
        )
        before = np.maximum.accumulate(np.where(use, np.arange(RECENT), -1), axis=1)[:, :-1]
        known, before = use[:, 1:] & (before >= 0), before.clip(0)
        took = np.where(known, time[:, 1:] - np.take_along_axis(time, before, axis=1), np.nan)
        wore = (level + shift)[:, 1:] - np.take_along_axis(level, before, axis=1)
        return wore / np.maximum(took / self._gap[places, None], 1.0), took

    def _is_borne_out(self, places: Rows) -> Flags:
        """Whether the steps are like those that most other units take, or ended in a failure."""
        peers = np.arange(0, len(self._count), len(self._count) // _PEERS + 1)
        peers = peers if len(peers) == len(self._count) else np.sort(np.argsort(self._key)[:_PEERS])
        trusted = self._without(peers, WILD | PROVISIONAL)
        young = self._without(peers, WILD | DOUBTED) & self._young[peers, None]
        wore, took = self._steps(peers, trusted | young)
        most, least = _usual_extreme(wore), -_usual_extreme(-wore)
        spread, longest = max(most - least, 0.0), _usual_extreme(took)

        use = self._without(places, WILD | DOUBTED)
        wore, took = self._steps(places, use)
        odd = (wore > max(2 * most, most + 2 * spread)) | (wore < least - 2 * spread)
        odd |= took > 3 * longest
        provisional = np.take_along_axis(self._marks[places], self._in_order(places), axis=1)
        ordinary = ~(odd & (provisional[:, 1:] & PROVISIONAL > 0)).any(axis=1) & ~np.isnan(most)
        absurd = (use & (self._marks[places] & ABSURD > 0)).any(axis=1)
        beyond = np.where(use, self._level[places], -np.inf).max(axis=1) - self._limit[places]
        violent = (beyond > 0) & (beyond < _MOST_VIOLENT * self.lives["start_distance"][places])
        failed = self._failed_in_silence[places]
        return np.asarray(np.where(absurd, failed & violent, ordinary | failed))

    def _hide_lone_starts(self) -> None:
        """Nothing vouches for a life's only reading, so one far from the others' tells nothing."""
        lives, start = self.lives, self.lives["start_distance"]
        if not (lone := lives["time"] == lives["start_time"]).any():
            return
        typical = np.median(start)
        lone &= np.abs(start - typical) > abs(typical)
        for place in np.flatnonzero(lone).tolist():
            self._own.setdefault(place, lives[place : place + 1].copy())
        lives["start_distance"][lone] = lives["distance"][lone] = typical


def shift_lives(lives: Lives, rows: Rows, shift: Floats) -> None:
    """Distance that was given back is a repair. Distance that was lost is the gauge's doing."""
    shifted = take(lives, rows)
    move_threshold(shifted, shift)
    shifted["restored"] += np.maximum(shift, 0.0)
    opaque(lives)[rows] = opaque(shifted)


def _usual_extreme(steps: Floats) -> float:
    """Of each unit's largest, one so high in the fleet that a few wild units cannot reach it."""
    largest = np.fmax.reduce(steps, axis=1)
    largest = np.sort(largest[~np.isnan(largest)])
    count = len(largest)
    return float(largest[max(min(count * 4 // 5, count - 3), 0)]) if count else np.nan
