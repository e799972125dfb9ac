"""The FILE argument and the reader's flags, shared by every command that takes a file."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import click

from ..core.errors import InputError
from ..core.wording import printable
from ..inputs.files import History, ReadOptions, name_of, read_history

_Command = Callable[..., Any]
_OF_THE_FLEET = ("threshold", "direction", "conditions", "signals")
"""Flags that the reader heeds too, in the commands that have them."""


@dataclass(frozen=True)
class Source:
    """The files that the user named, with what they said about them."""

    paths: tuple[str, ...]
    options: ReadOptions

    @property
    def path(self) -> str:
        return self.paths[0]

    @property
    def name(self) -> str:
        return name_of(self.paths)

    def read(self, timezone: tzinfo | str | None = None, calendar: bool | None = None) -> History:
        """The readings.

        A fleet's `timezone` serves unless --timezone was given. Whether the fleet keeps time by
        the `calendar` settles what bare numbers in the time column are.
        """
        options = replace(self.options, calendar=calendar)
        if options.timezone is None and timezone is not None:
            options = replace(options, timezone=_zone(timezone))
        history = read_history(self.paths, options)
        click.echo(printable(f"Read {self.name}: {history.origin.account}."), err=True)
        return history


def file_options(command: _Command) -> _Command:
    """Add FILE and the reader's flags to a command, which gets them as one argument, `source`."""
    return _with_source(command, required=True)


def optional_file_options(command: _Command) -> _Command:
    """Like `file_options`, but FILE may be left out, and `source` is then None."""
    return _with_source(command, required=False)


def _with_source(command: _Command, *, required: bool) -> _Command:
    @functools.wraps(command)
    def call(*args: Any, file: tuple[str, ...], **given: Any) -> Any:
        names = {field.name for field in fields(ReadOptions)} - {"calendar", *_OF_THE_FLEET}
        flags = click.get_current_context().params
        options = ReadOptions(
            **{name: given.pop(name) for name in names},
            **{name: flags[name] for name in _OF_THE_FLEET if flags.get(name) is not None},
        )
        return command(*args, source=Source(file, options) if file else None, **given)

    path = click.Path(exists=True, allow_dash=True)
    decorated: _Command = call
    for decorate in reversed(
        [click.argument("file", type=path, nargs=-1, required=required), *_FLAGS]
    ):
        decorated = decorate(decorated)
    return decorated


def _zone(zone: tzinfo | str) -> tzinfo:
    if not isinstance(zone, str):
        return zone
    try:
        return ZoneInfo("UTC" if zone.upper() == "UTC" else zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{zone!r} is no time zone; use a name such as Europe/Berlin") from None


def _separator(_context: click.Context, _flag: click.Parameter, text: str | None) -> str | None:
    words = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    mark = text and words.get(text.lower(), text)
    if mark is not None and (len(mark) != 1 or mark in '"\r\n'):
        raise click.BadParameter("give one character, or the word tab or space")
    return mark


def _encoding(_context: click.Context, _flag: click.Parameter, name: str | None) -> str | None:
    try:
        "a".encode("utf-8" if name is None else name)
    except (LookupError, ValueError):
        raise click.BadParameter("give a name such as utf-8, cp1252, cp1251 or shift_jis") from None
    return name


def _where(
    _context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    parts = [text.partition("=") for text in texts]
    if not all(equals for _, equals, _ in parts):
        raise click.BadParameter("give a column and a value, as in metric=wear")
    return tuple((column, wanted) for column, _, wanted in parts)


def _column(role: str, text: str) -> Callable[[_Command], _Command]:
    return click.option(f"--{role}-column", metavar="NAME", help=text)


def _choice(flag: str, choices: list[str], text: str) -> Callable[[_Command], _Command]:
    return click.option(flag, type=click.Choice(choices, case_sensitive=False), help=text)


_FLAGS = [
    _column("unit", "The column that names the unit: its header, or its number from 1."),
    _column("time", "The column of dates or meter readings."),
    _column("value", "The column of wear."),
    _column("life", "The column that numbers a unit's successive parts."),
    click.option(
        "--ignore-column",
        metavar="NAME",
        multiple=True,
        help="Leave this column out. May be repeated.",
    ),
    click.option(
        "--where",
        metavar="COLUMN=TEXT",
        multiple=True,
        callback=_where,
        help="Read only the rows with this text in this column; * is any text. May be repeated.",
    ),
    _choice("--layout", ["long", "wide"], "One row a reading, or one column a unit."),
    click.option(
        "--sheet", metavar="NAME", multiple=True, help="The sheet of a workbook. May be repeated."
    ),
    click.option(
        "--events",
        metavar="FILE",
        type=click.Path(exists=True, dir_okay=False),
        help="A separate list of replacements, breakdowns and repairs.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        callback=_encoding,
        help="The file's encoding, such as cp1251.",
    ),
    click.option(
        "--separator",
        metavar="CHAR",
        callback=_separator,
        help="What divides cells; or tab, or space.",
    ),
    _choice("--decimal", [".", ","], "The decimal mark."),
    _choice("--times", ["meter", "unix", "excel"], "What a number in the time column is."),
    _choice("--date-order", ["dmy", "mdy", "ymd"], "How to read a date such as 01/02/2024."),
    click.option(
        "--timezone",
        metavar="ZONE",
        callback=lambda _context, _flag, name: None if name is None else _zone(name),
        help="The zone of times that give no offset, such as Europe/Berlin.",
    ),
    _choice("--duplicates", ["first", "last", "mean"], "Which of two values at one time to use."),
    _choice("--restarts", ["new-life", "sort"], "What it means when a unit's meter goes back."),
    click.option("--skip-bad-rows", is_flag=True, help="Warn of unreadable rows, and go on."),
]
