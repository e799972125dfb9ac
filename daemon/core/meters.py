"""How a reading's time fits its unit's, and how a unit follows a meter that has slipped."""

from bisect import bisect
from math import isnan

from .clocks import DECADE
from .judge import LONG_GAP, SUDDEN
from .lifecycle import Lifecycle
from .lives import Lives, Step
from .recent import track_of
from .settings import Settings
from .statistics import Statistics
from .track import DOUBTED, PROVISIONAL, WILD, Entry
from .units import Units

# So few readings with a time ahead of the others were wrong. More, and the meter was set back.
_WRONG_TIMES = 2
_TIMES = (
    "first_time",
    "last_time",
    "track_time",
    "folded_time",
    "folded_epoch_time",
    "recent_time",
    "epoch_time",
    "forecast_time",
    "failed_time",
    "shown_time",
    "midlife_lower",
    "midlife_upper",
    "undo_time",
)


class Meters:
    def __init__(
        self,
        settings: Settings,
        units: Units,
        statistics: Statistics,
        lives: Lives,
        lifecycle: Lifecycle,
    ) -> None:
        self._settings = settings
        self._units = units
        self._statistics = statistics
        self._lives = lives
        self._lifecycle = lifecycle

    def goes_on(self, row: int, entry: Entry) -> bool:
        """Whether it is later than the unit's last reading, by a believable time."""
        step = entry.time - self._units.last_time[row]
        if not 0 < step <= self._settings.max_gap * self._settings.epoch:
            return False
        return self._is_past(row, entry) or not self._lacks_its_wear(row, entry)

    def stays_on_track(self, row: int, entry: Entry) -> bool:
        return self.goes_on(row, entry) and self._lives.judge(row).is_on_track(entry)

    def is_on_path(self, row: int, entry: Entry) -> bool:
        """Whether the life could have read so at that time, as far as its two ends tell."""
        units, track = self._units, self._lives.recent.track(row)
        first, span = (
            self._settings.sign * units.first_value[row],
            track.time - units.first_time[row],
        )
        share = (entry.time - units.first_time[row]) / span if span > 0 else 0.0
        if not (self._settings.gauged or self._settings.calendar):
            # No level tells a meter that has restarted from a sender that catches up.
            return share > 0.5 or entry.level == first or units.repeating[row]
        margin = track.tolerance(track.time) + abs(track.level - first) * 2 * share * (1 - share)
        return abs(entry.level - first - share * (track.level - first)) <= margin

    def is_the_old_parts(self, row: int, entry: Entry) -> bool:
        """Whether it dates from before a replacement, and is as worn as the part that came out."""
        units, old = self._units, self._lives.remembered(row)
        if not old or units.last_event[row] != Step.REPLACED:
            return False
        track, end = track_of(old, 0), max(old.last_time[0], units.undo_time[row])
        first = self._settings.sign * old.first_value[0]
        worn = min(entry.level, track.level) - first >= SUDDEN * track.way
        return old.first_time[0] < entry.time <= end and (worn or self._is_past(row, entry))

    def with_late(self, row: int, late: Entry) -> list[Entry] | None:
        """The recent readings with this one in its place, if it has one among them."""
        entries, anchor = self._lives.recent.entries(row), self._lives.recent.anchor(row)
        track, at = self._lives.recent.track(row), bisect(entries, late.time, key=lambda e: e.time)
        margin = track.tolerance(track.time)
        if not entries or late.time > entries[-1].time or (anchor and late.time <= anchor.time):
            return None
        if at and entries[at - 1].time == late.time:
            # A meter may stand still while the part wears on.
            newest = entries[-1]
            crosses = self._is_past(row, late) and not self._is_past(row, newest)
            mends = newest.marks & PROVISIONAL and abs(track.miss(late)) <= margin
            news = at == len(entries) and (crosses or mends or late.level - newest.level > margin)
            return [*entries[:-1], late] if news else None
        sound = [entry for entry in entries if not entry.marks & (WILD | DOUBTED)]
        after = next((entry for entry in sound if entry.time > late.time), entries[at])
        before = next((entry for entry in reversed(sound) if entry.time < late.time), anchor)
        gap, usual = after.time - late.time, self._usual_gap(row)
        if gap > (3 if track.steps else LONG_GAP) * usual or late.level > after.level + margin / 2:
            return None
        if self._is_past(row, late) and not self._is_past(row, entries[-1]):
            return None
        least = before.level if before else after.level - max(3 * track.wear, track.way / 5)
        return [*entries[:at], late, *entries[at:]] if late.level >= least - margin else None

    def tells_nothing_new(self, row: int, entry: Entry) -> bool:
        """Whether an old reading is one that a sender catches up on, or a meter standing still."""
        units, settings, track = self._units, self._settings, self._lives.recent.track(row)
        newest = settings.sign * units.last_value[row]
        if entry.time > units.last_time[row] or (
            self._is_past(row, entry) and not units.failed[row]
        ):
            return False
        if entry.time == units.last_time[row]:
            return True
        if entry.time < units.first_time[row]:
            near = units.first_time[row] - entry.time <= settings.max_gap * settings.epoch
            newer = entry.level <= settings.sign * units.first_value[row] + track.tolerance(
                track.time
            )
            return settings.calendar and near and newer and track.steps > 0
        restarts = newest - entry.level >= SUDDEN * track.way and not settings.calendar
        return entry.time <= units.folded_time[row] and self.is_on_path(row, entry) and not restarts

    def make_way_for(self, row: int, entry: Entry, now: float) -> list[Entry]:
        """Let a reading that another bears out go on from the last. Returns those that it ousts."""
        units, settings, entries = self._units, self._settings, self._lives.recent.entries(row)
        step = entry.time - units.last_time[row]
        ahead = [each for each in entries if each.time >= entry.time]
        # A device may send its first reading before it has learned the date.
        unset = settings.calendar and step > DECADE and units.readings[row] <= _WRONG_TIMES
        wrong = entries if unset else ahead
        if 0 < len(wrong) <= _WRONG_TIMES and not entry.time <= units.folded_time[row]:
            self._lifecycle.revise(row, [each for each in entries if each not in wrong], now)
            return wrong
        if step <= 0 or (self._lacks_its_wear(row, entry) and self._cannot_rest(step)):
            gap = units.gap[row] if units.gap[row] > 0 else settings.epoch
            self._move_clock(row, step - gap)
        return []

    def _cannot_rest(self, step: float) -> bool:
        """On the calendar a part may lie idle, though not for decades. A meter counts its use."""
        return not self._settings.calendar or step > DECADE

    def _move_clock(self, row: int, later: float) -> None:
        """Restate the life's past on the meter as it now counts."""
        units = self._units
        units.former_end[row] = max(units.last_time[row], units.former_end[row])
        self._lives.repeats.leave_meter(row)
        for field in _TIMES:
            units.all.records[field][row] += later
        self._statistics.move_clock(row, later)
        self._lifecycle.find_epoch(row)
        if units.forecast_time[row] < 0:
            self._lifecycle.urgent[row] = True

    def _lacks_its_wear(self, row: int, entry: Entry) -> bool:
        """Whether it comes after a long gap, with far less wear than the gap should bring."""
        track = self._lives.recent.track(row)
        if entry.time - self._units.last_time[row] <= LONG_GAP * self._usual_gap(row):
            return False
        expected, wore = track.expected(entry.time), entry.level - track.level
        clear = track.wear > track.scatter or self._has_clear_pace(row, entry.time, wore)
        return clear and wore < expected / 3 and expected - wore > track.tolerance(track.time)

    def _has_clear_pace(self, row: int, time: float, wore: float) -> bool:
        """Where noise hides the wear of one step, the whole life may still show it."""
        units, track = self._units, self._lives.recent.track(row)
        worn = track.level - self._settings.sign * units.first_value[row]
        age = track.time - units.first_time[row]
        return worn > track.tolerance(track.time) and wore * age < worn * (time - track.time) / 3

    def _usual_gap(self, row: int) -> float:
        gap = self._units.gap[row]
        return self._settings.epoch if isnan(gap) else max(gap, self._settings.epoch)

    def _is_past(self, row: int, entry: Entry) -> bool:
        return entry.level >= self._settings.limit(self._units.threshold[row])
