"""What is known of a unit, declared once and grouped by the module that writes it.

Each field is a column, with an entry for every unit. The three type variables stand for columns
of floats, of integers and of flags, so one declaration types arrays and memoryviews alike.
Records are stored by field name: a field may be added, but a renamed one needs `FORMER_NAMES`.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from .settings import MAX_HORIZONS

REMEMBERED_EVENTS = 8
FILTER_WORDS = 4
MOVED = 3
RECENT = 8
"""Readings that a unit keeps as they came, before they are folded into its statistics."""

F = TypeVar("F", covariant=True)
N = TypeVar("N", covariant=True)
B = TypeVar("B", covariant=True)


class _Course(Generic[F, N, B]):
    """`course.py`: together these spell the unit's stage."""

    failed: B
    stale: B
    retired: B


class _Life(Generic[F, N, B]):
    """`lifecycle.py`: the present life, and its first and newest readings."""

    life: N
    key: Annotated[N, "<u8"]
    """A hash of the unit's name and the life's number."""
    readings: Annotated[N, "<i4"]
    """Accepted in this life."""
    heard_at: F
    """By the daemon's clock."""
    first_time: F
    first_value: F
    last_time: F
    last_value: F
    ended_time: F
    """The last of the life before."""
    new_distance: F
    """The longest way from new to the threshold that an earlier life had."""


class _Recent(Generic[F, N, B]):
    """`recent.py`: a ring of the newest readings, and where the statistics stand before them."""

    recent_time: Annotated[F, ("<f8", RECENT)]
    recent_level: Annotated[F, ("<f8", RECENT)]
    recent_shift: Annotated[F, ("<f4", RECENT)]
    recent_marks: Annotated[N, ("u1", RECENT)]
    recent_count: Annotated[N, "u1"]
    recent_next: Annotated[N, "u1"]
    folded_time: F
    folded_level: F
    folded_epoch_time: F
    """The folded reading that ended an epoch last, or else the first."""
    folded_epoch_level: F


class _Track(Generic[F, N, B]):
    """`recent.py`, for `judge.py`: the fields of a `Track`."""

    track_time: F
    track_level: F
    way: F
    steps: Annotated[N, "<i4"]
    gap: F
    wear: F
    scatter: F
    unsettled: B
    """Its next reading needs the judge, however ordinary it is."""
    judged_in: Annotated[N, "<i4"]
    """The fleet's epoch when the judge last saw it."""


class _Sequence(Generic[F, N, B]):
    """`sequence.py` and `repeats.py`."""

    wary: B
    """Its last reading was not accepted, so the next one gets a closer look."""
    held_time: F
    """A reading whose time or life made no sense, and that waits for the next."""
    held_value: F
    held_life: F
    invalid_since: F
    repeating: B
    crossed: B
    """Some reading of this life was past the threshold."""
    seen: Annotated[N, ("<u8", FILTER_WORDS)]
    """A Bloom filter of the readings on this meter."""
    former: Annotated[N, ("<u8", FILTER_WORDS)]
    """The same of earlier meters and lives."""
    former_end: F
    """The latest time on a meter that was left with no event to say so."""
    refused: Annotated[N, ("<u4", 4)]
    """Hashes of the latest readings that were refused for their time."""


class _Events(Generic[F, N, B]):
    """`events.py`."""

    event_ids: Annotated[N, ("<u8", REMEMBERED_EVENTS)]
    """Hashes."""
    threshold: F
    """The unit's own, if it has one."""
    repaired: B
    """Its next reading is the first after a repair."""
    last_event: Annotated[N, "u1"]
    undo_time: F
    """What it takes to undo the last event."""
    undo_value: F
    revisions: Annotated[N, "<u4"]
    """Counts what was taken back, so that an alert that fires again has a new id."""


class _Epoch(Generic[F, N, B]):
    """`epoch.py`: the unit's newest epoch, and the reading that ended it."""

    boundary: F
    """In epochs."""
    epoch_time: F
    epoch_value: F
    epoch_readings: Annotated[N, "<i4"]
    ended: Annotated[N, "u1"]
    """Its own epochs within the fleet's open one, counted up to 2."""
    ended_in: Annotated[N, "<i4"]
    """The number of the fleet's epoch that `ended` belongs to."""
    forecast_due: B
    """Its epoch has closed, and its forecast is not yet made."""


class _Level(Generic[F, N, B]):
    """`levels.py`. Distances are those left to the threshold."""

    worn_distance: F
    """Before a jump back to new."""
    looks_new: B
    streak: Annotated[N, "<i4"]
    """Readings in a row that dispute `failed`."""
    broken: B
    """An event said that it failed, so no reading can say otherwise."""
    failed_time: F
    shown_time: F
    """The reading that a failed unit shows."""
    shown_value: F
    shown_readings: Annotated[N, "<i4"]


class _Forecast(Generic[F, N, B]):
    """`outcome.py`: the latest forecast, in `time_unit`, and what forecasts promised."""

    forecast_time: F
    forecast_value: F
    forecast_readings: Annotated[N, "<i4"]
    median: F
    mean: F
    lower: F
    upper: F
    p_fail: Annotated[F, ("<f4", MAX_HORIZONS)]
    """Good for six decimals."""
    replace_after: F
    """Infinite where running to failure is cheapest."""
    replace_risk: F
    expected_elapsed: F
    expected_wear: Annotated[F, ("<f4", 4)]
    earlier_elapsed: F
    """The same, by the forecast before."""
    earlier_wear: Annotated[F, ("<f4", 4)]
    midlife_lower: F
    midlife_upper: F
    excess: F
    """Evidence that it wears faster than forecast."""
    accelerating: B
    guessed: B
    """The forecast is mostly its prior."""
    watch_level: F
    """A reading beyond this may fire a rule, and gets a forecast at once."""


class _Usage(Generic[F, N, B]):
    """`usage.py`. Dates are in whole Unix seconds, and 0 is none."""

    dated_time: F
    """The meter at the newest reading that had a date."""
    dated_at: Annotated[N, "<u4"]
    open_use: Annotated[F, "<f4"]
    """The step that is being gathered."""
    open_days: Annotated[F, "<f4"]
    usage_rate: Annotated[F, "<f4"]
    """Meter a day."""
    usage_days: Annotated[F, "<f4"]
    usage_squares: Annotated[F, "<f4"]
    usage_steps: Annotated[N, "u1"]
    usage_miss: Annotated[N, ("i1", 2)]
    """How far each of the last two steps was from the mean before it."""
    fails_at: Annotated[N, ("<u4", 3)]
    """The forecast's lower end, median and upper end."""
    earlier_dates: Annotated[N, ("<u4", 2)]
    """The median as the day before `revised_on` began, and as that day began."""
    revised_on: Annotated[N, "<u2"]


class _Alerts(Generic[F, N, B]):
    """`alerts.py`."""

    rules_firing: Annotated[N, "<i4"]
    risk_untold: B
    """A rule holds, but has raised no alert."""


class Columns(
    _Course[F, N, B],
    _Life[F, N, B],
    _Recent[F, N, B],
    _Track[F, N, B],
    _Sequence[F, N, B],
    _Events[F, N, B],
    _Epoch[F, N, B],
    _Level[F, N, B],
    _Forecast[F, N, B],
    _Usage[F, N, B],
    _Alerts[F, N, B],
):
    """Every field of a unit."""


def _stored_as(hint: Any) -> np.dtype[Any]:
    plain: dict[object, str] = {F: "<f8", N: "<i8", B: "?"}
    return np.dtype(get_args(hint)[1] if get_args(hint) else plain[hint])


_FIELDS = {
    name: _stored_as(hint)
    for group in Columns.__bases__
    for name, hint in group.__annotations__.items()
}
# The widest first, so that none needs padding.
UNIT = np.dtype(sorted(_FIELDS.items(), key=lambda field: -field[1].alignment), align=True)

FORMER_NAMES = {"owed": "forecast_due"}
"""Fields that earlier releases stored under another name."""
DROPPED_NAMES = {"new_streak", "prior_distance", "same_meter", "wildest_time"}
"""Fields that earlier releases stored, and that are no longer needed."""


_SUMS = ("excess", "open_use", "open_days", "usage_days", "usage_squares")


def unit_dtype(conditions: Sequence[str], signals: Sequence[str] = ()) -> np.dtype[np.void]:
    """Only in a fleet that names conditions or signals does a unit have room for them."""
    if not (codes := len(conditions) + len(signals)):
        return UNIT
    fields: list[Any] = [(name, UNIT[name]) for name in UNIT.names or ()]
    fields.append(("recent_codes", "<f8", (RECENT, codes)))
    if signals:
        # The index; and the signals that moved most, counted from 1, with their changes.
        fields += [("health", "<f8"), ("moved_by", "<f8", (MOVED,)), ("moved", "u1", (MOVED,))]
    return np.dtype(fields, align=True)


def blank(conditions: Sequence[str], signals: Sequence[str] = ()) -> NDArray[np.void]:
    """A unit of which nothing is known. It also fills the fields that an earlier release lacked."""
    return blank_of(unit_dtype(conditions, signals))


def blank_of(dtype: np.dtype[np.void]) -> NDArray[np.void]:
    record = np.zeros(1, dtype)
    for name in record.dtype.names or ():
        if record[name].dtype.kind == "f" and name not in _SUMS:
            record[name] = np.nan
    return record
