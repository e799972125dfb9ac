"""`[fleets.NAME]`, and how it becomes the core's settings."""

from math import isfinite
from typing import TYPE_CHECKING, Annotated, Literal
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from prognostics import MODELS
from prognostics.life.signals import MOST_SIGNALS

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
    """A rule: an alert on a unit's chance of failure."""

    name: Name
    """The alert's name."""
    within: Positive | str
    """A horizon, in `time_unit` or as a duration. On a meter, a duration follows each unit's
    usage, and stands for one epoch until that is known."""
    probability: Annotated[float, Meta(gt=0, le=1)] = 0.5
    """It fires when the chance of failure within the horizon reaches this."""
    resolve_below: Share | None = None
    """It resolves below this, so that a hovering chance does not flap. Default: half of
    `probability`."""
    severity: Severity = "warning"
    """What notifiers route by."""

    def __post_init__(self) -> None:
        if self.name in BUILT_IN:
            raise ValueError(f'"{self.name}" is a built-in alert: give the rule another name')
        if (self.resolve_below or 0) > self.probability:
            raise ValueError("resolve_below must not be above probability")


class PriorConfig(Section, frozen=True, kw_only=True):
    """The prior of the models `paper` and `homogeneous`.

    Give `omega` and `lambda` together, with a `delta` above 0. They are in the sensor's units,
    are positive for a falling value too, and describe an increment of the fleet's mean duration.
    """

    delta: NonNegative = 0.0
    """How many increments the prior is worth, over the whole fleet. 0 is flat."""
    omega: Positive | None = None
    """The geometric mean of one increment's wear. The nearer it is below `lambda`, the steadier
    the wear. Default: from the data."""
    lam: Positive | None = field(default=None, name="lambda")
    """The arithmetic mean of one increment's wear. Default: from the data."""


class FleetConfig(Section, frozen=True, kw_only=True):
    """A group of parts that wear alike.

    Its name is a level of its topics: up to 64 characters, and none of `/ + #`.
    """

    threshold: float | None = None
    """The value at which a part has failed. Only a fleet with `signals` may go without."""
    epoch: Positive | str
    """How often to forecast. A number counts on each unit's own meter; a duration puts the fleet
    on the calendar. Give the time between inspections or, for a sensor that reports all the
    time, 1/20 to 1/200 of a life."""
    direction: Literal["rising", "falling"] = "rising"
    """Which way wear moves the value."""
    time_unit: str | None = None
    """The unit of remaining lives and horizons. On a meter it is only a label. Default: `"h"` on
    the calendar."""
    timezone: str | None = None
    """The zone of times sent with no offset, as in `"Europe/Berlin"`. Without it they are
    refused."""
    grace: NonNegative | str = "30s"
    """How long an epoch waits for stragglers."""
    stale_after: Positive | str | None = None
    """The silence, in wall time, after which a unit is `stale`. Default: three epochs on the
    calendar, `"never"` on a meter."""
    max_gap: Annotated[float, Meta(ge=2, le=1e300)] = 100
    """The longest believable jump in time, in epochs."""
    max_skew: Positive | str = "1d"
    """How far ahead of the daemon's clock a reading on the calendar may be."""
    max_units: Count = 2_000_000
    """Further units are refused. A retired unit gives its place to a newcomer."""
    confirm: Count = 1
    """Readings in a row that it takes to fail, to recover, to look new, or for a surprising
    value to fire a rule. Use 2 or 3 with a noisy sensor."""
    hysteresis: NonNegative | None = None
    """How far back from the threshold a failed unit must read to recover. Default: a tenth of
    the way from new, and at least 1% of the threshold and three times the usual scatter."""
    auto_replace: bool = False
    """Take a sudden return to the level of a new part as a replacement, in readings that have no
    `life`."""
    auto_repair: bool = False
    """Take a lasting step back as a repair or a top-up: the same part goes on from there."""
    valid: tuple[float, float] | None = None
    """The lowest and the highest value that the sensor can truly read. Others are counted and
    left out."""
    conditions: Annotated[tuple[Name, ...], Meta(max_length=MAX_CONDITIONS)] = ()
    """Names of what comes with readings and may drive wear: numbers or words, such as the load."""
    signals: tuple[Name, ...] = ()
    """Names of up to 64 sensors. With no `threshold` they stand in for `value`, and a health index
    is learned from failures. With one, they are further evidence."""
    family: Name | None = None
    """Fleets of one family learn from each other's lives, through the database."""
    model: ModelName = "auto"
    """What turns readings into forecasts."""
    sampler: Literal["gibbs", "dgs", "sir"] = "dgs"
    """How `paper` and `homogeneous` draw the shape. `"gibbs"` is for `homogeneous` only."""
    prior: PriorConfig = PriorConfig()
    level: Share = 0.95
    """The share of outcomes that an interval should hold."""
    horizons: Annotated[tuple[Positive | str, ...], Meta(max_length=MAX_HORIZONS)] | None = None
    """Up to 12 times for which to give the chance of failure. On the calendar they may be
    durations. Default: the rules' `within`."""
    alerts: tuple[RuleConfig, ...] = ()
    plan: PlanConfig = PlanConfig()
    source: SourceConfig | None = None

    def __post_init__(self) -> None:
        self._check_signals()
        if not isfinite(self._threshold):
            raise ValueError("threshold must be a finite number")
        if self.valid and not self.valid[0] < self.valid[1]:
            raise ValueError("valid must be [lowest, highest], with the lowest first")
        if self.valid and not self.valid[0] <= self._threshold <= self.valid[1]:
            raise ValueError("valid must hold the threshold, or no failure would be seen: widen it")
        names = [rule.name for rule in self.alerts]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two alerts are named "{repeated[0]}": give each its own name')
        if repeated := [name for name in self.conditions if self.conditions.count(name) > 1]:
            raise ValueError(f'conditions has "{repeated[0]}" twice: name each one once')
        if self.family and not self.family.isprintable():
            raise ValueError("family has a control character: give it a plain name")
        if self.source:
            self.source.check_fits(self.conditions, self.signals, self.gauged)
        _ = self.settings(""), self.zone, self.skew

    @property
    def gauged(self) -> bool:
        """Its readings have a value, which wears towards a threshold."""
        return self.threshold is not None

    @property
    def _threshold(self) -> float:
        """A health index is 1 at a typical failure."""
        return 1.0 if self.threshold is None else self.threshold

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
                epoch if self._days(rule) else self._horizon("within", rule.within, scale),
                rule.probability,
                rule.resolve_below or rule.probability / 2,
                rule.severity,
                self._days(rule),
            )
            for rule in self.alerts
        )
        horizons = sorted({rule.within for rule in rules if not rule.days})[:MAX_HORIZONS]
        if self.horizons is not None:
            horizons = [self._horizon("horizons", within, scale) for within in self.horizons]
        return Settings(
            name=name,
            threshold=self._threshold,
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
            auto_repair=self.auto_repair,
            valid=self.valid,
            level=self.level,
            horizons=tuple(horizons),
            rules=rules,
            service_level=self.plan.service_level,
            costs=self.plan.costs,
            conditions=self.conditions,
            signals=self.signals,
            gauged=self.gauged,
            model=self.model,
            sampler=self.sampler,
            prior_delta=self.prior.delta,
            prior_omega=self.prior.omega,
            prior_lambda=self.prior.lam,
            family=self.family,
        )

    def _check_signals(self) -> None:
        if len(self.signals) > MOST_SIGNALS:
            raise ValueError(
                f"signals has {len(self.signals)} names, and a life's statistics have room for"
                f" {MOST_SIGNALS}: keep those that wear may move"
            )
        names = [*self.signals, *set(self.conditions)]
        if repeated := [name for name in self.signals if names.count(name) > 1]:
            raise ValueError(f'"{repeated[0]}" is twice among signals and conditions: name it once')
        if self.gauged:
            return
        if not self.signals:
            raise ValueError(
                "threshold is missing: give the value at which a part has failed, or signals"
            )
        plain = {"direction": "rising", "model": "auto", "valid": None, "hysteresis": None}
        for key, default in (plain | {"auto_replace": False, "auto_repair": False}).items():
            if getattr(self, key) != default:
                raise ValueError(
                    f"{key} concerns a value and its threshold: give one, or leave {key} out"
                )

    def _stale_after(self, epoch: float) -> float | None:
        if self.stale_after is None:
            return 3 * epoch if self.calendar else None
        return None if self.stale_after == "never" else seconds("stale_after", self.stale_after)

    def _days(self, rule: RuleConfig) -> float | None:
        if self.calendar or not isinstance(rule.within, str):
            return None
        if not (days := seconds("within", rule.within) / seconds_in("d")):
            raise ValueError("within must be longer than zero")
        return days

    def _horizon(self, key: str, within: float | str, scale: float) -> float:
        if not isinstance(within, str):
            return within
        if not self.calendar:
            raise ValueError(
                f'{key} has "{within}", but this fleet counts on each unit\'s meter: give a number'
            )
        return seconds(key, within) / scale
