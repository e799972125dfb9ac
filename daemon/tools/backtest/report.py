"""A study as one HTML file, with no script and nothing to fetch."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ...core.wording import duration, number, percent, span
from . import findings, plots, scores
from .study import Study


def render(study: Study, file_name: str) -> str:
    settings = study.settings
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    epoch = (
        duration(settings.epoch)
        if settings.calendar
        else span(settings.epoch, settings.time_unit, 6)
    )
    return environment.get_template("report.html").render(
        study=study,
        findings=findings,
        plots=plots,
        file_name=file_name,
        model=study.first.score.model,
        level=percent(settings.level),
        alpha=percent(scores.ALPHA),
        threshold=number(settings.threshold),
        epoch=epoch,
        version=__version__,
    )
