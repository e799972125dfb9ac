"""The dates beside a meter, for a fleet that is configured to count on it."""

from wearcast.inputs.files import ReadOptions, read_history
from wearcast.inputs.files.timeline import timeline

NEW_YEAR = 1_767_225_600


def read(tmp_path, text):
    (path := tmp_path / "pads.csv").write_text(text)
    warnings = []
    history = read_history(path, ReadOptions(calendar=False), warnings.append)
    return [(reading.time, reading.at) for _, reading in timeline(history, 100)], warnings


def test_each_reading_keeps_its_date_and_one_without_still_counts(tmp_path):
    rows = "a,2026-01-03,200,3\na,,100,2\na,2026-01-01,0,1\n"
    readings, _ = read(tmp_path, f"unit,date,km,wear\n{rows}")
    assert readings == [(0, NEW_YEAR), (100, None), (200, NEW_YEAR + 2 * 86400)]


def test_dates_that_cannot_be_read_cost_no_reading(tmp_path):
    rows = "a,13/01/2026,0,1\na,01/14/2026,100,2\na,01/15/2026,200,3\n"
    readings, warnings = read(tmp_path, f"unit,date,km,wear\n{rows}")
    assert readings == [(0, None), (100, None), (200, None)]
    assert any("left out the dates" in warning for warning in warnings)
