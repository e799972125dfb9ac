"""Bounds on a file's shape. Each lies far above what an export has, and below what harms."""

from ...core.errors import InputError

MAX_LINE = 4 << 20
"""Bytes in a line of a table."""
MAX_COLUMNS = 20_000
"""More than a spreadsheet has."""
MAX_FILES = 100_000
MAX_NESTING = 3
"""Archives within archives."""
MAX_UNPACKED = 4 << 30
MAX_EXPANSION = 250
"""Readings pack by a factor of 5 to 50."""
FREELY_UNPACKED = 16 << 20
MAX_EMPTINESS = 100
"""Cells in a table for each one that is written down."""
FREE_CELLS = 12_000_000
MAX_PACKED_ROWS = 100_000_000
"""Rows in a Parquet file, which can hold any number in a few bytes."""


def check_columns(count: int, what: str = "columns") -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"there are over {MAX_COLUMNS:,} {what}; give each reading a row of unit, time, value"
        )


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > MAX_UNPACKED:
        raise InputError(f"it unpacks to over {MAX_UNPACKED >> 30} GB; unpack it, and split it")
    if unpacked > max(FREELY_UNPACKED, MAX_EXPANSION * packed):
        raise InputError(
            f"it unpacks to over {MAX_EXPANSION} times its size, which readings do not; "
            "if it is sound, unpack it or save it as CSV"
        )


def check_emptiness(cells: int, written: int, cure: str, most: int = MAX_EMPTINESS) -> None:
    if cells > max(FREE_CELLS, most * written):
        raise InputError(f"the table spans {cells:,} cells, nearly all of them empty; {cure}")
