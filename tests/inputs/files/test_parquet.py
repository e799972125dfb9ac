import io
import sys
from datetime import datetime
from zoneinfo import ZoneInfo

import pyarrow
import pyarrow.parquet


def parquet():
    noon = datetime(2025, 3, 14, 12, tzinfo=ZoneInfo("Europe/Berlin"))
    table = pyarrow.table(
        {
            "unit": pyarrow.array(["007", "007"]).dictionary_encode(),
            "time": pyarrow.array(
                [noon, noon.replace(day=15)], pyarrow.timestamp("ns", "Europe/Berlin")
            ),
            "value": pyarrow.array([1.234, None], pyarrow.float32()),
            "spectrum": [[1, 2], [3]],
        }
    )
    saved = io.BytesIO()
    pyarrow.parquet.write_table(table, saved)
    return saved.getvalue()


def test_typed_columns_are_read_as_they_print(files):
    assert files.rows(parquet()) == [("007", "2025-03-14T11:00:00", 1.234)]
    assert "1 row with no value (row 2)" in files.warnings


def test_without_the_extra_the_refusal_names_it(files, monkeypatch):
    content = parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install 'wearcast[parquet]'" in files.refusal(content)


def test_a_file_cut_short_is_refused(files):
    assert "no readable Parquet" in files.refusal(parquet()[:200])
