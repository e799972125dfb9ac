"""Events and conditions, from a file's columns to the commands that a fleet takes."""

import numpy as np

from wearcast.core.commands import Event, Reading
from wearcast.inputs.files.timeline import timeline


def commands(files, text, **options):
    return [command for _, command in timeline(files.history(text, **options), 10)]


def test_an_event_follows_its_rows_reading_and_other_words_are_ignored(files):
    text = "unit,time,value,event\nA,0,1,greased\nA,10,2, Failed\nB,10,5,\nA,20,0,\n"
    assert commands(files, text) == [
        Reading("A", 0, 1),
        Reading("A", 10, 2),
        Event("A", "failed", time=10),
        Reading("B", 10, 5),
        Reading("A", 20, 0),
    ]


def test_a_row_may_hold_an_event_alone(files):
    text = (
        "unit,time,value,event,threshold\nA,0,,described,4.5\nA,5,1,,\nA,12,,repaired,\n"
        "B,11,1,,\nB,13,2,,\nC,3,,failed,\n"
    )
    assert commands(files, text) == [
        Event("A", "described", time=0, threshold=4.5),
        Reading("A", 5, 1),
        Reading("B", 11, 1),
        Event("A", "repaired", time=12),
        Reading("B", 13, 2),
    ]
    assert "a unit that has no reading (line 7)" in files.warnings
    assert files.history(text).names == ["A", "B"]


def test_a_correction_is_no_second_reading(files):
    text = "unit,time,value,event\nA,0,9,\nA,10,2,corrected\nA,0,1,corrected\nA,10,,corrected\n"
    assert commands(files, text) == [
        Reading("A", 0, 9),
        Event("A", "corrected", time=0, value=1),
        Reading("A", 10, 2),
        Event("A", "corrected", time=10),
    ]


def test_a_meter_may_start_again_after_a_replacement(files):
    rows = "A,0,1,\nA,10,2,replaced\nA,0,0,\nA,10,3,replaced\nA,20,0,\n"
    taken = commands(files, f"unit,time,value,event\n{rows}")
    assert [getattr(each, "life", "event") for each in taken] == [1, 1, "event", 2, 2, "event", 3]


def test_the_life_column_settles_where_a_part_ends(files):
    text = "unit,time,value,life,event\nA,0,1,1,\nA,10,0,2,replaced\nA,20,1,2,\n"
    assert not files.history(text).events


def test_conditions_are_numbers_or_words_and_may_be_left_out(files):
    text = "unit;time;value;Load (kN);steel\nA;10;2,5;;316L\nA;0;1,5;0,8;304\nA;20;3,5;n/a;\n"
    assert [each.conditions for each in commands(files, text, conditions=("load", "steel"))] == [
        {"load": 0.8, "steel": "304"},
        {"steel": "316L"},
        None,
    ]


def test_a_condition_in_a_wide_table_is_every_units(files):
    taken = commands(files, "hours,A,B,load\n0,1,2,5\n10,2,3,6\n", conditions=("load",))
    assert [(each.unit, each.conditions["load"]) for each in taken] == [
        ("A", 5),
        ("B", 5),
        ("A", 6),
        ("B", 6),
    ]


def test_a_missing_condition_is_refused_for_a_flag_and_warned_of_for_a_config(files):
    text = "unit,time,value,speed\nA,0,1,3\n"
    assert "--conditions may name 'speed'" in files.refusal(text, conditions=("load",))
    files.history(text, conditions=("load",), calendar=False)
    assert "no column for the fleet's condition 'load'" in files.warnings


def test_a_part_of_a_history_keeps_its_own_events_and_conditions(files):
    text = "unit,time,value,event,load\nA,0,1,failed,1\nB,0,1,,2\nB,10,2,retired,3\n"
    part = files.history(text, conditions=("load",)).take(np.array([False, False, True]))
    assert [command for _, command in timeline(part, 10)] == [
        Reading("B", 10, 2, conditions={"load": 3}),
        Event("B", "retired", time=10),
    ]
