"""Forecasts and alerts as people read them in a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from ..core.messages import Alert, Forecast
from ..core.settings import Settings
from ..core.wording import moment, number, percent, printable, span

_STYLES = {"learning": "dim", "ok": "green", "at_risk": "yellow", "failed": "red", "stale": "blue"}


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def headings(settings: Settings) -> list[str]:
    unit = printable(settings.time_unit)
    left = f"left ({unit})" if unit else "left"
    chances = [f"P({span(within, unit, 6)})" for within in settings.horizons]
    time = dated("time", settings)
    return ["unit", "state", time, "value", left, f"{percent(settings.level)} range", *chances]


def dated(heading: str, settings: Settings) -> str:
    """The heading of a column of times. Dates are in UTC, whatever the fleet's `timezone`."""
    return f"{heading} (UTC)" if settings.calendar else heading


def cells(forecast: Forecast, settings: Settings) -> list[str]:
    rul = forecast.rul
    chances = [f"{chance.probability:.0%}" for chance in forecast.p_fail]
    return [
        printable(forecast.unit) + (f" (life {forecast.life})" if forecast.life > 1 else ""),
        forecast.state,
        moment(forecast.time, "").removesuffix(" UTC"),
        "-" if forecast.value is None else number(forecast.value, 5),
        number(rul.median, 3) if rul else "-",
        f"{number(rul.lower, 3)} to {number(rul.upper, 3)}" if rul and rul.upper else "-",
        *(chances or ["-"] * len(settings.horizons)),
    ]


def plain_line(row: Sequence[str], settings: Settings) -> str:
    """A row in fixed columns, for output that streams."""
    unit, state, time, *figures = row
    widths = [10, 12, 20, *[12] * len(settings.horizons)]
    rest = "".join(f" {cell:>{width}}" for cell, width in zip(figures, widths, strict=True))
    return f"{unit:<16} {state:<8} {time:>{16 if settings.calendar else 10}}{rest}"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Columns as wide as their cells, the first `left` of them set to the left."""
    cells = [[printable(cell) for cell in row] for row in rows]
    line = "".join(
        f"  {{:{'<' if place < left else '>'}{max(map(len, column))}}}"
        for place, column in enumerate(zip(*cells, strict=True))
    )
    return "\n".join(line.format(*row) for row in cells)


def forecast_table(forecasts: Iterable[Forecast], settings: Settings, title: str) -> Table:
    table = Table(title=Text(printable(title)), title_justify="left", box=box.SIMPLE_HEAD)
    for column, heading in enumerate(headings(settings)):
        table.add_column(Text(heading), justify="left" if column < 2 else "right", overflow="fold")
    for forecast in forecasts:
        row = [Text(cell) for cell in cells(forecast, settings)]
        row[1].stylize(_STYLES[forecast.state])
        table.add_row(*row)
    return table


def alert_line(alert: Alert) -> str:
    return printable(f"{alert.status.upper()} {alert.name} ({alert.severity}): {alert.message}")
