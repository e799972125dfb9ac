"""What the reader tells the user about a file that it could read."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ...core.errors import InputError

_SHOWN = 5


def quoted(text: str) -> str:
    """A user's text, short and safe to print."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[str], total: int = 0, shown: int = _SHOWN) -> str:
    items = list(items)
    more = max(total, len(items)) - shown
    return ", ".join(items[:shown]) + (f" and {more:,} more" if more > 0 else "")


class Notes:
    """Guesses and skipped rows, gathered so that each kind takes one line."""

    def __init__(self, *, skip_bad_rows: bool) -> None:
        self.place = "line"
        self._skip_bad_rows = skip_bad_rows
        self._remarks: list[str] = []
        self._counts: Counter[str] = Counter()
        self._lines: defaultdict[str, list[int]] = defaultdict(list)

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def skipped(self, why: str, *lines: int, count: int = 1) -> None:
        """Count rows that gave no reading. `why` completes "skipped 3 rows ..."."""
        self._counts[why] += count
        if len(self._lines[why]) < _SHOWN:
            self._lines[why].extend(lines)

    def bad_row(self, line: int, problem: str, cure: str = "") -> None:
        """Refuse a row that seems meant as a reading but cannot be read as one."""
        if not self._skip_bad_rows:
            raise self.error(line, f"{problem}; correct it, {cure}or pass --skip-bad-rows")
        self.skipped("that could not be read", line)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.place} {line}: {problem}")

    def messages(self) -> list[str]:
        messages = list(self._remarks)
        for why, count in self._counts.items():
            lines = self._lines[why]
            plural = "s" * (count > 1)
            where = listed(map(str, lines), count)
            messages.append(f"skipped {count:,} row{plural} {why} ({self.place}{plural} {where})")
        return messages
