"""Which of a unit's recent readings to trust, judged by that unit's readings alone.

A reading off the track is provisional. If a later one is back on the track, those that stuck out
were wild. If several stay off it on one side, they are borne out: as a new pace, a shift of the
gauge, a repair or a new part.
"""

from dataclasses import replace
from itertools import combinations, pairwise, takewhile
from math import inf, isnan, nan
from statistics import fmean, median_low
from typing import Any

from .settings import Settings
from .track import (
    ABSURD,
    DOUBTED,
    ENDS_EPOCH,
    JUMP,
    NEW_PART,
    PROVISIONAL,
    REPAIRED,
    SMALL,
    SMALL_REPAIR,
    WILD,
    Entry,
    Track,
)

YOUNG_STEPS = 5
"""Until it has this many steps, a life is judged afresh with each reading."""
LONG_GAP = 5.0
"""In usual gaps between readings, or in epochs if those are longer."""

# Readings in a row that bear a surprise out. Gauges that drop out often read beyond the scale.
_LASTING, _LASTING_OFF_SCALE, _LONGEST_RUN = 3, 5, 7
# All are shares of the way from new to the threshold.
_SHIFT = 0.25
_OTHER_PART, _BACK_TO_NEW = 0.3, 0.2
_YOUNG_STEP = 0.35
SUDDEN = 0.4
_AS_NEW, BEYOND_NEW = 0.8, 2.2
_ABSURDLY_NEW, _ABSURDLY_WORN = 20.0, 4.0
# A jump this many times the steps after it came from the gauge, and not from wear.
_ISOLATED = 8.0
_CLEAR_STEPS = 2.5
# A miss within this many times the usual needs no judge.
_ORDINARY = 4.0
_UNSETTLED = PROVISIONAL | DOUBTED | ABSURD


class Judge:
    """Marks entries, and moves `track` along those that it trusts."""

    def __init__(
        self, settings: Settings, limit: float, track: Track, new: float, fleet_way: float
    ) -> None:
        """`limit` is the threshold as a level. `new` is the way that earlier parts had."""
        self.track = track
        self._settings = settings
        self._limit = limit
        self._new = new
        self._fleet_way = fleet_way
        self._from_start = False
        self.may_replace = settings.auto_replace
        self.broken = False

    def add(self, entries: list[Entry]) -> None:
        """Judge the last entry, and with it those that are still provisional."""
        new, track = entries[-1], self.track
        if isnan(track.time):
            self._begin(new)
        elif (since := self._since_repair(entries)) is not None:
            for entry in entries[since:-1]:
                _drop(entry)
            self.conclude(entries[:since])
            self._shift(new, track.miss(new) < 0)
        elif self.is_on_track(new):
            self._sort_out(_run(entries[:-1]), new)
            if new.time - track.time > self.long_gap:
                new.marks |= PROVISIONAL
            else:
                track.follow(new)
        elif self._takes_back_jump(entries):
            self._sort_out(_run(entries[:-1]), new)
            track.follow(new)
        else:
            new.marks |= PROVISIONAL
            self._weigh(entries)

    def review(self, entries: list[Entry], anchor: Entry | None) -> None:
        """Judge all afresh. Without `anchor`, the trusted reading before them, a life starts."""
        for entry in entries:
            entry.marks &= REPAIRED | ENDS_EPOCH
            entry.shift = 0.0
        self._from_start = anchor is None
        if anchor:
            self.track.time, self.track.level = anchor.time, anchor.level
        else:
            self.track = _first_guess(entries)
        start = self._early_starters(entries) if self._from_start else 0
        for entry in entries[:start]:
            _drop(entry)
        self._add_from(entries, start)
        if self._from_start and len(entries) <= _LASTING and self.starts_with_a_gap(entries):
            for entry in entries[1:]:
                entry.marks |= PROVISIONAL * (not entry.marks & WILD)

    def starts_with_a_gap(self, entries: list[Entry]) -> bool:
        """Then the time of a young life's first reading is not yet vouched for."""
        return (
            len(entries) > 1 and entries[1].time - entries[0].time > LONG_GAP * self._settings.epoch
        )

    def conclude(self, entries: list[Entry]) -> None:
        """No more readings will tell. A failure counts, unless it is one reading off the scale."""
        run = _run(entries)
        beyond = run[-1].level - self._limit if run else -inf
        failed = beyond >= 0 and (len(run) > 1 or beyond <= self._way)
        for entry in run:
            vouched = failed or self.track.steps < _LASTING or self.is_on_track(entry)
            if vouched and not entry.marks & (DOUBTED | ABSURD):
                self._trust(entry)
            else:
                _drop(entry)

    def is_on_track(self, entry: Entry) -> bool:
        miss = self.track.miss(entry)
        repairs = miss < 0 and self._settings.auto_repair and self.track.steps >= _LASTING
        tolerance = self.track.tolerance(entry.time, SMALL_REPAIR if repairs else SMALL)
        return abs(miss) <= tolerance and not self._is_as_new(entry)

    def is_another_part(self, entry: Entry) -> bool:
        """Less of a step back will do if it ends at new, or if the part is known to be broken."""
        at_new = abs(self._limit - entry.level - self._way) <= SMALL * self._way
        share = SMALL if self.broken else _BACK_TO_NEW if at_new else _OTHER_PART
        return self.track.level - entry.level >= share * self._way > 0

    def first_set_back(self, entries: list[Entry]) -> int:
        """Where the last step back begins that nothing explains, borne out or not."""
        back = takewhile(
            lambda e: e.marks & PROVISIONAL and e.level < self.track.level, entries[::-1]
        )
        at = len(entries) - len(list(back))
        for place, (before, jump) in enumerate(pairwise(entries * (at == len(entries))), 1):
            if jump.marks & (JUMP | REPAIRED) == JUMP and jump.level < before.level:
                at = place
        return at

    @property
    def long_gap(self) -> float:
        gap = self.track.gap
        return LONG_GAP * (gap if gap > self._settings.epoch else self._settings.epoch)

    @property
    def _way(self) -> float:
        """A unit that was first seen in mid-life takes the level of new from its fleet."""
        return self._fleet_way if self._fleet_way > 2 * self.track.way else self.track.way

    @property
    def _least_step_back(self) -> float:
        track = self.track
        small = SMALL_REPAIR if self._settings.auto_repair else SMALL
        return min(track.tolerance(track.time, small), _SHIFT * track.way)

    def _add_from(self, entries: list[Entry], start: int) -> None:
        for end in range(start, len(entries)):
            entries[end].marks &= ~_UNSETTLED
            self.add(entries[: end + 1])
            if any(e.marks & NEW_PART and e.marks & PROVISIONAL for e in entries[: end + 1]):
                for entry in entries[end + 1 :]:
                    entry.marks |= PROVISIONAL | DOUBTED
                return

    def _since_repair(self, entries: list[Entry]) -> int | None:
        """If the last entry is the first sound one after a repair: where those after it begin."""
        new = entries[-1]
        if self.track.miss(new) > self.track.tolerance(new.time):
            return None
        for at, entry in reversed(list(enumerate(entries))):
            if entry is not new and not entry.marks & (PROVISIONAL | WILD):
                break
            if entry.marks & REPAIRED:
                return at
        return None

    def _begin(self, first: Entry) -> None:
        track = self.track
        track.time, track.level = first.time, first.level
        track.way = way_from(self._limit, first.level, self._new)

    def _is_as_new(self, entry: Entry) -> bool:
        """Two readings vouch for the worn level, so that the end of a spike is no return."""
        way = self._way
        sudden = self.track.steps > 0 and self.track.level - entry.level >= SUDDEN * way
        return sudden and self._limit - entry.level >= _AS_NEW * way > 0

    def _kind(self, entry: Entry) -> tuple[bool, bool, bool]:
        """Whether it is more worn than expected, is less worn than before, or is absurd."""
        distance = self._limit - entry.level
        way = max(self.track.way, abs(self._limit - self.track.level), self.track.scatter)
        absurd = not -_ABSURDLY_WORN * way <= distance <= _ABSURDLY_NEW * max(way, self._way)
        back = self.track.level - entry.level > self._least_step_back
        return self.track.miss(entry) > 0, back, absurd

    def _sort_out(self, run: list[Entry], after: Entry) -> None:
        """A reading that lies between its neighbours is never wild."""
        track = self.track
        for entry in run:
            bounds = track.level, track.level + track.expected(entry.time), after.level
            low, high = min(bounds), max(bounds)
            if max(low - entry.level, entry.level - high) > track.tolerance(track.time) / 2:
                _drop(entry)
                track.scatter *= 1.2  # A sensor that has turned noisy is soon believed.
            else:
                self._trust(entry)

    def _takes_back_jump(self, entries: list[Entry]) -> bool:
        new, kept = entries[-1], [e for e in entries[:-1] if not e.marks & WILD]
        for before, jump in reversed(list(pairwise(kept))):
            if jump.marks & REPAIRED:
                return False
            if jump.marks & JUMP:
                old = replace(self.track, time=before.time, level=before.level)
                margin = min(old.tolerance(old.time), abs(jump.level - old.level) / 3)
                if not -margin <= new.level - old.level <= max(old.expected(new.time), 0) + margin:
                    return False
                self.track.time, self.track.level = old.time, old.level
                self.track.way -= min(jump.shift, 0.0)
                for entry in kept[kept.index(jump) :]:
                    entry.marks, entry.shift = PROVISIONAL, 0.0
                return True
        return False

    def _weigh(self, entries: list[Entry]) -> None:
        """The newest entry is off the track. Those before it that are off alike may bear it out."""
        run, track = _run(entries), self.track
        kind = forward, back, absurd = self._kind(run[-1])
        alike = list(takewhile(lambda entry: self._kind(entry) == kind, reversed(run)))[::-1]
        first, count = alike[0], len(alike)
        stalled = not (forward or back)
        modest = track.steps < 2 and abs(run[-1].level - track.level) <= _YOUNG_STEP * track.way
        believed = stalled or modest or (forward and count >= self._settings.confirm)
        for entry in run:
            entry.marks |= DOUBTED
        for entry in alike:
            entry.marks = entry.marks & ~(DOUBTED * believed) | ABSURD * absurd

        # They outvote the one or two readings that began the life.
        if back and count >= _LASTING and self._from_start and track.steps < 2:
            for entry in entries[: entries.index(first)]:
                _drop(entry)
            track.time, track.steps = nan, 0
            self._add_from(entries, entries.index(first))
        elif not absurd and count >= self._needed(alike, forward):
            self._bear_out(entries, alike, forward)
        elif len(run) >= _LONGEST_RUN:
            _drop(run[0])
            if not absurd:
                track.scatter = max(2 * track.scatter, SMALL * track.way / 4)

    def _early_starters(self, entries: list[Entry]) -> int:
        """How many first readings lie so long before steady later ones that their time is wrong."""
        for count in (2, 1):
            later = entries[count:]
            if len(later) < _LASTING or not self.starts_with_a_gap(entries[count - 1 :]):
                continue
            gap, wore = (
                later[0].time - entries[count - 1].time,
                later[0].level - entries[count - 1].level,
            )
            paces = [(b.level - a.level) / (b.time - a.time) for a, b in pairwise(later)]
            dense = gap > LONG_GAP * median_low(b.time - a.time for a, b in pairwise(later))
            if dense and max(wore, 0.0) < sorted(paces)[len(paces) // 3] * gap / 3:
                return count
        return 0

    def _needed(self, alike: list[Entry], forward: bool) -> int:
        settings, first = self._settings, alike[0]
        if forward:
            return _LASTING_OFF_SCALE if first.level >= self._limit else _LASTING
        if self._limit - first.level > BEYOND_NEW * self._way:
            follows = self.may_replace or settings.auto_repair
            return _LASTING_OFF_SCALE if follows else _LONGEST_RUN + 1
        confirm = min(settings.confirm, _LONGEST_RUN)
        if all(map(self._is_as_new, alike)) and not settings.auto_repair:
            return confirm
        return max(confirm, 2 if settings.auto_repair else _LASTING)

    def _bear_out(self, entries: list[Entry], alike: list[Entry], forward: bool) -> None:
        """Trust the first of them. The others are then judged by the track that it gives."""
        settings, track, first = self._settings, self.track, alike[0]
        run = _run(entries)
        self._sort_out(run[: run.index(first)], first)
        if forward:
            later = _largest_step(alike)
            # On a gauge that shows only a few steps, each is true wear.
            stepped = not later and 0.0 in self._moves(entries, first)[-1:]
            jump = 0.0 if stepped else first.level - track.level
            if jump >= max(_SHIFT * track.way, _ISOLATED * later) and first.level < self._limit:
                self._shift(first, True)
                track.way += first.shift
            else:
                self._sort_out([first], alike[1])
        else:
            new = self._is_as_new(first) or (
                self.is_another_part(first) and not settings.auto_repair
            )
            if new and self.may_replace:
                first.marks |= NEW_PART  # It stays provisional: the caller starts the new life.
                return
            new = new and not settings.auto_repair
            repaired = settings.auto_repair and first.level < track.level
            # A part that is topped up with no word of it has not been wearing backwards.
            least = max(_SHIFT / 2 * track.way, _ISOLATED * _largest_step(alike))
            restored = new or track.level - first.level >= least
            self._shift(first, repaired or (restored and self._is_clear_return(entries, first)))
            first.marks |= NEW_PART * new
        first.marks |= JUMP
        for entry in alike[1:]:
            entry.marks &= ~_UNSETTLED
        self._add_from(entries, entries.index(first) + 1)

    def _moves(self, entries: list[Entry], until: Entry) -> list[float]:
        kept = [entry.level for entry in entries[: entries.index(until)] if not entry.marks & WILD]
        return [abs(b - a) for a, b in pairwise(kept)]

    def _is_clear_return(self, entries: list[Entry], first: Entry) -> bool:
        """Not the running-in of a part that has yet to wear, nor one step of a coarse gauge."""
        worn = self._limit - self.track.level <= _AS_NEW * self._way
        least = min(filter(None, self._moves(entries, first)), default=0.0)
        return worn and self.track.level - first.level > _CLEAR_STEPS * least

    def _shift(self, entry: Entry, shifted: bool) -> None:
        """Trust a reading, and if `shifted`, count only the usual wear in the step to it."""
        track = self.track
        if shifted:
            usual = min(max(track.expected(entry.time), 0.0), track.way / 2)
            entry.shift = track.level + usual - entry.level
            entry.marks |= ENDS_EPOCH
        self._trust(entry)

    def _trust(self, entry: Entry) -> None:
        entry.marks &= ~_UNSETTLED
        if entry.time > self.track.time:
            self.track.follow(entry)


def needs_judge(
    settings: Settings,
    took: Any,
    wore: Any,
    miss: Any,
    steps: Any,
    gap: Any,
    scatter: Any,
    way: Any,
) -> Any:
    """For one step from a track, or arrays of them. If not, `Judge.add` would only follow it."""
    large = miss > (SMALL_REPAIR if settings.auto_repair else SMALL) * way
    unusual = (steps < YOUNG_STEPS) | (miss > _ORDINARY * scatter) | (-wore >= SUDDEN * way)
    # A track with no step yet has a gap of NaN.
    late = (took > LONG_GAP * settings.epoch) & ((took > LONG_GAP * gap) | (gap != gap))
    return (large & unusual) | late


def way_from(limit: float, level: float, new: float) -> float:
    """The floor serves a unit that was first seen hovering at its threshold."""
    return max(abs(limit - level), new, 0.01 * abs(limit))


def _run(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.marks & PROVISIONAL]


def _largest_step(entries: list[Entry]) -> float:
    return max((abs(b.level - a.level) for a, b in pairwise(entries)), default=inf)


def _drop(entry: Entry) -> None:
    entry.marks, entry.shift = WILD | entry.marks & REPAIRED, 0.0


def _first_guess(entries: list[Entry]) -> Track:
    """The usual step of a young life, from its calmest path that leaves two readings out."""
    if len(entries) <= _LASTING:
        return Track()
    calm = min(
        combinations(entries, len(entries) - 2),
        key=lambda path: sum(abs(b.level - a.level) for a, b in pairwise(path)),
    )
    gap = median_low(b.time - a.time for a, b in pairwise(entries))
    # A long gap may come from a wrong time, so it says nothing of the pace.
    steps = [(b.time - a.time, b.level - a.level) for a, b in pairwise(calm)]
    steps = [(took, wore) for took, wore in steps if took <= LONG_GAP * gap] or steps
    pace = max(sum(wore for _, wore in steps) / sum(took for took, _ in steps), 0.0)
    scatter = 1.5 * fmean(abs(wore - pace * took) for took, wore in steps) + 0.2 * pace * gap
    return Track(gap=gap, wear=pace * gap, scatter=scatter)
