import runpy
from pathlib import Path

import numpy as np
import pytest

from wearcast.tools.study import simulation

ROOT = Path(__file__).parents[3]


def test_table_1_stands_beside_the_papers(run_json):
    rows = run_json("reproduce", "--only", "table1")
    assert [row["source"] for row in rows] == ["paper", "ours"] * 3
    for theirs, ours in zip(rows[::2], rows[1::2], strict=True):
        for quantity in ("alpha", "beta", "reliability"):
            assert ours[quantity] == pytest.approx(theirs[quantity], rel=0.02)


def test_the_case_study_of_the_lasers(run_json, laser):
    rows = run_json("reproduce", laser, "--threshold", 10, "--only", "case")
    failures = {row["unit"]: row["time"] + row["truth"] for row in rows}
    assert failures == pytest.approx({"101": 3780.8, "106": 3522.9, "110": 3374.4}, abs=0.06)
    held = [row["lower"] <= row["truth"] <= row["upper"] for row in rows]
    assert (sum(held), len(held), rows[0]["time"]) == (37, 39, 500)


def test_the_case_study_uses_no_later_reading(run_json, write, readings):
    def early_rows(file):
        rows = run_json("reproduce", file, "--threshold", 10, "--only", "case")
        return [(r["time"], r["mean"]) for r in rows if r["unit"] == "u5" and r["time"] <= 50]

    changed = [(u, t, v * 1.2 if t > 50 else v) for u, t, v in readings]
    assert early_rows(write(readings)) == early_rows(write(changed)) != []


def test_a_file_without_failures_is_studied_without_a_truth(run, write, readings, tmp_path):
    flags = "--threshold", 50, "--only", "case", "--plots", tmp_path
    assert "no true RUL" in run("reproduce", write(readings), *flags).stdout
    assert (tmp_path / "remaining-life.png").exists()


def test_a_short_simulation_study_is_near_the_paper(run_json):
    flags = "--only", "simulation", "--datasets", 200, "--gibbs-datasets", 0
    rows = run_json("reproduce", *flags)
    assert {(row["delta"], row["sampler"]) for row in rows} == {
        (delta, sampler) for delta in (0, 1, 4, 8) for sampler in ("dgs", "sir")
    }
    # Three standard errors of 200 data sets. The full run is benchmarks/simulation_study.py.
    for row in rows:
        assert row["rmse"] == pytest.approx(row["paper"]["rmse"], rel=0.18)
        assert row["length"] == pytest.approx(row["paper"]["length"], rel=0.07)
        assert row["coverage"] == pytest.approx(0.945, abs=0.05)


def test_the_papers_intervals_hold_far_less_often_than_pooleds(run_json):
    rows = run_json("reproduce", "--only", "coverage", "--fleets", 10)
    held = {(r["model"], r["increments"]): r["coverage"] for r in rows if r["units"] == 200}
    assert [held["paper", n] for n in (2, 4, 8)] == pytest.approx([0.29, 0.51, 0.74], abs=0.03)
    assert [held["pooled", n] for n in (2, 4, 8)] == pytest.approx([0.95] * 3, abs=0.02)


def test_one_command_prints_every_table_and_draws_every_figure(run, tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "FLEET_SIZES", (2, 50))
    monkeypatch.setattr(simulation, "_TABLE_DRAWS", 200)
    result = run("reproduce", "--datasets", 2, "--fleets", 1, "--plots", tmp_path / "figures")
    for title in ("Table 1", "a simulated fleet", "1,000 draws", "RUL intervals", "RMSE"):
        assert title in result.stdout
    assert {file.stem for file in (tmp_path / "figures").glob("*.png")} == {
        "priors",
        "readings",
        "parameters",
        "remaining-life",
        "sampler-time",
    }


def test_the_benchmark_sets_the_three_samplers_side_by_side(capsys):
    runpy.run_path(ROOT / "benchmarks" / "samplers.py")["main"](repeats=1)
    lines = [line.split() for line in capsys.readouterr().out.splitlines()[1:4]]
    assert [(line[0], line[4]) for line in lines] == [
        ("gibbs", "602.00"),
        ("dgs", "3.41"),
        ("sir", "4.99"),
    ]
    assert np.isfinite([float(line[1]) for line in lines]).all()


@pytest.mark.parametrize(
    ("change", "passes"),
    [({}, True), ({"rmse": 1.08}, False), ({"length": 0.92}, False), ({"coverage": 0.92}, False)],
)
def test_the_full_studys_check_fails_outside_its_limits(change, passes):
    judge = runpy.run_path(ROOT / "benchmarks" / "simulation_study.py")["within_limits"]
    row = {"rmse": 1.06, "length": 0.94, "coverage": 0.94, "paper": {"rmse": 1, "length": 1}}
    assert judge(row | change) is passes


def test_a_file_needs_its_threshold(run, write, readings):
    assert "FILE and --threshold together" in run("reproduce", write(readings), expect=2).stderr


def test_a_file_too_short_to_study_is_refused(run, write):
    file = write([("a", 0, 0), ("a", 1, 1), ("b", 0, 0), ("b", 1, 2)])
    result = run("reproduce", file, "--threshold", 10, "--only", "case", expect=2)
    assert "two unequal steps" in result.stderr
