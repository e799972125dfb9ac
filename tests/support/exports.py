"""One small fleet, and ways to write it down as other programs do."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from statistics import mean

from openpyxl import Workbook

THRESHOLD = 6.0
WEAR = {
    "P1": [11.9, 11.4, 11.1, 10.4, 10.2, 9.5, 9.1, 8.4],
    "P2": [12.0, 11.8, 11.3, 11.2, 10.7, 10.5, 10.0, 9.8],
    "P3": [11.8, 11.1, 10.7, 9.9, 9.4, 8.6, 8.2, 7.3],
    "P4": [12.1, 11.5, 11.4, 10.9, 10.1, 9.9, 9.6, 8.9],
}
STEPS = range(8)
HOURS = [250, 500, 750, 1000, 1250, 1500, 1750, 2000]
DATES = [datetime(2025, 3, 14, 7, 15, tzinfo=UTC) + timedelta(days=7 * step) for step in STEPS]
ISO = [f"{date:%Y-%m-%dT%H:%M:%SZ}" for date in DATES]
UNIX = [int(date.timestamp()) for date in DATES]
WEATHER = [21.5, 18.0, 24.5, 19.5, 26.0, 22.5, 20.0, 25.5]
MEAN = [round(mean(each[step] for each in WEAR.values()), 2) for step in STEPS]


def long(header, row, *more):
    """A row for each reading. `row` and each of `more` take the unit, the step and the wear."""
    rows = (
        write(unit, step, values[step])
        for step in STEPS
        for unit, values in WEAR.items()
        for write in (row, *more)
    )
    return "\n".join([header, *filter(None, rows)]).lstrip("\n") + "\n"


def wide(header, row):
    """A row for each step. `row` takes the step and the units' wear."""
    rows = (row(step, [values[step] for values in WEAR.values()]) for step in STEPS)
    return "\n".join([header, *rows]) + "\n"


def cells(*values):
    return ",".join(map(str, values))


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def workbook(formats=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for place, shape in (formats or {}).items():
            sheet[place].number_format = shape
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def assert_is_the_fleet(history):
    assert len(history.names) == len(WEAR), history.names
    assert all(unit.lower() in name.lower() for unit, name in zip(WEAR, history.names, strict=True))
    assert history.value.tolist() == [value for values in WEAR.values() for value in values]
    assert history.time.tolist() == (UNIX if history.calendar else HOURS) * len(WEAR)
