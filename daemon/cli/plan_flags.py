"""The flags that stand for `[fleets.NAME.plan]`."""

from collections.abc import Callable
from typing import Any

import click
import msgspec

from ..config.plan import PlanConfig
from ..core.errors import InputError

_Command = Callable[..., Any]


def cost_options(command: _Command) -> _Command:
    planned = click.option(
        "--planned-cost", type=float, help="The whole cost of a replacement made in good time."
    )
    unplanned = click.option(
        "--unplanned-cost", type=float, help="The whole cost of a failure, downtime included."
    )
    return planned(unplanned(command))


def amended(plan: PlanConfig, **flags: float | None) -> PlanConfig:
    """The plan, with those flags that were given in place of its keys."""
    given = {key: value for key, value in flags.items() if value is not None}
    try:
        return msgspec.convert(msgspec.structs.asdict(plan) | given, PlanConfig)
    except msgspec.ValidationError as error:
        text = str(error).replace("$.", "")
        for key in sorted(PlanConfig.__struct_fields__, key=len, reverse=True):
            text = text.replace(key, "--" + key.replace("_", "-"))
        raise InputError(f"A flag cannot be used: {text}.") from None


def given_flags(*names: str) -> list[str]:
    """Which of these parameters the user set on the command line, as they are written there."""
    context = click.get_current_context()
    return [
        parameter.opts[0]
        for parameter in context.command.params
        if parameter.name in names
        if context.get_parameter_source(parameter.name) is click.core.ParameterSource.COMMANDLINE
    ]
