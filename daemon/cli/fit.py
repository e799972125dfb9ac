"""`wearcast fit`: the published offline analysis of a file."""

import json
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from ..core.errors import InputError
from ..tools.study.analysis import SAMPLERS, Analysis, Settings, analyse
from ..tools.study.paths import fleet_of
from ..tools.study.tables import fit_tables
from .options import Source, file_options
from .study_flags import at_option, finite, require_matplotlib

_PICTURES = (".png", ".svg", ".pdf")
# Fewer independent draws than this leave the ends of an interval visibly unsteady.
_FEW_DRAWS = 100


@click.command(context_settings={"show_default": True})
@click.option(
    "--threshold",
    type=float,
    required=True,
    callback=finite,
    help="The value at which a part fails.",
)
@at_option
@click.option(
    "--model",
    type=click.Choice(["homogeneous", "paper"]),
    default=Settings.model,
    help="One wear rate for the fleet, or one for each unit.",
)
@click.option(
    "--sampler",
    type=click.Choice(list(SAMPLERS)),
    default=Settings.sampler,
    help="Gibbs sampling, discrete grid sampling or sampling importance resampling.",
)
@click.option(
    "--delta",
    type=click.FloatRange(0, 1e12),
    default=Settings.delta,
    callback=finite,
    help="How many measurements the automatic prior is worth; 0 is flat.",
)
@click.option(
    "--start",
    type=float,
    callback=finite,
    show_default="the median first reading",
    help="The value of a new part.",
)
@click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=Settings.level,
    callback=finite,
    help="The probability that each interval holds.",
)
@click.option(
    "--draws", type=click.IntRange(100, 10**6), default=Settings.draws, help="Posterior draws."
)
@click.option("--seed", type=click.IntRange(0), default=Settings.seed, help="Seeds the sampler.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also draw the fit to this .png, .svg or .pdf file.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@file_options
def command(
    source: Source, threshold: float, plot: Path | None, as_json: bool, **settings: Any
) -> None:
    """Fit a gamma process to all of FILE, as Ancha Xu's paper does.

    Gives the posterior mean and credible interval of the shape α, the rate β, the reliability and
    the mean time to failure. For forecasts to act on, use `wearcast replay`.
    """
    if plot is not None:
        if plot.suffix.lower() not in _PICTURES:
            raise InputError(f"--plot needs a name that ends in one of {', '.join(_PICTURES)}")
        if not plot.parent.is_dir():
            raise InputError(f"--plot: there is no folder {plot.parent}; create it first")
        require_matplotlib()
    fleet = fleet_of(Path(source.name).name, source.read(), threshold)
    analysis = analyse(fleet, Settings(**settings))
    _note_caveats(analysis)
    if as_json:
        click.echo(json.dumps(analysis.summary(), allow_nan=False))
    else:
        Console().print(*fit_tables(analysis.summary()))
    if plot is not None:
        from ..tools.study import plots

        plots.fit(analysis, plot)
        click.echo(f"Wrote {plot}", err=True)


def _note_caveats(analysis: Analysis) -> None:
    if joined := analysis.joined_steps:
        click.echo(f"Note: flat or backward steps joined to their neighbours: {joined:,}", err=True)
    if unworn := len(analysis.fleet.paths) - len(analysis.worn):
        click.echo(f"Note: lives left out because they show no net wear: {unworn:,}", err=True)
    if analysis.settings.sampler == "gibbs" and analysis.draws.effective_size < _FEW_DRAWS:
        click.echo("Note: the chain mixed slowly; raise --draws or use --sampler dgs", err=True)
