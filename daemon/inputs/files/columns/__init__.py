"""Which column holds what: by flag, then by what its header says and its cells do."""

from ..layout import Layout
from ..notes import Notes
from ..options import ReadOptions
from ..quality import quality_columns
from ..table import Table
from .across import is_wide, pair_qualities, times_across, units_across
from .flags import take_flags
from .pool import NoTimes, Pool
from .time import find_date, find_time, join_clock
from .unit import find_life, take_measure, unit_by_name
from .wear import one_reading_a_row, take_quality

__all__ = ["NoTimes", "assign_columns"]


def assign_columns(table: Table, layout: Layout, options: ReadOptions, notes: Notes) -> Table:
    """Fill in `layout`. Returns the table of the rows that are to be read."""
    pool = Pool(table, layout, options, notes)
    value = take_flags(pool)
    pool.drop(layout.origins)
    qualities = quality_columns(layout, pool.free)
    pool.drop(qualities)
    take_measure(pool)
    if layout.time is None:
        layout.time = find_time(pool)
    join_clock(pool)
    if options.unit_column is None and options.layout != "wide":
        layout.unit = unit_by_name(pool)
    if options.life_column is None:
        layout.life = find_life(pool)

    if layout.time is None:
        if options.signals:
            raise pool.error("found no column of times", "time")
        times_across(pool)
    elif not options.signals and (options.layout == "wide" or (value is None and is_wide(pool))):
        units_across(pool)
        pair_qualities(pool, qualities)
    else:
        one_reading_a_row(pool, value)
        take_quality(pool, qualities)
        layout.date = find_date(pool)
    if layout.event is not None and (layout.wide or layout.time is None):
        pool.notes.remark(f"left out {layout.name(layout.event)}, as rows hold several readings")
        layout.event = None
    return pool.table
