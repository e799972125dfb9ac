"""What a user can say about a file, where the file itself leaves a doubt."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line flag of its name. None leaves the choice to the reader."""

    unit_column: str | None = None
    time_column: str | None = None
    value_column: str | None = None
    life_column: str | None = None
    where: tuple[tuple[str, str], ...] = ()
    """Columns, each with the text that a row must have there."""
    ignore_column: tuple[str, ...] = ()
    events: str | None = None
    """The path of a list of replacements and breakdowns."""
    layout: Literal["long", "wide"] | None = None
    sheet: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    times: Literal["meter", "unix", "excel"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: tzinfo | None = None
    duplicates: Literal["first", "last", "mean"] | None = None
    restarts: Literal["new-life", "sort"] | None = None
    skip_bad_rows: bool = False

    # What the fleet says of its readings, by the fleet's flags or its config.
    conditions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    threshold: float | None = None
    direction: Literal["rising", "falling"] | None = None
    calendar: bool | None = None
    """Whether it keeps time by the calendar. Only a configured fleet says."""

    @property
    def gauged(self) -> bool:
        """Whether readings have a value. Signals with no threshold stand in for it."""
        return self.threshold is not None or not self.signals
