"""What the reader tells the user about a file that it could read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError

_SHOWN = 5
_TABLE = 1 << 36


def quoted(text: str) -> str:
    """A user's text, short and safe to print."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[str], total: int = 0, shown: int = _SHOWN) -> str:
    items = list(items)
    more = max(total, len(items)) - shown
    return ", ".join(items[:shown]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


class Notes:
    """Guesses and skipped rows, gathered so that each kind takes one line.

    Where several tables are read, a line's number also says which table it is in.
    """

    def __init__(self, *, skip_bad_rows: bool) -> None:
        self.place = "line"
        self.left_out: list[str] = []
        """The units, files and sheets that were not read, for the account of the whole."""
        self._skip_bad_rows = skip_bad_rows
        self._remarks: dict[str, None] = {}
        self._counts: Counter[str] = Counter()
        self._lines: defaultdict[str, list[int]] = defaultdict(list)
        self._tables: list[str] = [""]
        self._start = 0

    @property
    def rows_skipped(self) -> int:
        return self._counts.total()

    def add_table(self, label: str) -> int:
        """The number to add to the table's lines."""
        self._tables.append(label)
        return (len(self._tables) - 1) * _TABLE

    @contextmanager
    def within(self, start: int) -> Iterator[None]:
        """Take all lines and errors as those of the table that `add_table` gave this start."""
        before, self._start = self._start, start
        try:
            yield
        except InputError as error:
            if not start:
                raise
            raise InputError(f"{self._tables[start // _TABLE]}: {error}") from error.__cause__
        finally:
            self._start = before

    def remark(self, text: str) -> None:
        self._remarks[text] = None

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        """Each of the reasons completes "left out NAME, which ..."."""
        self.left_out += reasons
        for why in dict.fromkeys(reasons.values()):
            names = [name for name in reasons if reasons[name] == why]
            which = "each of which" if len(names) > 1 else "which"
            self.remark(f"left out {listed(names)}, {which} {why}")

    def skipped(self, why: str, line: int) -> None:
        """Count a row that gave no reading. `why` completes "skipped 3 rows ..."."""
        self.skipped_all(why, [line])

    def skipped_all(self, why: str, lines: Sequence[int] | NDArray[np.int64]) -> None:
        self._counts[why] += len(lines)
        if len(self._lines[why]) < _SHOWN:
            self._lines[why].extend(self._start + int(line) for line in lines[:_SHOWN])

    def bad_row(self, line: int, problem: str, cure: str = "") -> None:
        """Refuse a row that seems meant as a reading but cannot be read as one."""
        if not self._skip_bad_rows:
            raise self.error(line, f"{problem}; correct it, {cure}or pass --skip-bad-rows")
        self.skipped("that could not be read", line)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.at(line)}: {problem}")

    def no_readings(self) -> InputError:
        return InputError("; ".join(["no row holds a reading", *self.messages()]))

    def at(self, line: int) -> str:
        return f"{self.place} {self._number(line)}"

    def messages(self) -> list[str]:
        messages = list(self._remarks)
        for why, count in self._counts.items():
            place = self.place if count == 1 else f"{self.place}s"
            where = listed(map(self._number, self._lines[why]), count)
            messages.append(f"skipped {counted(count, 'row')} {why} ({place} {where})")
        return messages

    def _number(self, line: int) -> str:
        table, line = divmod(int(line), _TABLE)
        return f"{max(line, 1)} of {self._tables[table]}" if table else str(max(line, 1))
