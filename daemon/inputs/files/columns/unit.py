"""The columns that name a unit and number its lives."""

from ....core.errors import InputError
from .. import headers
from ..layout import counts_rows, mostly
from ..numbers import spell
from . import clues
from .pool import NO_COLUMN, Pool


def take_measure(pool: Pool) -> None:
    """A column such as "Unit" may say mm, and not name a machine."""
    for column in list(pool.free):
        cells = {cell.strip() for cell in pool.layout.sample(column)}
        is_named = headers.is_word_for_both(pool.titles[column])
        if cells and all(map(headers.known_measure, cells)):
            could_be_names = all(len(cell) == 1 and cell != "%" for cell in cells)
            has_rival = is_named and column > 0 and len(pool.named("unit")) > 1
            if has_rival or (not could_be_names and (is_named or pool.role(column) != "unit")):
                pool.layout.measure = pool.claim(column)
                return


def unit_by_name(pool: Pool) -> int | None:
    # "Pump 1" and "Pump 2" over numbers are units themselves.
    named = [column for column in pool.named("unit") if not _heads_one_unit(pool, column)]
    if not named or pool.layout.time is None or pool.is_clean:
        return pool.best("unit", named)
    for column in [c for c in named if pool.rank(c) == 1 and headers.names_series(pool.titles[c])]:
        named.remove(column)  # "Metric name" says what was measured.
    for column in [c for c in named if pool.rank(c) == 1 and clues.names_rows(pool.sample, c)]:
        named.remove(column)
        pool.claim(column)
    others = [column for column in pool.texts() if column not in named]
    if len(named) + len(others) + len(pool.layout.origins) == 1:
        return pool.best("unit", named)
    # The gateway, the kind of part or the row's own id may have the better header.
    telling = clues.that_tell_apart(pool.sample, pool.layout, named)
    if not telling and clues.that_tell_apart(pool.sample, pool.layout, _unit_rivals(pool, others)):
        useless = [c for c in named if not clues.groups_rows(pool.sample, c)]
        pool.drop(useless)
        named = [column for column in named if column not in useless]
    top = max(named, key=pool.rank, default=None)
    if telling and (top in telling or not clues.groups_rows(pool.sample, top)):
        named = telling
    return pool.best("unit", named)


def _unit_rivals(pool: Pool, columns: list[int]) -> list[int]:
    rivals = [c for c in columns if not headers.names_series(pool.titles[c])]
    return rivals + [column for column in pool.layout.origins[:1] if column != pool.layout.time]


def _heads_one_unit(pool: Pool, column: int) -> bool:
    meaning, cells = pool.meanings[column], pool.layout.sample(column)
    if meaning is None or meaning.rank == 4 or not mostly(spell, cells):
        return False
    if counts_rows(cells) and headers.plain(pool.titles[column]) == "id":
        pool.meanings[column] = headers.Meaning("index", 0)
        return True
    return headers.names_one_unit(pool.titles[column])


def unit_by_content(pool: Pool, value: int | None) -> int | None:
    """`value` is the column of wear, if that is known."""
    layout, sample = pool.layout, pool.sample
    texts, numeric = pool.texts(), pool.numeric()
    whole = [c for c in numeric if pool.holds(c, str.isdecimal) and pool.role(c) != "value"]
    whole = whole if value is not None or len(numeric) > 1 else []
    files = _unit_rivals(pool, [])
    channels = [column for column in texts if headers.names_series(pool.titles[column])]
    rivals = [column for column in texts if column not in channels]
    telling: list[int] = []
    for columns in (files + rivals, channels, whole):
        telling = telling or clues.that_tell_apart(sample, layout, columns)
    if len(telling) > 1 and telling[0] in files:
        telling = files
    if not telling and (varying := [c for c in rivals if clues.groups_rows(sample, c)]):
        telling = clues.distinct_groupings(sample, varying)
    if len(telling) == 1 and telling[0] in whole and not clues.repeats_times(sample, layout):
        telling = []
    if not telling and not files and len(texts) == 1 and clues.is_filled(sample, texts[0]):
        telling = texts
    if not telling and whole and len(sample.cells(0)) < clues.FEW_ROWS:
        raise _no_unit(pool, whole)
    if len(telling) > 1:
        raise _no_unit(pool, telling)
    if not (telling := telling or files):
        pool.notes.remark("read all rows as one unit, since no column names the units")
        return None
    if telling != files:
        name = layout.name(telling[0])
        pool.notes.remark(f"read the units from {name}; if not, give --unit-column")
        pool.claim(telling[0])
    return telling[0]


def _no_unit(pool: Pool, columns: list[int]) -> InputError:
    problem = (
        f"cannot tell which column names the unit (--unit-column {NO_COLUMN} reads a "
        "single unit, and --layout wide one from each column)"
    )
    return pool.error(problem, "unit", columns)


def find_life(pool: Pool) -> int | None:
    lives = pool.named("life")
    for column in list(lives):
        if not pool.is_clean and clues.counts_down(pool.sample, pool.layout.unit, column):
            pool.meanings[column] = None
            lives.remove(column)
    return pool.best("life", lives)
