import sys
from datetime import date, timedelta

import numpy as np
import pytest

QUANTITIES = ("alpha", "beta", "reliability", "mttf")


def figures(summary):
    return np.array(
        [[summary[key][end] for end in ("mean", "lower", "upper")] for key in QUANTITIES]
    )


@pytest.mark.parametrize("sampler", ["gibbs", "dgs", "sir"])
def test_the_lasers_give_the_figures_found_by_quadrature(run_json, laser, sampler):
    (summary,) = run_json("fit", laser, "--threshold", 10, "--at", 4500, "--sampler", sampler)
    expected = [(0.0291, 0.0243, 0.0344), (14.30, 11.85, 16.98), (0.841, 0.685, 0.945)]
    assert figures(summary)[:3] == pytest.approx(np.array(expected), rel=0.025)
    assert summary["mttf"]["mean"] == pytest.approx((1 + 2 * 143.0) / (2 * 0.0291), rel=0.005)
    assert (summary["lives"], summary["increments"], summary["sampler"]) == (15, 240, sampler)


def test_paper_gives_each_laser_its_own_figures(run_json, laser):
    (summary,) = run_json("fit", laser, "--threshold", 10, "--model", "paper")
    units = {unit["unit"]: unit for unit in summary["units"]}
    assert [name for name, unit in units.items() if not unit["rul"]["upper"]] == [
        "101",
        "106",
        "110",
    ]
    assert min(units, key=lambda name: units[name]["beta"]["mean"]) == "110"
    assert len(units) == 15


def test_the_seed_alone_changes_the_output(run, write, readings):
    first, again, other = (
        run("fit", write(readings), "--threshold", 10, "--json", "--seed", seed).stdout
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_stronger_prior_and_a_lower_level_narrow_the_interval(run_json, write, readings):
    def width(*flags):
        (summary,) = run_json("fit", write(readings), "--threshold", 10, *flags)
        return summary["alpha"]["upper"] - summary["alpha"]["lower"]

    assert width("--delta", 216) == pytest.approx(width() / 2, rel=0.1)
    assert width("--level", 0.68) == pytest.approx(width() / 2, rel=0.1)


def test_falling_values_on_dates_are_fitted_in_days(run_json, write, readings):
    (plain,) = run_json("fit", write(readings), "--threshold", 10)
    dated = [(u, date(2024, 1, 1) + timedelta(t), round(50 - v, 4)) for u, t, v in readings]
    (mirrored,) = run_json("fit", write(dated), "--threshold", 40)
    assert figures(mirrored) == pytest.approx(figures(plain))
    assert mirrored["time_unit"] == "d"


def test_start_sets_how_far_a_new_part_has_to_go(run_json, write, readings):
    (usual,), (worn,) = (
        run_json("fit", write(readings), "--threshold", 10, *flags)
        for flags in ([], ["--start", 5])
    )
    assert worn["mttf"]["mean"] == pytest.approx(usual["mttf"]["mean"] / 2, rel=0.02)


def test_a_replaced_part_has_no_remaining_life(run, run_json, write, readings):
    rows = [("pump", t, v, int(u[1]) + 1) for u, t, v in readings if u < "u2"]
    arguments = "fit", write(rows, "unit,time,value,life"), "--threshold", 20, "--model", "paper"
    old, new = run_json(*arguments)[0]["units"]
    assert (old["life"], old["rul"], new["life"]) == (1, None, 2)
    assert new["rul"]["lower"] > 0
    table = run(*arguments).stdout
    assert "replaced" in table and "pump (life 2)" in " ".join(table.split())


def test_steps_that_a_gamma_process_cannot_make_are_reported(run, write, readings):
    rows = [*readings, ("u0", 130, 0.1 + readings[11][2]), ("idle", 0, 1), ("idle", 10, 1)]
    notes = run("fit", write(rows), "--threshold", 10).stderr
    assert "joined to their neighbours: 1" in notes
    assert "no net wear: 1" in notes


def test_the_table_shows_the_figures_of_the_json(run, run_json, write, readings):
    arguments = "fit", write(readings), "--threshold", 10, "--at", 100
    (summary,), table = run_json(*arguments), run(*arguments).stdout
    line = next(line for line in table.splitlines() if "R(100)" in line)
    mean, lower, upper = (f"{value:.3f}" for value in figures(summary)[2])
    assert line.split()[-4:] == [mean, lower, "to", upper]


@pytest.mark.parametrize(
    ("model", "name", "start"), [("homogeneous", "a.png", b"\x89PNG"), ("paper", "a.svg", b"<?xml")]
)
def test_names_stay_text_in_tables_and_plots(run, write, readings, tmp_path, model, name, start):
    file = write([(f"[/b]$\\{u}$", t, v) for u, t, v in readings])
    result = run("fit", file, "--threshold", 20, "--model", model, "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert ("[/b]$\\u0$" in result.stdout) == (model == "paper")


def test_a_plot_without_matplotlib_says_what_to_install(run, write, readings, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    file = write(readings)
    result = run("fit", file, "--threshold", 10, "--plot", file.with_suffix(".png"), expect=1)
    assert "pip install '.[plot]'" in result.stderr


@pytest.mark.parametrize(
    ("values", "flags", "message"),
    [
        ([0, 1, 2], [], "very same wear rate"),
        ([0, 1], ["--model", "paper"], "worn in two steps"),
        ([1, 1, 1], [], "check --threshold"),
        ([0, 1, 3], ["--start", 11], "past the threshold"),
        ([0, 1, 3], ["--model", "paper", "--sampler", "gibbs"], "use --sampler dgs or sir"),
        ([0, 1, 3], ["--at", "nan"], "finite"),
        ([0, 1, 3], ["--plot", "fit.txt"], ".png"),
        ([0, 1, 3], ["--plot", "no/such/fit.png"], "no folder"),
    ],
)
def test_bad_input_exits_2_with_the_cause(run, write, values, flags, message):
    file = write([(unit, time, value) for unit in "ab" for time, value in enumerate(values)])
    assert message in run("fit", file, "--threshold", 10, *flags, expect=2).stderr
