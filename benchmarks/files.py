"""How the file reader's time and memory grow with the rows: python -m benchmarks.files [ROWS]

Each form is read at a tenth of ROWS (10,000,000) and at ROWS. A workbook holds at most 1,048,576
rows and is slow to write, so it gets a twentieth of each size. Times are CPU time. Each size is
read in a new process, and its memory is how far that grows. The exit code is 1 if either ratio of
any form is over 12. Further arguments choose forms by a word of their names.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

from wearcast.inputs.files import ReadOptions, read_history

LIMIT = 12
READINGS_A_UNIT = 50
START = datetime(2024, 1, 1, tzinfo=UTC)
Rows = Iterator[tuple[int, int, float]]


def readings(count: int) -> Rows:
    """In order of time, as a historian exports them. The units grow with the rows."""
    units = max(1, count // READINGS_A_UNIT)
    for row in range(count):
        step, unit = divmod(row, units)
        yield unit, step, round(step * (0.1 + unit * 7919 % 1000 / 1e4), 4)


def clean(path: Path, rows: Rows) -> None:
    with path.open("w") as file:
        file.write("unit,time,value\n")
        file.writelines(f"P-{unit},{250 * step},{value}\n" for unit, step, value in rows)


def german(path: Path, rows: Rows) -> None:
    days = [f"{START + timedelta(days=step):%d.%m.%Y %H:%M}" for step in range(READINGS_A_UNIT)]
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write("Prüfbericht\n\nGerät;Datum;Verschleiß\n")
        for unit, step, value in rows:
            file.write(f'"Süd {unit}";{days[step]};{str(value).replace(".", ",")}\n')


def historian(path: Path, rows: Rows) -> None:
    """Its columns must be chosen by evidence, and its rows by their quality."""
    days = [(START + timedelta(days=step)).isoformat() for step in range(READINGS_A_UNIT)]
    with path.open("w") as file:
        file.write("Tag,Timestamp,Nominal value,Actual,Quality\n")
        file.writelines(f"P{unit}.THK,{days[step]},0,{value},192\n" for unit, step, value in rows)


def json_lines(path: Path, rows: Rows) -> None:
    with path.open("w") as file:
        for unit, step, value in rows:
            date = (START + timedelta(days=step, seconds=unit)).isoformat()
            file.write(f'{{"unit": "P-{unit}", "time": "{date}", "value": {value}}}\n')


def workbook(path: Path, rows: Rows) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["unit", "time", "value"])
    for unit, step, value in rows:
        sheet.append([f"P-{unit}", 250 * step, value])
    book.save(path)


def measure(path: Path, count: int) -> tuple[float, float]:
    """The CPU seconds of a read, and the megabytes by which it raised the process's peak."""
    before, start = _peak(), time.process_time()
    found = len(read_history(path, ReadOptions(threshold=12), warn=lambda _: None).time)
    assert found == count, f"read {found} rows of {count}"
    return time.process_time() - start, max(1, _peak() - before)


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(most: str = "10000000", *words: str) -> int:
    forms: dict[str, tuple[Callable[[Path, Rows], None], int]] = {
        "clean CSV": (clean, int(most)),
        "German CSV": (german, int(most)),
        "historian": (historian, int(most)),
        "JSON Lines": (json_lines, int(most)),
        "xlsx": (workbook, int(most) // 20),
    }
    print("form             rows   CPU s  × a tenth      MB  × a tenth")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wear"
        for name, (write, rows) in forms.items():
            if words and not any(word in name for word in words):
                continue
            costs = []
            for count in (rows // 10, rows):
                write(path, readings(count))
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    costs.append(pool.submit(measure, path, count).result())
            (few_seconds, few_megabytes), (seconds, megabytes) = costs
            slower, larger = seconds / few_seconds, megabytes / few_megabytes
            figures = f"{seconds:8.1f}{slower:11.1f}{megabytes:8.0f}{larger:11.1f}"
            print(f"{name:11}{rows:10,}{figures}", flush=True)
            worst = max(worst, slower, larger)
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
