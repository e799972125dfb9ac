"""A fleet's settings, checked and resolved to plain numbers."""

from math import isnan
from typing import Literal

import numpy as np
from msgspec import Struct

from prognostics.life.layout import Layout
from prognostics.types import Floats

Severity = Literal["info", "warning", "critical"]

MAX_HORIZONS = 12
MAX_CONDITIONS = 16


class Rule(Struct, frozen=True):
    """An alert on P(failure within `within`), which is in the fleet's `time_unit`."""

    name: str
    within: float
    probability: float
    resolve_below: float
    severity: Severity = "warning"
    days: float | None = None
    """On a meter, a horizon by the calendar. `within` then serves units of unknown usage."""


class Settings(Struct, frozen=True, kw_only=True):
    """Readings are timed on the unit's meter, or in Unix seconds on the calendar."""

    name: str
    threshold: float
    epoch: float
    rising: bool = True
    calendar: bool = False
    time_unit: str = ""
    time_scale: float = 1.0
    """Reading time in one `time_unit`, the unit of horizons and remaining lives."""
    grace: float | None = None
    stale_after: float | None = None
    max_gap: float = 100
    max_units: int = 2_000_000
    confirm: int = 1
    hysteresis: float | None = None
    auto_replace: bool = False
    auto_repair: bool = False
    valid: tuple[float, float] | None = None
    level: float = 0.95
    horizons: tuple[float, ...] = ()
    rules: tuple[Rule, ...] = ()
    service_level: float = 0.95
    costs: tuple[float, float] | None = None
    """Of a planned replacement, and of an unplanned one."""
    conditions: tuple[str, ...] = ()
    """The names of what may drive wear."""
    signals: tuple[str, ...] = ()
    gauged: bool = True
    """Readings have a value. If not, it is the health index, and `threshold` is 1."""
    model: str = "auto"
    sampler: str = "dgs"
    prior_delta: float = 0.0
    prior_omega: float | None = None
    prior_lambda: float | None = None
    family: str | None = None
    """Fleets of one family learn from each other's lives."""

    @property
    def layout(self) -> Layout:
        return Layout(self.conditions, self.signals, self.gauged)

    @property
    def sign(self) -> float:
        """The distance left to the threshold is `sign * (threshold - value)`."""
        return 1.0 if self.rising else -1.0

    def limit(self, own_threshold: float) -> float:
        """A unit's threshold times `sign`. Its own is NaN if it has none."""
        threshold = self.threshold if isnan(own_threshold) else own_threshold
        return threshold if self.rising else -threshold

    def limits(self, own_thresholds: Floats) -> Floats:
        return self.sign * np.where(np.isnan(own_thresholds), self.threshold, own_thresholds)
