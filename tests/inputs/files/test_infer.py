import pytest

from wearcast.core.errors import InputError
from wearcast.inputs.files.infer import direction, usual_spacing


def table(rows):
    return "unit,time,value\n" + "".join(f"{unit},{time},{value}\n" for unit, time, value in rows)


def test_direction_follows_the_side_that_most_units_start_on(files):
    history = files.history(table([("A", 0, 1), ("B", 0, 2), ("C", 0, 9), ("C", 1, 0)]))
    assert direction(history, 5) == "rising"
    assert direction(history, 1.5) == "falling"


def test_a_tie_in_direction_follows_the_trend(files):
    assert direction(files.history(table([("A", 0, 5), ("A", 1, 4)])), 5) == "falling"


@pytest.mark.parametrize(
    ("times", "spacing"),
    [
        ([1e6 + 0.1 * step for step in range(9)], 0.1),
        ([0, 249, 501, 750.5, 1000, 2000], 250),
        ([0, 168, 336], 168),
        ([0, 0.125, 0.25], 0.125),
        (
            [
                "2024-01-01T00:00:07Z",
                "2024-01-02T00:00:01Z",
                "2024-01-03T00:00:04Z",
                "2024-01-03T23:59:50Z",
                "2024-01-05T00:00:09Z",
            ],
            86400,
        ),
    ],
)
def test_the_usual_spacing_is_free_of_dust_jitter_and_gaps(files, times, spacing):
    assert usual_spacing(files.history(table(("A", time, 1) for time in times))) == spacing


def test_single_readings_have_no_spacing(files):
    with pytest.raises(InputError, match="--epoch"):
        usual_spacing(files.history(table([("A", 0, 1), ("B", 5, 1)])))
