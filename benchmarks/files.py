"""How the file reader's time grows with the rows: python benchmarks/files.py [ROWS]

Each form is read at ROWS (5,000,000), a tenth and a hundredth of that. A workbook holds at most
1,048,576 rows and is slow to write, so it gets a tenth of each size. Times are CPU time, and each
size is read in a new process, whose peak memory is shown.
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

from wearcast.inputs.files import read_history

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


def measure(path: Path, count: int, repeats: int) -> tuple[float, float]:
    """The least CPU seconds of a read, and the process's peak megabytes."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        found = len(read_history(path, warn=lambda _: None).time)
        seconds.append(time.process_time() - start)
        assert found == count, f"read {found} rows of {count}"
    return min(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(most: int = 5_000_000) -> None:
    forms: dict[str, tuple[Callable[[Path, Rows], None], int]] = {
        "clean CSV": (clean, most),
        "German CSV": (german, most),
        "JSON Lines": (json_lines, most),
        "xlsx": (workbook, most // 10),
    }
    print("form             rows   CPU s  × the last  peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wear"
        for name, (write, largest) in forms.items():
            before = None
            for count, repeats in ((largest // 100, 5), (largest // 10, 2), (largest, 1)):
                write(path, readings(count))
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    seconds, megabytes = pool.submit(measure, path, count, repeats).result()
                ratio = f"{seconds / before:.1f}" if before else ""
                print(f"{name:11}{count:10,}{seconds:8.2f}{ratio:>12}{megabytes:9.0f}", flush=True)
                before = seconds


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
