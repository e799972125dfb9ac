"""The flags and checks that `fit` and `reproduce` share."""

import importlib
import math

import click

from ..core.errors import WearcastError


def finite(_context: click.Context, _flag: click.Parameter, value: float | None) -> float | None:
    """A Click callback, since its own ranges let NaN through."""
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("must be a finite number")
    return value


at_option = click.option(
    "--at",
    type=click.FloatRange(0),
    callback=finite,
    show_default="an eighth beyond the longest record",
    help="The age at which to give FILE's reliability; in days if it has dates.",
)


def require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib.figure")
    except ImportError:
        raise WearcastError(
            "Plots need matplotlib: run pip install '.[plot]' in the checkout."
        ) from None
