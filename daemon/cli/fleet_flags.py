"""The flags that describe a fleet to commands that take a file and no config."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import click
import msgspec

from prognostics import MODELS

from ..config.fleet import FleetConfig
from ..core.errors import InputError
from ..inputs.files import History, infer

_Command = Callable[..., Any]


@dataclass(frozen=True)
class FleetFlags:
    threshold: float | None
    epoch: str | None
    direction: str | None
    time_unit: str | None
    model: str
    sampler: str
    delta: float
    level: float
    horizons: tuple[float, ...]
    alerts: tuple[float, ...]
    confirm: int
    auto_replace: bool
    max_gap: float
    conditions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    auto_repair: bool = False
    valid: tuple[float, float] | None = None

    def table(self, history: History) -> dict[str, Any]:
        """A `[fleets.NAME]` table, with what the flags leave open taken from the file."""
        if self.threshold is None and not self.signals:
            raise InputError(
                "Give --threshold, the value at which a part has failed, or --signals."
            )
        direction = self.direction
        if not direction and self.threshold is not None:
            direction = infer.direction(history, self.threshold)
        table = {
            "threshold": self.threshold,
            "epoch": self._epoch(history),
            "direction": direction,
            "time_unit": self.time_unit,
            "model": self.model,
            "sampler": self.sampler,
            "prior": {"delta": self.delta},
            "level": self.level,
            "horizons": list(self.horizons) or None,
            "alerts": [{"name": f"within-{within:g}", "within": within} for within in self.alerts],
            "confirm": self.confirm,
            "auto_replace": self.auto_replace,
            "auto_repair": self.auto_repair or None,
            "valid": self.valid and list(self.valid),
            "max_gap": self.max_gap,
            "conditions": list(self.conditions) or None,
            "signals": list(self.signals) or None,
        }
        return {key: value for key, value in table.items() if value is not None}

    def config(self, history: History) -> FleetConfig:
        try:
            return msgspec.convert(self.table(history), FleetConfig)
        except msgspec.ValidationError as error:
            raise InputError(f"A flag cannot be used: {error}".replace("$.", "--")) from None

    def _epoch(self, history: History) -> float | str:
        if self.epoch is None:
            spacing = infer.usual_spacing(history)
            return f"{spacing:f}s" if history.calendar else spacing
        try:
            count = float(self.epoch)
        except ValueError:
            if history.calendar:
                return self.epoch
            raise InputError(
                "The file's times are numbers, so give --epoch as a number too."
                " If they are Unix times, add --times unix."
            ) from None
        if history.calendar:
            raise InputError("The file's times are dates, so give --epoch a unit, as in 6h or 7d.")
        return count


def fleet_flags(command: _Command) -> _Command:
    """Add the flags to a command, which gets them as one argument, `flags`."""

    @functools.wraps(command)
    def call(*args: Any, **given: Any) -> Any:
        flags = FleetFlags(**{field.name: given.pop(field.name) for field in fields(FleetFlags)})
        return command(*args, flags=flags, **given)

    decorated: _Command = call
    for decorate in reversed(_FLAGS):
        decorated = decorate(decorated)
    return decorated


def _option(*names: str, **settings: Any) -> Callable[[_Command], _Command]:
    return click.option(*names, show_default="default" in settings, **settings)


def _names(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    names = (name.strip() for text in given for name in text.split(","))
    return tuple(dict.fromkeys(filter(None, names)))


def _range(_: click.Context, __: click.Parameter, given: str | None) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        low, high = map(float, given.split(","))
    except ValueError:
        raise click.BadParameter("give two numbers with a comma between, as in 20,1000") from None
    return low, high


threshold_option = _option("--threshold", type=float, help="The value at which a part has failed.")
conditions_option = _option(
    "--conditions",
    metavar="COLUMNS",
    multiple=True,
    callback=_names,
    help="The columns that may drive wear, such as load,material.",
)
signals_option = _option(
    "--signals",
    metavar="COLUMNS",
    multiple=True,
    callback=_names,
    help="The columns of sensors, such as rms,peak. With them, --threshold is not needed.",
)
_FLAGS = [
    threshold_option,
    _option(
        "--epoch",
        metavar="LENGTH",
        help="How often to forecast: 250, or 6h for dates.  [default: the usual spacing]",
    ),
    _option(
        "--direction",
        type=click.Choice(["rising", "falling"]),
        help="Which way wear moves the value.  [default: from where most units start]",
    ),
    _option("--time-unit", metavar="UNIT", help="The unit of remaining life, such as km or d."),
    _option("--model", type=click.Choice(MODELS), default="auto", help="The model."),
    _option(
        "--sampler",
        type=click.Choice(["gibbs", "dgs", "sir"]),
        default="dgs",
        help="The sampler of paper and homogeneous.",
    ),
    _option("--delta", default=0.0, help="The prior's weight in paper and homogeneous."),
    _option("--level", default=0.95, help="The level of the interval."),
    _option(
        "--horizon",
        "horizons",
        type=float,
        multiple=True,
        help="Give the chance of failure within this time. May be repeated.",
    ),
    _option(
        "--alert-within",
        "alerts",
        type=float,
        multiple=True,
        help="Alert when failure within this time is as likely as not. May be repeated.",
    ),
    _option("--confirm", default=1, help="Readings in a row that make a failure."),
    _option("--auto-replace", is_flag=True, help="Take a sudden return to new as a replacement."),
    _option(
        "--auto-repair", is_flag=True, help="Take a lasting step back as a repair or a top-up."
    ),
    _option(
        "--valid",
        metavar="LOW,HIGH",
        callback=_range,
        help="Leave out the values outside this range.",
    ),
    _option("--max-gap", default=100.0, help="The longest believable gap, in epochs."),
    conditions_option,
    signals_option,
]
