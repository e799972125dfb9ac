"""What must hold for any readings, in any order."""

import msgspec
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from support.core import Core
from support.core import settings as fleet_settings
from wearcast.core.commands import Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Forecast
from wearcast.inputs.files import History
from wearcast.tools.replay import replay

# Elapsed time and wear: within an epoch, across gaps, flat, backward and past the threshold.
steps = st.tuples(
    st.sampled_from([1, 3, 9.5, 10, 10, 10, 27]),
    st.one_of(st.sampled_from([0.0, 60.0, -60.0]), st.floats(-3, 12).map(lambda x: round(x, 3))),
)
plain_steps = st.tuples(st.sampled_from([10, 27]), st.sampled_from([0.0, 1.5, 3.0]))


@st.composite
def courses(draw, lives=2, steps=steps):
    """A list of readings for each unit."""
    units = []
    for unit in range(draw(st.integers(1, 4))):
        readings = []
        for life in range(1, draw(st.integers(1, lives)) + 1):
            time, value = draw(st.integers(0, 40)), draw(st.integers(0, 50))
            for elapsed, wear in draw(st.lists(steps, min_size=1, max_size=7)):
                readings.append(Reading(f"u{unit}", time, value, life))
                time, value = time + elapsed, value + wear
        units.append(readings)
    return units


def interleaved(units, random):
    queues = [list(readings) for readings in units]
    while queues := [queue for queue in queues if queue]:
        yield random.choice(queues).pop(0)


def played(readings, **keys):
    core = Core(**keys)
    for reading in readings:
        core.take(reading)
    return core


@settings(max_examples=25)
@given(courses(), st.randoms())
def test_interleaving_and_timers_leave_the_same_statistics(units, random):
    core = Core(grace="5s", stale_after="20s")
    for reading in interleaved(units, random):
        core.take(reading)
        core.wait(random.choice([0, 0, 6, 30]))
    one_by_one = played(reading for readings in units for reading in readings)
    assert core.statistics() == one_by_one.statistics()


@settings(max_examples=25)
@given(courses(), st.randoms())
def test_duplicates_change_nothing(units, random):
    readings = list(interleaved(units, random))
    repeated = []
    for count, reading in enumerate(readings, 1):
        repeated += [reading, *random.choices(readings[:count], k=random.randint(0, 2))]
    core, undisturbed = played(repeated), played(readings)
    assert core.statistics() == undisturbed.statistics()
    assert core.outputs == undisturbed.outputs


@settings(max_examples=25)
@given(st.booleans(), st.data(), st.randoms())
def test_a_restart_goes_on_exactly_where_it_stopped(plain, data, random):
    units = data.draw(courses(steps=plain_steps if plain else steps))
    keys = {"alerts": [{"name": "order", "within": 400}]}
    readings = list(interleaved(units, random))
    cut = random.randint(1, len(readings))
    core, undisturbed = played(readings[:cut], **keys), played(readings, **keys)
    core.restart()
    for reading in readings[cut:]:
        core.take(reading)
    assert core.statistics() == undisturbed.statistics()
    # A forecast within an epoch uses the last fit, and a restart fits anew.
    if plain:
        assert sorted(map(repr, core.outputs)) == sorted(map(repr, undisturbed.outputs))


@settings(max_examples=25)
@given(courses(), st.randoms(), st.sampled_from(["auto", "pooled", "paper", "homogeneous"]))
def test_no_readings_break_a_model_or_give_a_number_that_is_not_finite(units, random, model):
    core = played(interleaved(units, random), model=model, horizons=[50])
    assert core.alerts("fit-failed") == []
    for forecast in core.forecasts():
        if rul := forecast.rul:
            assert np.isfinite(msgspec.structs.astuple(rul)).all()
            assert 0 <= rul.lower <= rul.median <= rul.upper
            assert 0 <= forecast.p_fail[0].probability <= 1


@settings(max_examples=20)
@given(courses(lives=1), st.integers(1, 8), st.sampled_from(["auto", "pooled"]))
def test_cutting_a_file_short_changes_no_forecast_of_a_closed_epoch(units, epochs, model):
    # An epoch has closed by half an epoch past its boundary.
    closed, cut = epochs * 10 + 5, epochs * 10 + 9

    def forecasts(until):
        rows = [(u, r.time, r.value) for u, own in enumerate(units) for r in own if r.time < until]
        unit, time, value = np.array(rows, float).reshape(-1, 3).T
        names = [own[0].unit for own in units]
        history = History(names, unit.astype(np.intp), None, time, value, calendar=False)
        outputs = replay(Fleet(fleet_settings(model=model)), history)
        return [o for o in outputs if isinstance(o, Forecast) and o.time < closed]

    whole, short = forecasts(np.inf), forecasts(cut)
    assert short == whole
