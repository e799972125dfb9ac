MIXED = "asset,time,{},value\nA,0,wear,1\nA,1,temp,60\nA,2,Wear,2\nA,3,temp,61\nA,4,wear,3\n"


def test_of_series_that_take_turns_the_one_named_as_wear_is_read(files):
    assert files.rows(MIXED.format("metric")) == [("A", 0, 1), ("A", 2, 2), ("A", 4, 3)]
    assert "the rows with 'metric=wear'" in files.warnings


def test_series_under_a_header_that_does_not_say_so_are_refused(files):
    assert "--where 'site=wear'" in files.refusal(MIXED.format("site").replace("Wear", "wear"))


def test_inspectors_who_take_turns_are_not(files):
    files.history("unit,time,value,by\nA,0,1,Ann\nA,1,2,Bo\nA,2,3,Ann\nA,3,4,Bo\n")
    assert files.warnings == ""


def test_where_keeps_one_series_and_counts_the_rest(files):
    rows = files.rows(MIXED.format("metric"), where=(("Metric", "wear"),))
    assert rows == [("A", 0, 1), ("A", 2, 2), ("A", 4, 3)]
    assert files.warnings.endswith("skipped 2 rows for --where (lines 3, 5)")


def test_where_looks_past_the_first_rows_and_may_be_repeated(files):
    rows = (
        f"{unit},{time},{metric},{value}\n"
        for metric, value in (("mode", "auto"), ("wear", "1.5"))
        for unit in "AB"
        for time in range(300)
    )
    content = "unit,time,metric,value\n" + "".join(rows)
    found = files.rows(content, where=(("metric", "wear"), ("unit", "B")))
    assert found == [("B", time, 1.5) for time in range(300)]
    assert "skipped 900 rows for --where" in files.warnings


def test_where_that_fits_nothing_says_what_there_is(files):
    content = MIXED.format("metric")
    assert "such as 'wear'" in files.refusal(content, where=(("metric", "depth"),))
    assert "one of 'asset', 'time'" in files.refusal(content, where=(("kind", "wear"),))
