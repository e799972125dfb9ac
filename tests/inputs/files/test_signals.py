from wearcast.inputs.files.timeline import timeline

SIGNALS = ("rms", "peak")
EXPECTED = [("A", 0, 0, {"rms": 1.5, "peak": 4}), ("A", 10, 0, {"peak": 6})]


def readings(files, text, **options):
    history = files.history(text, signals=SIGNALS, **options)
    return [(r.unit, r.time, r.value, r.signals) for _, r in timeline(history, 10)]


def test_a_row_with_any_signal_is_a_reading(files):
    text = "unit,time,RMS (g),peak,speed\nA,0,1.5,4,9\nA,10,,6,9\nA,20,,Bad,9\n"
    assert readings(files, text) == EXPECTED
    assert "1 row with none of the signals" in files.warnings


def test_a_historians_rows_of_one_time_are_one_reading(files):
    text = "unit,time,tag,value\nA,0,rms,1.5\nA,0,peak,4\nA,0,speed,9\nA,10,Peak,6\n"
    assert readings(files, text) == EXPECTED


def test_with_a_threshold_there_is_a_value_too(files):
    text = "unit,time,value,rms\nA,0,7,1.5\n"
    assert readings(files, text, threshold=9) == [("A", 0, 7, {"rms": 1.5})]
    assert "no column for the signals 'peak'" in files.warnings


def test_a_file_with_none_of_the_signals_is_refused(files):
    assert "may be 'speed'" in files.refusal("unit,time,speed\nA,0,9\n", signals=SIGNALS)
