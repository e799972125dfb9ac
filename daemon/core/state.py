"""A fleet as it is stored: everything that a restart needs."""

from dataclasses import dataclass, field

import numpy as np
from msgspec import Struct
from msgspec import field as struct_field
from numpy.typing import NDArray

from prognostics.models.family import Share

from .descriptions import Description
from .log import LoggedEvent
from .messages import Alert, Effect, Failures
from .settings import Settings

AlertKey = tuple[str | None, str]
"""A unit, or None for the whole fleet, and an alert's name."""
UnitRecords = tuple[NDArray[np.void], NDArray[np.void]]
"""A unit's state and its life, each an array of one record."""


class Score(Struct):
    """Outcomes checked against their intervals, with the older ones fading."""

    checked: float = 0.0
    inside: float = 0.0


class FleetState(Struct):
    """What belongs to no single unit."""

    settings: Settings
    revision: int = 0
    """Counts changes of the settings."""
    epoch: int = 0
    opened_at: float | None = None
    new_distance: float = 0.0
    """A typical unit's distance to the threshold when first seen."""
    finished_lives: int = 0
    parameters: dict[str, float] = {}
    improper: str | None = None
    """Why the model has no posterior yet."""
    readings_score: Score = struct_field(default_factory=Score)
    lives_score: Score = struct_field(default_factory=Score)
    failures: list[Failures] = []
    words: dict[str, list[str]] = {}
    """How the words of each condition are spelled."""
    effects: list[Effect] = []
    usage_shift: float = 0.0
    """On a meter, the variance of lasting changes in a unit's usage, as a share of its mean."""
    usage_steps: int = 0
    """The steps that this was learned from."""
    imports: list[tuple[str, float]] = []
    """The latest imports: each history's digest, and when it was taken."""
    fit_due: bool = False
    """An epoch has closed, and its evidence has not yet been held against the last fit's."""
    moments: list[list[list[float]]] = []
    """Of `failures`, in a family, which adds its members' counts up by them."""
    fitted_later: int = 0
    """How many of the stored fit's lives are newer ones, from which it learned only failures."""
    leaning: dict[str, float] = {}
    """From 0 to 1: how far the fit counts each other fleet of the family."""


@dataclass(frozen=True)
class Snapshot:
    """A whole fleet. `units` and `lives` have a record for each name."""

    state: FleetState
    names: list[str]
    units: NDArray[np.void]
    lives: NDArray[np.void]
    finished: NDArray[np.void]
    firing: list[Alert]
    before: dict[str, UnitRecords] = field(default_factory=dict)
    """Units as they were before their last event, which can still be undone."""
    described: dict[str, Description] = field(default_factory=dict)
    fitted: NDArray[np.void] | None = None
    """The lives of the fit that stands, if one does."""


@dataclass(frozen=True)
class Changes:
    """What must be written to bring the stored fleet up to date."""

    state: bytes
    names: list[str]
    units: NDArray[np.void]
    lives: NDArray[np.void]
    slots: list[int]
    finished: NDArray[np.void]
    alerts: dict[AlertKey, Alert | None] = field(default_factory=dict)
    """None for one that no longer fires."""
    before: dict[str, UnitRecords | None] = field(default_factory=dict)
    """None for a unit whose last event can no longer be undone."""
    removed: list[str] = field(default_factory=list)
    """Units whose rows are deleted, before any others are written."""
    described: dict[str, Description | None] = field(default_factory=dict)
    events: list[LoggedEvent] = field(default_factory=list)
    """Each also changes its unit's row."""
    fitted: NDArray[np.void] | None = None
    """None if unchanged, and empty if no fit stands any longer."""
    share: Share | None = None
    """What the fleet has to teach its family, if that is new."""

    @property
    def has_rows(self) -> bool:
        """Whether anything but the fleet's own state is to be written."""
        rows = self.names or self.slots or self.alerts or self.before or self.removed
        return bool(rows or self.share) or self.fitted is not None
