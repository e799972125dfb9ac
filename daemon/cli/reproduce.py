"""`wearcast reproduce`: the paper's tables and figures, run again."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click
from rich.console import Console, RenderableType

from ..core.errors import InputError
from ..tools.study import simulation, tables
from ..tools.study.case import case_study
from ..tools.study.paths import Fleet, fleet_of
from ..tools.study.simulation import Row
from .fleet_file import progress_bar
from .options import Source, optional_file_options
from .study_flags import at_option, finite, require_matplotlib

PARTS = ("table1", "case", "timing", "coverage", "simulation")


@click.command(context_settings={"show_default": True})
@click.option("--threshold", type=float, callback=finite, help="The value at which a part fails.")
@at_option
@click.option(
    "--only", type=click.Choice(PARTS), multiple=True, help="Run just this part. May be repeated."
)
@click.option(
    "--datasets",
    type=click.IntRange(1),
    default=500,
    help="Data sets in the simulation study. The paper has 10,000.",
)
@click.option(
    "--gibbs-datasets",
    type=click.IntRange(0),
    show_default="a tenth of --datasets",
    help="The same for Gibbs sampling, which is far slower.",
)
@click.option(
    "--fleets", type=click.IntRange(1), default=100, help="Simulated fleets for RUL coverage."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seeds every part.")
@click.option(
    "--plots",
    "folder",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    help="Draw the figures into this folder.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a row.")
@optional_file_options
def command(
    source: Source | None,
    threshold: float | None,
    at: float | None,
    only: tuple[str, ...],
    datasets: int,
    gibbs_datasets: int | None,
    fleets: int,
    seed: int,
    folder: Path | None,
    as_json: bool,
) -> None:
    """Rerun the tables and figures of Ancha Xu's paper on gamma wear under conjugate priors.

    The case study runs on FILE, such as the laser or train-wheel data, or without one on a
    simulated fleet. The part `coverage` is not in the paper: it shows how often the paper's
    intervals hold a remaining life, beside those of the model `pooled`.
    """
    if folder is not None:
        require_matplotlib()
    given = _read(source, threshold)
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
    parts, show = only or PARTS, partial(_show, as_json)
    if "table1" in parts:
        show("table1", simulation.table_one(seed, given, at), tables.table_one)
    if "case" in parts:
        fleet = given or simulation.simulated_fleet(seed)
        rows = case_study(fleet, seed)
        show("case", rows, partial(tables.case, name=fleet.name), simulated=given is None)
        if folder is not None:
            _plot_case(rows, fleet, folder)
    if "timing" in parts:
        rows = simulation.sampler_times(seed)
        show("timing", rows, tables.timing)
        if folder is not None:
            from ..tools.study import plots

            plots.timing(rows, folder / "sampler-time.png")
    if "coverage" in parts:
        with progress_bar("RUL coverage", fleets) as advance:
            rows = simulation.rul_coverage(fleets, seed, partial(advance, 1))
        show("coverage", rows, tables.coverage)
    if "simulation" in parts:
        slow = max(1, datasets // 10) if gibbs_datasets is None else gibbs_datasets
        with progress_bar("Simulation study", max(datasets, slow)) as advance:
            counts = {"gibbs": slow, "dgs": datasets, "sir": datasets}
            rows = simulation.simulation_study(counts, seed, partial(advance, 1))
        show("simulation", rows, tables.simulation)
    if {"case", "timing"} & set(parts):
        hint = f"The figures are in {folder}" if folder else "For the figures, add --plots FOLDER"
        click.echo(hint, err=True)


def _read(source: Source | None, threshold: float | None) -> Fleet | None:
    if source is None and threshold is None:
        return None
    if source is None or threshold is None:
        raise InputError("give FILE and --threshold together, or neither for a simulated fleet")
    return fleet_of(Path(source.name).name, source.read(), threshold)


def _show(
    as_json: bool,
    part: str,
    rows: list[Row],
    render: Callable[[list[Row]], Iterable[RenderableType]],
    **extra: object,
) -> None:
    if as_json:
        for row in rows:
            click.echo(json.dumps({"type": part} | extra | row, allow_nan=False))
    else:
        Console().print(*render(rows))


def _plot_case(rows: list[Row], fleet: Fleet, folder: Path) -> None:
    from ..tools.study import plots

    plots.priors(folder / "priors.png")
    plots.paths(fleet, folder / "readings.png")
    plots.parameters(rows, fleet, folder / "parameters.png")
    plots.remaining_life(rows, fleet, folder / "remaining-life.png")
