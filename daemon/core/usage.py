"""How fast each unit's meter runs, and with that the date on which its part will fail.

The meter is taken as a random walk with a drift, whose mean and variance are learned from steps of
a day to a week. The drift itself shifts with habits and seasons, and the fleet learns how much from
the covariance of each step's miss with an earlier one. The logarithm of the days left has two
independent errors, of the remaining life and of the usage, and their squares add up on each side
of the median.
"""

from math import isnan, nan
from statistics import NormalDist

import numpy as np

from prognostics.types import Flags, Floats, Rows

from .commands import Reading
from .state import FleetState
from .units import Arrays, Units

DAY = 86400.0
_LAST_SECOND = 2**32 - 1

# Dates closer than this tell nothing. Before the first step they may be a history sent in a burst.
_SAME_MOMENT, _BURST = 60.0, 600.0
# In days. Steps grow to a week, which hides the weekend and shows lasting changes.
_SHORTEST_STEP, _LONGEST_STEP = 0.9, 6.9
_REMEMBERED_STEPS = 26
# Before any is seen, a step is taken to scatter by this share, with the weight of so many steps.
_PRIOR_SCATTER, _PRIOR_STEPS = 0.12, 2
# A unit that was watched for under so many days has not shown all of its shifts. Those to come
# are taken as this share.
_SHIFT_DAYS, _UNSEEN_SHIFT = 150.0, 0.16
# A life's rest lies further from the steps that were seen than two of those do from each other.
_SHIFT_GROWTH = 2.5
_FLEET_STEPS, _MISS_SCALE = 5000, 50


class Usage:
    def __init__(self, state: FleetState, units: Units) -> None:
        self.live = False
        """The driver's clock tells the date, so a reading with none is dated by its arrival."""
        self._state = state
        self._units = units
        self._changed: set[int] = set()

    def note(self, reading: Reading, arrival: float | None) -> None:
        """After the fleet has had the reading. Only its unit's newest tells where the meter is."""
        row = self._units.rows.get(reading.unit)
        if row is not None and self._units.last_time[row] == reading.time:
            self.date(row, reading.time, reading.at or arrival)

    def date(self, row: int, time: float, at: float | None) -> None:
        """The unit's newest reading is at `time` on its meter, and `at` on the calendar."""
        units = self._units
        if at is None:
            if time < units.dated_time[row]:
                units.dated_time[row] = nan  # That date was of another meter.
            return
        took, used = at - units.dated_at[row], time - units.dated_time[row]
        if 0 <= took < _BURST and used >= 0:
            if not (units.usage_steps[row] or units.open_days[row]):
                units.dated_time[row] = time
                return
            if took < _SAME_MOMENT:
                return
        units.dated_time[row], units.dated_at[row] = time, int(min(max(at, 0), _LAST_SECOND))
        units.changed.add(row)
        if took > 0 and used >= 0:
            units.open_use[row] += used
            units.open_days[row] += took / DAY
            wanted = min(max(units.usage_days[row], _SHORTEST_STEP), _LONGEST_STEP)
            if units.open_days[row] >= wanted:
                self._close_step(row)

    def may_close_step(self, rows: Rows, at: Floats) -> Flags:
        """Which of these need `date` itself, because the whole fleet may learn from their step."""
        table = self._units.all
        days = table.open_days[rows] + (at - table.dated_at[rows]) / DAY
        wanted = table.usage_days[rows].clip(_SHORTEST_STEP, _LONGEST_STEP)
        return np.asarray(days >= 0.999 * wanted)  # The days are rounded as they are stored.

    def date_all(self, rows: Rows, time: Floats, at: Floats) -> None:
        """`date`, for distinct rows that close no step. `at` is NaN where there is none."""
        table = self._units.all
        took, used = at - table.dated_at[rows], time - table.dated_time[rows]
        table.dated_time[rows[np.isnan(at) & (used < 0)]] = nan
        soon = (took >= 0) & (took < _BURST) & (used >= 0)
        burst = soon & (table.usage_steps[rows] == 0) & (table.open_days[rows] == 0)
        dated = ~(np.isnan(at) | burst | (soon & (took < _SAME_MOMENT)))
        table.dated_time[rows[burst | dated]] = time[burst | dated]
        table.dated_at[rows[dated]] = at[dated].clip(0, _LAST_SECOND)
        self._units.changed.update(rows[dated].tolist())
        counts = dated & (took > 0) & (used >= 0)
        table.open_use[rows[counts]] += used[counts]
        table.open_days[rows[counts]] += took[counts] / DAY

    def changed(self) -> Rows:
        """The rows whose usage has changed since the last call."""
        rows = np.array(sorted(self._changed), np.intp)
        self._changed.clear()
        return rows

    def _close_step(self, row: int) -> None:
        units = self._units
        days, rate = units.open_days[row], units.open_use[row] / units.open_days[row]
        full = units.usage_steps[row] >= _REMEMBERED_STEPS
        kept = 1 - full / _REMEMBERED_STEPS
        before = 0.0 if isnan(units.usage_rate[row]) else units.usage_rate[row]
        total = kept * units.usage_days[row] + days
        mean = before + (rate - before) * days / total
        squares = kept * units.usage_squares[row] + days * (rate - before) * (rate - mean)
        units.usage_days[row], units.usage_rate[row], units.usage_squares[row] = (
            total,
            mean,
            squares,
        )
        if days > _LONGEST_STEP / 2 and before > 0:
            self._note_miss(row, (rate - before) / mean, days)
        units.usage_steps[row] += not full
        units.open_use[row] = units.open_days[row] = 0.0
        self._changed.add(row)

    def _note_miss(self, row: int, miss: float, days: float) -> None:
        """One idle week lies in two short steps, so those are paired with the last but one."""
        state, misses = self._state, self._units.usage_miss
        earlier = misses[row, int(days < 2 * _LONGEST_STEP)]
        misses[row, 1], misses[row, 0] = (
            misses[row, 0],
            min(max(round(miss * _MISS_SCALE), -127), 127),
        )
        if earlier:
            state.usage_steps = min(state.usage_steps + 1, _FLEET_STEPS)
            product = earlier * misses[row, 0] / _MISS_SCALE**2
            weight = 1 / (state.usage_steps + _REMEMBERED_STEPS)
            state.usage_shift += weight * (product - state.usage_shift)


def failure_dates(state: FleetState, table: Arrays, rows: Rows, ends: Floats) -> Floats:
    """Unix seconds, or NaN, for `ends`: rows of lower ends, medians and upper ends on the meter."""
    rate, days = table.usage_rate[rows].astype(float), table.usage_days[rows].astype(float)
    if not (rate > 0).any():
        return np.full(ends.shape, np.nan)
    steps, z = (
        table.usage_steps[rows].astype(float),
        NormalDist().inv_cdf((1 + state.settings.level) / 2),
    )
    with np.errstate(all="ignore"):
        rate[~(rate > 0)] = np.nan
        lower, median, upper = np.maximum((ends - table.dated_time[rows]) / rate, 1e-6)
        freedom = steps - 1 + _PRIOR_STEPS
        prior = _PRIOR_STEPS * _PRIOR_SCATTER**2 * days / steps
        scatter = (table.usage_squares[rows] / rate**2 + prior) / freedom
        # Student's quantile, by its series in the degrees of freedom.
        t = z * (1 + (z**2 + 1) / (4 * freedom) + (5 * z**4 + 16 * z**2 + 3) / (96 * freedom**2))
        chance = t**2 * np.log1p(scatter * (1 / days + 1 / (median + scatter)))
        unseen = np.minimum(median / _SHIFT_DAYS, 1) * np.maximum(1 - days / _SHIFT_DAYS, 0)
        shift = _SHIFT_GROWTH * max(state.usage_shift, 0) + unseen * _UNSEEN_SHIFT**2
        usage = chance + z**2 * shift
        sooner, later = (np.sqrt(np.log(end / median) ** 2 + usage) for end in (lower, upper))
        left = median * np.exp([-sooner, np.zeros(len(rows)), later])
    return np.asarray(np.minimum(table.dated_at[rows] + DAY * left, _LAST_SECOND))


def date_forecasts(state: FleetState, table: Arrays, rows: Rows, now: float) -> None:
    """Give these rows' forecasts their dates, and keep those that the last two days began with."""
    settings = state.settings
    today = int(min(max(now, 0), _LAST_SECOND) // DAY)
    first, second = table.revised_on[rows] != today, table.revised_on[rows] == today - 1
    medians = table.fails_at[rows, 1]
    table.earlier_dates[rows[first], 0] = np.where(second, table.earlier_dates[rows, 1], medians)[
        first
    ]
    table.earlier_dates[rows[first], 1], table.revised_on[rows] = medians[first], today

    lives = np.array([table.lower[rows], table.median[rows], table.upper[rows]])
    ends = table.forecast_time[rows] + lives * settings.time_scale
    dates = ends if settings.calendar else failure_dates(state, table, rows, ends)
    table.fails_at[rows] = np.nan_to_num(dates.clip(1, _LAST_SECOND)).T


def days_left(table: Arrays, rows: Rows) -> Floats:
    """The stored dates, in days from each unit's last dated reading. NaN where there are none."""
    dates = np.where(table.fails_at[rows].T > 0, table.fails_at[rows].T, np.nan)
    dates[:, np.isnan(table.median[rows])] = np.nan
    return np.asarray((dates - table.dated_at[rows]) / DAY)
