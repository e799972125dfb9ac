"""`[fleets.NAME]`, and how it becomes the core's settings."""

from math import isfinite
from typing import TYPE_CHECKING, Annotated, Literal
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from prognostics import MODELS

from ..core.alerts import BUILT_IN
from ..core.settings import MAX_CONDITIONS, MAX_HORIZONS, Rule, Settings, Severity
from .plan import PlanConfig
from .section import Positive, Section, Share, seconds, seconds_in
from .source import SourceConfig

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[MODELS]

NonNegative = Annotated[float, Meta(ge=0, le=1e300)]
Count = Annotated[int, Meta(ge=1, lt=2**31)]
Name = Annotated[str, Meta(min_length=1, max_length=100)]


class RuleConfig(Section, frozen=True, kw_only=True):
    name: Name
    within: Positive | str
    probability: Annotated[float, Meta(gt=0, le=1)] = 0.5
    resolve_below: Share | None = None
    severity: Severity = "warning"

    def __post_init__(self) -> None:
        if self.name in BUILT_IN:
            raise ValueError(f'"{self.name}" is a built-in alert: give the rule another name')
        if (self.resolve_below or 0) > self.probability:
            raise ValueError("resolve_below must not be above probability")


class PriorConfig(Section, frozen=True, kw_only=True):
    delta: NonNegative = 0.0
    omega: Positive | None = None
    lam: Positive | None = field(default=None, name="lambda")


class FleetConfig(Section, frozen=True, kw_only=True):
    threshold: float
    epoch: Positive | str
    direction: Literal["rising", "falling"] = "rising"
    time_unit: str | None = None
    timezone: str | None = None
    grace: NonNegative | str = "30s"
    stale_after: Positive | str | None = None
    max_gap: Annotated[float, Meta(ge=2, le=1e300)] = 100
    max_skew: Positive | str = "1d"
    max_units: Count = 2_000_000
    confirm: Count = 1
    hysteresis: NonNegative | None = None
    auto_replace: bool = False
    conditions: Annotated[tuple[Name, ...], Meta(max_length=MAX_CONDITIONS)] = ()
    model: ModelName = "auto"
    sampler: Literal["gibbs", "dgs", "sir"] = "dgs"
    prior: PriorConfig = PriorConfig()
    level: Share = 0.95
    horizons: Annotated[tuple[Positive | str, ...], Meta(max_length=MAX_HORIZONS)] | None = None
    alerts: tuple[RuleConfig, ...] = ()
    plan: PlanConfig = PlanConfig()
    source: SourceConfig | None = None

    def __post_init__(self) -> None:
        if not isfinite(self.threshold):
            raise ValueError("threshold must be a finite number")
        names = [rule.name for rule in self.alerts]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two alerts are named "{repeated[0]}": give each its own name')
        if repeated := [name for name in self.conditions if self.conditions.count(name) > 1]:
            raise ValueError(f'conditions has "{repeated[0]}" twice: name each one once')
        _ = self.settings(""), self.zone, self.skew

    @property
    def calendar(self) -> bool:
        return isinstance(self.epoch, str)

    @property
    def skew(self) -> float:
        """How far ahead of the daemon's clock a calendar reading may be, in seconds."""
        return seconds("max_skew", self.max_skew)

    @property
    def zone(self) -> ZoneInfo | None:
        try:
            return None if self.timezone is None else ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f'timezone = "{self.timezone}" is unknown: use a name such as "Europe/Berlin"'
            ) from None

    def settings(self, name: str) -> Settings:
        epoch = seconds("epoch", self.epoch)
        if epoch <= 0:
            raise ValueError("epoch must be longer than zero")
        time_unit = self.time_unit or ("h" if self.calendar else "")
        scale = seconds_in(time_unit) if self.calendar else 1.0
        rules = tuple(
            Rule(
                rule.name,
                self._horizon("within", rule.within, scale),
                rule.probability,
                rule.resolve_below or rule.probability / 2,
                rule.severity,
            )
            for rule in self.alerts
        )
        horizons = sorted({rule.within for rule in rules})[:MAX_HORIZONS]
        if self.horizons is not None:
            horizons = [self._horizon("horizons", within, scale) for within in self.horizons]
        return Settings(
            name=name,
            threshold=self.threshold,
            epoch=epoch,
            rising=self.direction == "rising",
            calendar=self.calendar,
            time_unit=time_unit,
            time_scale=scale,
            grace=seconds("grace", self.grace),
            stale_after=self._stale_after(epoch),
            max_gap=self.max_gap,
            max_units=self.max_units,
            confirm=self.confirm,
            hysteresis=self.hysteresis,
            auto_replace=self.auto_replace,
            level=self.level,
            horizons=tuple(horizons),
            rules=rules,
            service_level=self.plan.service_level,
            costs=self.plan.costs,
            conditions=self.conditions,
            model=self.model,
            sampler=self.sampler,
            prior_delta=self.prior.delta,
            prior_omega=self.prior.omega,
            prior_lambda=self.prior.lam,
        )

    def _stale_after(self, epoch: float) -> float | None:
        if self.stale_after is None:
            return 3 * epoch if self.calendar else None
        return None if self.stale_after == "never" else seconds("stale_after", self.stale_after)

    def _horizon(self, key: str, within: float | str, scale: float) -> float:
        if not isinstance(within, str):
            return within
        if not self.calendar:
            raise ValueError(
                f'{key} has "{within}", but this fleet counts on each unit\'s meter: give a number'
            )
        return seconds(key, within) / scale
