"""A study as one HTML file, with nothing to fetch."""

import hashlib
from base64 import b64encode
from importlib.resources import files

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
    script = f"/*\n{_static('uPlot.LICENSE.txt')}*/\n" + _static("uPlot.iife.min.js", "chart.js")
    return environment.get_template("report.html").render(
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        chart_styles=_static("uPlot.min.css", "chart.css"),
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


def _static(*names: str) -> str:
    """The dashboard's own files, read without loading its server."""
    folder = files("wearcast") / "web" / "static"
    return "\n".join((folder / name).read_text("utf-8") for name in names)
