"""From files to their readings: format, then layout, then rows, then order."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ...config.encoding import Encoding
from ...core.errors import InputError
from . import headers
from .account import origin_of
from .columns import NoTimes, assign_columns
from .event_list import with_listed_events
from .history import History
from .layout import Layout
from .notes import Notes, listed, quoted
from .options import ReadOptions
from .order import put_in_order
from .quality import without_bad_quality
from .readings import Part, joined
from .rows import RowReader
from .signals import with_tagged_conditions
from .stacks import Stack, decoding, stacks_of
from .strays import families
from .vetting import check_files_are_units, check_scale, without_strays


def read_history(
    paths: str | Path | Sequence[str | Path],
    options: ReadOptions | None = None,
    warn: Callable[[str], None] | None = None,
) -> History:
    """Read files, folders and archives as one history. `-` is standard input.

    Each guess and each kind of skipped row gets a line, given to `warn` or else to standard
    error. What cannot be read, or could be read in two ways, raises InputError.
    """
    paths = [paths] if isinstance(paths, str | Path) else paths
    options = options or ReadOptions()
    history = _heard(name_of(paths), lambda notes: _read(paths, options, notes), options, warn)
    if (path := options.events) is None:
        return history
    return _heard(
        path, lambda notes: with_listed_events(history, path, options, notes), options, warn
    )


def name_of(paths: Sequence[str | Path]) -> str:
    first = "standard input" if paths[0] == "-" else str(paths[0])
    return first if len(paths) == 1 else f"{first} and {len(paths) - 1} more"


def _heard(
    name: str,
    read: Callable[[Notes], History],
    options: ReadOptions,
    warn: Callable[[str], None] | None,
) -> History:
    notes = Notes(skip_bad_rows=options.skip_bad_rows)
    try:
        history = read(notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{name}: it does not fit in memory; split it") from None
    for message in notes.messages():
        (warn or _print)(f"{name}: {message}")
    return history


def _print(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _read(paths: Sequence[str | Path], options: ReadOptions, notes: Notes) -> History:
    stacks = stacks_of(paths, options, notes)
    hides_percent = any(stack.table.hides_percent for stack in stacks)
    layouts: list[Layout] = []
    parts: list[Part] = []
    while stacks:  # Each file's bytes are let go once it is read.
        stack = stacks.pop(0)
        if part := _part(stack, layouts[0] if layouts else None, options, notes):
            layouts.append(stack.layout)
            parts.append(part)
        del stack, part
    whole = without_strays(joined(parts), layouts, options, notes)
    history = with_tagged_conditions(put_in_order(whole, options, notes), options)
    check_files_are_units(history, layouts, options)
    check_scale(history, layouts[0], options, notes, hides_percent=hides_percent)
    return replace(history, origin=origin_of(layouts, history, notes))


def _part(stack: Stack, model: Layout | None, options: ReadOptions, notes: Notes) -> Part | None:
    """None for a table of other things. `model` is the layout of the tables read first."""
    layout = stack.layout
    if model and options.gauged and not model.wide and model.time is not None:
        wear = model.header.cells[model.values[0]]
        if headers.plain(wear) in map(headers.plain, layout.header.cells):
            options = replace(options, value_column=options.value_column or wear)
    with decoding(stack.table):
        try:
            table = assign_columns(stack.table, layout, options, notes)
        except NoTimes:
            if not stack.optional:
                raise
            notes.leave_out(dict.fromkeys(stack.labels, "has no column of times"))
            return None
        if model and options.gauged:
            _check_alike(model, layout, stack.labels)
        part = RowReader(table, layout, options, notes, stack.name).read()
    part = part._replace(rows=without_bad_quality(part.rows, layout, notes))
    if table.encoding and table.encoding.guessed and (layout.wide or layout.unit is not None):
        _report_guess(table.encoding, part, notes)
    return part


def _check_alike(model: Layout, layout: Layout, labels: list[str]) -> None:
    """Tables with different headers must still measure the same thing."""
    pair = (model, layout)
    measures = {each.measure_of(each.values[0]) for each in pair} - {""}
    titles = [headers.without_measure(each.header.cells[each.values[0]]) for each in pair]
    kinds = {
        "wide" if each.wide else "long" if each.time is not None else "across" for each in pair
    }
    is_same = kinds != {"long"} or len(families(list(map(headers.plain, titles)))) == 1
    if len(measures) > 1 or len(kinds) > 1 or not is_same:
        raise InputError(
            f"{listed(labels)} has {layout.name(layout.values[0])} where others have "
            f"{model.name(model.values[0])}; give them the same headers, or name only the files "
            "or each --sheet to read"
        )


def _report_guess(encoding: Encoding, part: Part, notes: Notes) -> None:
    """A code page matters only where it spells a unit's name."""
    foreign = [place for place, name in enumerate(part.names) if not name.isascii()]
    if not foreign:
        return
    name = part.names[foreign[0]]
    if not encoding.rivals:
        notes.remark(f"read names such as {quoted(name)} as {encoding.name}; see --encoding")
        return
    raw = name.encode(encoding.name, "replace")
    choices = (
        f"--encoding {each} for {quoted(raw.decode(each, 'replace'))}"
        for each in (encoding.name, *encoding.rivals)
    )
    line = int(part.rows.line[(part.rows.unit == foreign[0]).argmax()])
    raise notes.error(line, f"the file does not say its encoding; give {', or '.join(choices)}")
