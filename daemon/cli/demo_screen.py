"""What the demo shows: a live table on a terminal, and lines of text elsewhere."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from math import inf
from urllib.parse import urlsplit

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from ..config import Config
from ..core.messages import Alert, Forecast
from ..core.wording import printable
from ..tools.demo.audience import Audience
from ..tools.demo.script import Script
from . import tables

_FRAME_SECONDS = 0.25
_PLAIN_TABLE_SECONDS = 15
_ALERT_LINES = 4
_RESULT_ROWS, _RESULT_ALERTS = 50, 5
# A fleet's title, headings and the rule under them.
_LINES_ABOVE_ROWS = 3


class Screen:
    def __init__(
        self, config: Config, scripts: Sequence[Script], audience: Audience, *, live: bool
    ) -> None:
        self._console = Console(highlight=False)
        self.is_live = live and self._console.is_terminal
        self._plain = live and not self.is_live
        self._config = config
        self._scripts = scripts
        self._audience = audience

    @asynccontextmanager
    async def showing(self) -> AsyncIterator[None]:
        drawing = asyncio.create_task(self._draw())
        try:
            yield
        finally:
            drawing.cancel()
            await asyncio.wait([drawing])

    def print_result(self) -> None:
        audience = self._audience
        self._print_tables(_RESULT_ROWS)
        for rejected in audience.rejected:
            self._print(f"Rejected: {printable(rejected.detail)}")
        fired = ", ".join(f"{count} {name}" for name, count in audience.fired.most_common())
        self._print(f"Alerts fired: {fired or 'none'}.")
        firing = list(audience.firing.values())
        some = f" The latest {_RESULT_ALERTS}:" if len(firing) > _RESULT_ALERTS else ""
        self._print(f"Still firing: {len(firing) or 'none'}.{some}")
        for alert in firing[-_RESULT_ALERTS:]:
            self._print(tables.alert_line(alert))

    async def _draw(self) -> None:
        if self.is_live:
            with Live(console=self._console, screen=True, auto_refresh=False) as live:
                while True:
                    live.update(self._frame(), refresh=True)
                    await asyncio.sleep(_FRAME_SECONDS)
        for line in self._addresses():
            self._print(line)
        while self._plain:
            self._audience.on_alert = lambda alert: self._print(tables.alert_line(alert))
            await asyncio.sleep(_PLAIN_TABLE_SECONDS)
            self._print_tables(5)

    def _addresses(self) -> list[str]:
        mqtt, http = self._config.mqtt, self._config.http
        port = urlsplit(mqtt.url).port
        broker = f"Broker     {mqtt.url}  (mosquitto_sub -p {port} -t '{mqtt.prefix}/#')"
        return (
            [f"Dashboard  http://{http.listen}/#key={http.write_token}", broker]
            if http
            else [broker]
        )

    def _frame(self) -> Group:
        head = self._addresses()
        spare = self._console.height - len(head) - _ALERT_LINES - 2
        rows = max(1, spare // len(self._scripts) - _LINES_ABOVE_ROWS - 1)
        parts: list[RenderableType] = [Text(line, "bold", no_wrap=True) for line in head]
        for script in self._scripts:
            parts += [Text(), self._table(script, rows)]
        parts += [Text(), Text("Latest alerts (Ctrl-C ends the demo)", "italic")]
        return Group(*parts, *map(_alert_text, list(self._audience.alerts)[-_ALERT_LINES:]))

    def _table(self, script: Script, rows: int) -> RenderableType:
        forecasts = sorted(self._audience.forecasts[script.fleet].values(), key=_time_left)
        title = script.title
        if len(forecasts) > rows:
            title += f" ({rows} of {len(forecasts)})"
        settings = self._config.fleets[script.fleet].settings(script.fleet)
        if not self._console.is_terminal:
            cells = [tables.headings(settings), *(tables.cells(f, settings) for f in forecasts)]
            return Text(f"{printable(title)}\n{tables.aligned(cells[: rows + 1], left=2)}")
        table = tables.forecast_table(forecasts[:rows], settings, title)
        table.show_edge, table.collapse_padding, table.pad_edge = False, True, False
        for column in table.columns:
            column.no_wrap, column.overflow = self.is_live, "ellipsis"
        return table

    def _print_tables(self, rows: int) -> None:
        for script in self._scripts:
            self._print("")
            self._console.print(self._table(script, rows), soft_wrap=not self._console.is_terminal)
        self._print("")

    def _print(self, line: str) -> None:
        self._console.print(Text(line), soft_wrap=True)


def _time_left(forecast: Forecast) -> tuple[float, str]:
    return forecast.rul.median if forecast.rul else inf, forecast.unit


def _alert_text(alert: Alert) -> Text:
    firing = "red" if alert.severity == "critical" else "yellow"
    style = firing if alert.status == "firing" else "dim"
    return Text(tables.alert_line(alert), style, no_wrap=True, overflow="ellipsis")
