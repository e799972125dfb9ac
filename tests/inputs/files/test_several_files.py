"""Folders, archives and workbooks with a table for each unit."""

import bz2
import gzip
import io
import lzma
import tarfile

import pytest

from support.exports import (
    DATES,
    HOURS,
    ISO,
    STEPS,
    THRESHOLD,
    WEAR,
    WEATHER,
    assert_is_the_fleet,
    cells,
    workbook,
    zipped,
)
from wearcast.core.errors import InputError
from wearcast.inputs.files import ReadOptions, read_history


def own(unit, header="hours,wall", row=lambda s, w: cells(HOURS[s], w), steps=STEPS):
    return "\n".join([header, *(row(step, WEAR[unit][step]) for step in steps)]) + "\n"


def each_unit(name="{}.csv", **shape):
    return {name.format(unit): own(unit, **shape) for unit in WEAR}


def month(steps):
    rows = (cells(ISO[s], *(each[s] for each in WEAR.values())) for s in steps)
    return "\n".join([cells("time", *WEAR), *rows])


@pytest.fixture
def read(tmp_path):
    def read(members, **options):
        for name, content in members.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_history(tmp_path, ReadOptions(threshold=THRESHOLD, **options), print)

    return read


SAME = {
    "a file a unit": each_unit(),
    "names with dots": each_unit("MILL.{}.THK.csv"),
    "a folder a unit": each_unit("{}/data.csv"),
    "litter beside them": each_unit()
    | {"README.md": "Liners\n\nMeasured weekly.", "plot.png": b"\x89PNG", ".DS_Store": b"\0\1"},
    "a list of the assets beside them": each_unit()
    | {"assets.csv": "Asset,Bore,Power\nP1,200,55\nP2,250,75\n"},
    "other channels and an inspector": each_unit(
        header="Stunden,Wand,Drehzahl,Prüfer",
        row=lambda s, w: cells(HOURS[s], w, 1480 + s % 3, ["Ute", "Jens"][s % 2]),
    ),
    "one has a further column": each_unit()
    | {"P3.csv": own("P3", "hours,wall,note", lambda s, w: cells(HOURS[s], w, ""))},
    "one was saved in germany": each_unit()
    | {"P3.csv": own("P3").replace(",", ";").replace(".", ",").encode("utf-16")},
    "the unit in each header": {
        f"export ({n}).csv": own(unit, f"hours,{unit}") for n, unit in enumerate(WEAR)
    },
    "the weather in a file of its own": each_unit(header="hours,value")
    | {"outside.csv": own("P1", "hours,value", lambda s, w: cells(HOURS[s], WEATHER[s]))},
    "a file a month": {"march.csv": month(range(3)), "april.csv": month(range(3, 8))},
    "a workbook a unit": {
        f"{unit}.xlsx": workbook(Sheet1=[("Hours", "Wall"), *zip(HOURS, each, strict=True)])
        for unit, each in WEAR.items()
    },
    "a zip": {"all.zip": zipped(each_unit("export/{}.csv") | {"__MACOSX/._P1.csv": "\0"})},
    "packed one by one": {
        f"{unit}.csv.{suffix}": pack(own(unit).encode())
        for unit, (suffix, pack) in zip(
            WEAR,
            [("gz", gzip.compress), ("bz2", bz2.compress), ("xz", lzma.compress)] * 2,
            strict=False,
        )
    },
    "a sheet a unit, and an overview": {
        "book.xlsx": workbook(
            Overview=[("Unit", "Latest", "Limit"), *((u, w[-1], 6) for u, w in WEAR.items())],
            **{
                unit: [("Liner check",), (), ("Hours", "Wall"), *zip(HOURS, each, strict=True)]
                for unit, each in WEAR.items()
            },
        )
    },
}


@pytest.mark.parametrize("form", SAME)
def test_several_tables_give_the_fleet(read, form):
    assert_is_the_fleet(read(SAME[form]))


def test_a_tar_is_read(files):
    saved = io.BytesIO()
    with tarfile.open(fileobj=saved, mode="w:gz") as archive:
        for name, text in each_unit().items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    assert_is_the_fleet(files.history(saved.getvalue()))


def test_a_sheet_for_each_round_is_timed_by_its_name(files):
    rounds = {
        f"{DATES[step]:%Y-%m-%d}": [("Asset", "Wall"), *((u, w[step]) for u, w in WEAR.items())]
        for step in STEPS
    }
    assert files.rows(workbook(**rounds))[1] == ("P1", "2025-03-21T00:00:00", 11.4)


def test_one_file_settles_the_order_of_day_and_month_for_all(read):
    history = read(
        {"A.csv": "date,wear\n01/02/2025,1\n01/03/2025,2", "B.csv": "date,wear\n13/01/2025,1"}
    )
    assert history.time[1] - history.time[0] == 28 * 86400


def test_a_bad_row_is_named_with_its_file(read):
    with pytest.raises(InputError, match=r"line 4 of '.*/P2.csv': the value '1 or 2'"):
        read(each_unit() | {"P2.csv": own("P2").replace("11.3", "1 or 2")})


def test_files_that_follow_each_other_are_not_taken_for_units(read):
    halves = {"spring.csv": own("P1", steps=range(4)), "autumn.csv": own("P1", steps=range(4, 8))}
    with pytest.raises(InputError, match="'autumn' goes on where 'spring' ends"):
        read(halves)
    assert read(halves, unit_column="none").value.tolist() == WEAR["P1"]


def test_a_folder_may_name_the_unit_of_its_files(read):
    years = each_unit("{}/2024.csv", steps=range(4)) | each_unit("{}/2025.csv", steps=range(4, 8))
    with pytest.raises(InputError, match="--unit-column folder"):
        read(years)
    assert_is_the_fleet(read(years, unit_column="folder"))


@pytest.mark.parametrize("header", ["hours,wall (in)", "hours,vibration"])
def test_files_that_measure_different_things_are_refused(read, header):
    with pytest.raises(InputError, match=r"P4\.csv"):
        read(each_unit(header="hours,wall (mm)") | {"P4.csv": own("P4", header)})
