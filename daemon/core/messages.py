"""What the core gives out. Each type encodes to its published JSON."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import UNSET, Struct, UnsetType

from .settings import Severity

Time: TypeAlias = float | datetime
"""A meter's count, or a date on the calendar."""
State: TypeAlias = Literal["learning", "ok", "at_risk", "failed", "stale"]


class Rul(Struct, frozen=True, gc=False):
    """Remaining useful life in `time_unit`, counted from the forecast's `time`."""

    median: float
    mean: float
    lower: float
    upper: float
    level: float


class FailureChance(Struct, frozen=True, gc=False):
    within: float
    probability: float


class FailureDates(Struct, frozen=True, gc=False):
    median: datetime
    lower: datetime
    upper: datetime


class Advice(Struct, frozen=True, gc=False):
    """The replacement with the least long-run cost. Null times say to run the part to failure."""

    after: float | None
    """In `time_unit`, counted from the forecast's `time`."""
    at: Time | None
    risk: float
    """The probability that the part fails first."""


class Moved(Struct, frozen=True, gc=False):
    """How far a signal has moved since the life began, apart from what the conditions do."""

    signal: str
    change: float


class Forecast(Struct, frozen=True, gc=False, tag="forecast"):
    """How long a unit has left."""

    fleet: str
    unit: str
    life: int
    state: State
    time: Time | None
    value: float | None
    readings: int
    time_unit: str
    model: str
    rul: Rul | None
    p_fail: list[FailureChance]
    fails_at: FailureDates | UnsetType | None = UNSET
    reason: str | UnsetType = UNSET
    replace: Advice | UnsetType | None = UNSET
    threshold: float | UnsetType = UNSET
    """The unit's own, if it has one."""
    name: str | UnsetType = UNSET
    """What people call the unit."""
    labels: dict[str, str] | UnsetType = UNSET
    moved: list[Moved] | UnsetType = UNSET
    """In a fleet with signals, those that have moved most."""


class Acknowledgement(Struct, frozen=True, gc=False):
    """Someone has seen an alert. With a null `until`, that holds until it resolves."""

    at: datetime
    until: datetime | None
    note: str | None


class Alert(Struct, frozen=True, gc=False, tag="alert"):
    """An alert that fired or resolved. `unit` is null when it concerns the whole fleet."""

    id: str
    fleet: str
    unit: str | None
    life: int | None
    name: str
    status: Literal["firing", "resolved"]
    severity: Severity
    time: Time | None
    value: float | None
    message: str
    rul: Rul | None
    time_unit: str
    started_at: datetime
    """When it began to fire, by the daemon's clock."""
    ended_at: datetime | None = None
    unit_name: str | UnsetType = UNSET
    """What people call the unit."""
    labels: dict[str, str] | UnsetType = UNSET
    """The unit's."""
    url: str | UnsetType = UNSET
    """The unit's page, if the config has a `public_url`."""
    acknowledged: Acknowledgement | UnsetType = UNSET

    def is_acknowledged(self, now: float) -> bool:
        seen = self.acknowledged
        return isinstance(seen, Acknowledgement) and not (
            seen.until and seen.until.timestamp() <= now
        )


class Tally(Struct, frozen=True):
    """How many recent outcomes were checked, and the share that fell inside their interval."""

    checked: int
    inside: float | None


class TrackRecord(Struct, frozen=True):
    level: float
    readings: Tally
    lives: Tally


class Health(Struct, frozen=True):
    status: Literal["learning", "ok", "miscalibrated", "fit_failed"]
    reason: str | None


class Failures(Struct, frozen=True):
    """How many of the `units` parts that still work will fail within a horizon."""

    within: float
    units: int
    expected: float
    lower: int
    upper: int
    level: float
    spares: int
    """The fewest that suffice with a probability of `service_level`."""
    service_level: float


class Effect(Struct, frozen=True, tag="effect"):
    """At `value` of a condition, a part wears `factor` times as fast as at `against`.

    `lower` and `upper` end its 95% interval. All five are null while nothing can be said.
    """

    condition: str
    text: str
    used: bool = False
    """Whether the effect is clear enough for forecasts to rest on it."""
    value: float | str | None = None
    against: float | str | None = None
    factor: float | None = None
    lower: float | None = None
    upper: float | None = None


class Summary(Struct, frozen=True, tag="summary"):
    """The state of a whole fleet. `epoch` counts the epochs that have closed."""

    fleet: str
    epoch: int
    units: int
    states: dict[State, int]
    finished_lives: int
    model: str
    parameters: dict[str, float]
    health: Health
    record: TrackRecord
    failures: list[Failures] = []
    conditions: list[Effect] | UnsetType = UNSET


class Retired(Struct, frozen=True, tag="retired"):
    """A unit's retained topics are to be cleared."""

    unit: str


class Rejected(Struct, frozen=True, tag="rejected"):
    """Input that was refused. `reason` is a fixed word; `detail` gives the cause and the cure."""

    reason: str
    detail: str
    topic: str | None = None
    unit: str | None = None
    suppressed: int = 0
    """Refusals since the previous report that were only counted."""


Output: TypeAlias = Forecast | Alert | Retired | Rejected
