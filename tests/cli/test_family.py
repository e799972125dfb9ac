"""`status` and `plan` for a family, of which the config knows only one member."""

import csv
import time

import pytest

from support.commands import run, run_json
from support.family import member
from support.fleets import gamma_paths, rows_of, saved
from support.pages import blocks
from support.site import Site

POOLED = 'model = "pooled"'


@pytest.fixture(scope="module")
def configs(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("family"), {}
    for seed, (name, units) in enumerate({"north": 40, "south": 30}.items()):
        (folder / name).mkdir()
        site = Site(folder / name, "mqtt://127.0.0.1:1", f"sqlite:///{folder}/wearcast.db")
        site.configure(member(name, more=POOLED))
        history = saved(folder / f"{name}.csv", rows_of(gamma_paths(units, 16, 0.5, seed)))
        run("import", history, "--config", site.config)
        found[name] = "--config", site.config
    return found


def test_status_counts_and_ranks_all_members(configs):
    rollup, *units = run_json("status", "--family", "pumps", *configs["north"])
    apart = [unit for config in configs.values() for unit in run_json("status", *config)]
    assert sorted(map(str, units)) == sorted(map(str, apart))
    assert rollup["units"] == 70 and 0 < rollup["states"]["failed"] < 10
    medians = [unit["rul"]["median"] for unit in units]
    assert medians == sorted(medians)
    assert rollup["members"][1]["leaning"]["north"] > 0.5
    assert run_json("status", "--family", "pumps", "--limit", 9, *configs["south"])[1:] == units[:9]

    screen = run("status", "--family", "pumps", *configs["north"]).output
    assert "Family pumps: 70 units in 2 fleets" in screen and "spares for 95%" in screen
    text = run("status", "--family", "pumps", "--csv", "--state", "ok", *configs["north"]).stdout
    assert len(list(csv.DictReader(text.splitlines()))) == rollup["states"]["ok"]


def test_plan_pools_the_spares_and_merges_the_advice(configs):
    flags = "--horizon", 6, "--planned-cost", 1, "--unplanned-cost", 9
    rollup, *units = run_json("plan", "--family", "pumps", *flags, *configs["north"])
    apart = [run_json("plan", *flags, *config)[0]["failures"][0] for config in configs.values()]
    (total,) = rollup["failures"]
    assert total["expected"] == pytest.approx(sum(count["expected"] for count in apart))
    assert total["lower"] < total["expected"] < total["spares"] <= sum(c["spares"] for c in apart)
    waits = [unit["replace"]["after"] for unit in units]
    assert len(waits) == 70 and waits == sorted(waits)
    screen = run("plan", "--family", "pumps", *flags, *configs["north"]).output
    assert "replace after" in screen and "50 more: raise --limit" in screen


def test_members_on_the_calendar_may_count_in_different_units(tmp_path):
    site, today = Site(tmp_path, "mqtt://127.0.0.1:1"), time.time() // 86400
    keys = f'threshold = 10\nepoch = "1d"\nfamily = "pumps"\nhorizons = ["5d"]\n{POOLED}'
    site.configure("".join(f'[fleets.{u}]\n{keys}\ntime_unit = "{u}"\n' for u in "dh"))
    for seed, name in enumerate("dh"):
        rows = rows_of(gamma_paths(10, 12, 0.5, seed))
        dated = [
            (u, time.strftime("%F", time.gmtime((today - 12 + t) * 86400)), v) for u, t, v in rows
        ]
        run("import", saved(tmp_path / "a.csv", dated), "--fleet", name, "--config", site.config)
    rollup, *units = run_json("status", "--family", "pumps", "--config", site.config)
    dates = [unit["fails_at"]["median"] for unit in units]
    assert dates == sorted(dates) and len(dates) == 20
    for found in (rollup, run_json("plan", "--family", "pumps", "--config", site.config)[0]):
        assert [(count["within"], count["units"]) for count in found["failures"]] == [(5, 20)]


@pytest.mark.parametrize("command", ["status", "plan"])
def test_a_wrong_name_is_refused_with_the_right_ones(configs, command):
    output = run(command, "--family", "fans", *configs["north"], expect=2).output
    assert "No fleet is of family fans. The config has: pumps." in output
    both = "--family", "pumps", "--fleet", "north"
    assert "Choose one" in run(command, *both, *configs["north"], expect=2).output


def test_the_guide_s_config_and_commands_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wearcast.toml").write_text(*blocks("guides/families.md", "toml"))
    (tmp_path / "lasers.csv").write_text(run("sample").stdout)
    _, teach, *roll_ups = "".join(blocks("guides/families.md", "sh")).splitlines()
    run(*teach.split()[1:])
    for line in roll_ups:
        result = run(*line.split()[1:])
        assert "spares for 95%" in result.stdout and "south has no units yet" in result.stderr
