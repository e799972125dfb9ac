"""`wearcast backtest`."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path

import click
from msgspec.structs import replace

from prognostics.models.catalog import MODELS

from ..core.errors import InputError
from ..core.settings import Settings
from ..core.wording import printable
from ..inputs.files import History
from ..tools.backtest import findings
from ..tools.backtest.study import Study, backtest
from ..tools.backtest.workers import MOST_JOBS, usable_cores
from . import tables
from .common import json_option, print_json
from .fleet_file import progress_bar
from .fleet_flags import FleetFlags, fleet_flags
from .options import Source, file_options
from .plan_flags import amended, cost_options, given_flags
from .screen import paragraph

_TICKS = 1000


@click.command("backtest")
@fleet_flags
@cost_options
@click.option(
    "--html",
    "report_path",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also write a report with plots to this file.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, MOST_JOBS),
    help="Use this many processes.  [default: one for each core]",
)
@json_option
@file_options
def command(
    source: Source,
    flags: FleetFlags,
    planned_cost: float | None,
    unplanned_cost: float | None,
    report_path: Path | None,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Score the forecasts that each model would have made on FILE, beside three simple rivals.

    FILE is played through the daemon's own core, so no forecast sees the future. With both
    costs, it also shows what following the advice would have cost.

    Example: wearcast backtest lasers.csv --threshold 10 --html report.html
    """
    if flags.horizons:
        raise InputError("A backtest has no --horizon. To try an alert, use --alert-within.")
    if report_path:
        _check_report_path(report_path, source)
    history = source.read()
    config = flags.config(history)
    plan = amended(config.plan, planned_cost=planned_cost, unplanned_cost=unplanned_cost)
    settings = replace(config, plan=plan).settings("backtest")
    every = settings.gauged and not given_flags("model")
    study = _run(history, settings, MODELS if every else (flags.model,), jobs or usable_cores())
    if as_json:
        print_json(
            [*(trial.score for trial in study.trials.values()), *study.costs, *study.effects]
        )
    else:
        _show(study)
    for caution in findings.cautions(study):
        paragraph(f"Note: {caution}", err=True)
    if report_path:
        from ..tools.backtest.report import render

        report_path.write_text(render(study, Path(source.name).name), "utf-8", "replace")
        click.echo(f"Wrote {report_path}.", err=True)


# Two shared flags mean something else here.
for _flag in command.params:
    if isinstance(_flag, click.Option) and _flag.name == "model":
        _flag.help, _flag.show_default = "Only this model.  [default: all]", False
    elif isinstance(_flag, click.Option) and _flag.name == "horizons":
        _flag.hidden = True


def _check_report_path(path: Path, source: Source) -> None:
    """Before the work, which may take minutes."""
    if not path.parent.is_dir():
        raise InputError(f"--html names a file in {path.parent}, but there is no such folder.")
    if path.exists() and any(each != "-" and path.samefile(each) for each in source.paths):
        raise InputError("--html names FILE itself. Give the report a name of its own.")


def _run(history: History, settings: Settings, models: tuple[str, ...], jobs: int) -> Study:
    with ExitStack() as stack:
        # The bar has a thread, so it starts only once the workers have been forked.
        bar, shown = cache(lambda: stack.enter_context(progress_bar("Replaying", _TICKS))), 0

        def progress(share: float) -> None:
            nonlocal shown
            bar()(ticks := round(share * _TICKS) - shown)
            shown += ticks

        return backtest(history, settings, models, progress, jobs)


def _show(study: Study) -> None:
    paragraph(findings.overview(study))
    costs = findings.cost_table(study)
    for table in (findings.forecast_table(study), *findings.alert_tables(study), costs):
        if table:
            click.secho(f"\n{printable(table.title)}", bold=True)
            click.echo(tables.aligned([table.headings, *table.rows]))
            for line in table.legend:
                click.secho(f"  {printable(line)}", dim=True)
    if lines := findings.conditions(study):
        click.secho("\nConditions", bold=True)
        for line in lines:
            paragraph(line)
    click.echo()
    paragraph(findings.verdict(study))
