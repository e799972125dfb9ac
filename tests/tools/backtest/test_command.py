"""`wearcast backtest`, and its report."""

import numpy as np
import pytest
from playwright.sync_api import expect

from support.browser import chromium
from support.commands import run, run_json
from support.fleets import paths, rows_of, saved
from support.loads import COLUMNS, machined
from wearcast.core.settings import Settings
from wearcast.inputs.files import read_history
from wearcast.tools.backtest.findings import overview
from wearcast.tools.backtest.study import backtest

RIVALS = ("line", "age", "similar")
COSTS = ("--planned-cost", 200, "--unplanned-cost", 3000)
POOLED = ("--threshold", 10, "--model", "pooled")
ROWS = rows_of(paths(np.random.default_rng(0), 6, 25, rate=0.8), last=[25, 25, 25, 25, 25, 6])


@pytest.fixture
def file(tmp_path):
    return saved(tmp_path / "pumps.csv", ROWS)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("model", ["auto", "pooled"])
def test_on_real_lasers_a_model_beats_the_rivals_and_a_fixed_interval(shared, model):
    results = run_json("backtest", shared / "data" / "laser.csv", "--threshold", 6, *COSTS)
    scores = {one["model"]: one for one in results if one["type"] == "score"}
    assert list(scores) == ["auto", "pooled", "paper", "homogeneous", *RIVALS]
    assert len({(one["lives"], one["forecasts"]) for one in scores.values()}) == 1
    rates = {one["model"] or one["policy"]: one["cost_rate"] for one in results[len(scores) :]}
    assert all(scores[model]["interval_score"] < scores[r]["interval_score"] for r in RIVALS)
    assert scores[model]["coverage"]["inside"] > 0.88
    assert rates[model] < rates["fixed-interval"] < rates["run-to-failure"]


def test_the_tables_show_the_figures_of_the_json(file):
    flags = ("backtest", file, *POOLED, *COSTS, "--alert-within", 3, "--time-unit", "h")
    score, *_, fixed, advised = run_json(*flags)
    shown = run(*flags)
    text, saving = words(shown.stdout), 1 - advised["cost_rate"] / fixed["cost_rate"]
    assert text.startswith("6 lives, of which 5 reached the threshold of 10.")
    assert f"pooled {100 * score['interval_score']:.2f} {score['coverage']['inside']:.0%}" in text
    assert "failure within 3 h" in text
    assert "pooled {warned} {missed} {median_lead:.3g}".format(**score["alerts"][0]) in text
    assert f"would have cost {saving:.0%} less than the best fixed interval" in text
    assert "Only 5 of the lives failed" in shown.stderr
    assert "this tests a new fleet" in words(shown.stderr)


def test_conditions_are_explained_and_their_worth_is_scored(tmp_path):
    rows = [(*row[:4], row[4].replace("oak", "<b>oak"), *row[5:]) for row in machined(12, 30)]
    file, report = saved(tmp_path / "tools.csv", rows, COLUMNS), tmp_path / "report.html"
    flags = ("backtest", file, "--threshold", 1, "--epoch", 3, "--model", "pooled")
    told, blind, *_, heat, stock = run_json(*flags, "--conditions", "heat,stock")
    assert blind["model"] == "pooled, no conditions" and not blind["missing"]
    assert blind["interval_score"] == pytest.approx(run_json(*flags)[0]["interval_score"], rel=0.03)
    assert heat["type"] == "effect" and stock["lower"] < 2 < stock["upper"]
    text = words(run(*flags, "--conditions", "heat,stock", "--html", report).stdout)
    saving = 1 - told["interval_score"] / blind["interval_score"]
    assert f"pooled scores {saving:.0%} better than without" in text and stock["text"] in text
    assert heat["text"] in report.read_text() and "<b>" not in report.read_text()


def test_the_truth_heeds_events_and_the_valid_range(tmp_path):
    def unit(name, events=(), values=(), last=9):
        said, wrong = dict(events), dict(values)
        return [
            (name, t, wrong.get(t, 0.5 * t + 0.05 * (t % 2)), *said.get(t, ("", "")))
            for t in range(last + 1)
        ]

    rows = [
        *unit("breaks", last=6),
        ("breaks", 6.5, "", "failed", ""),
        *unit("did-not", {4: ("failed", ""), 5: ("undone", "")}),
        *unit("sentinel", values={5: 255}),
        *unit("typo", values={5: 25}, last=5),
        ("typo", 5, 2.5, "corrected", ""),
        *unit("own-limit", {0: ("described", 3)}),
        *unit("topped-up", {5: ("repaired", "")}, {6: 0.5, 7: 1, 8: 1.6, 9: 2}),
    ]
    file = saved(tmp_path / "events.csv", rows, ("unit", "time", "value", "event", "threshold"))
    settings = Settings(name="test", threshold=10, epoch=1, valid=(0, 100))
    study = backtest(read_history([file]), settings, ["pooled"])
    assert [(life.unit, life.end, life.failed) for life in study.lives] == [
        ("breaks", 6.5, True),
        ("did-not", 9, False),
        ("own-limit", 6, True),
        ("sentinel", 9, False),
        ("topped-up", 5, False),
        ("topped-up", 3, False),
        ("typo", 5, False),
    ]
    assert "of which 2 reached the threshold of 10 or broke." in overview(study)


def test_intervals_that_fail_are_called_out(tmp_path):
    bent = [(unit, time, value**3 / 100) for unit, time, value in ROWS]
    text = words(run("backtest", saved(tmp_path / "bent.csv", bent), *POOLED).stdout)
    assert "too seldom to rely on" in text


def test_dates_and_a_falling_signal_change_no_score(tmp_path, file):
    mirrored = [(unit, f"2025-03-{1 + day:02}T00:00:00Z", 20 - value) for unit, day, value in ROWS]
    dated = saved(tmp_path / "dated.csv", mirrored)
    plain, other = (
        run_json("backtest", f, *POOLED, *COSTS, "--time-unit", "d") for f in (file, dated)
    )
    for key in ("forecasts", "typical_life", "interval_score", "prognostic_horizon"):
        assert other[0][key] == pytest.approx(plain[0][key], rel=1e-3)
    # On the calendar, a rule does not wait for the reading that would bear it out.
    dated, metered = other[0]["alerts"][0], plain[0]["alerts"][0]
    assert dated["warned"] == metered["warned"]
    assert -1e-6 <= dated["median_lead"] - metered["median_lead"] <= 1
    assert other[-1]["cost_rate"] == pytest.approx(plain[-1]["cost_rate"], rel=1e-3)


def test_successive_parts_are_separate_lives(tmp_path):
    rows = [(int(unit[1]) // 3, time, value, 1 + int(unit[1]) % 3) for unit, time, value in ROWS]
    file = saved(tmp_path / "parts.csv", rows, ("unit", "time", "value", "life"))
    shown = run("backtest", file, *POOLED)
    assert shown.stdout.startswith("6 lives, of which 5 reached")
    assert "new fleet" not in words(shown.stderr)


@pytest.mark.parametrize(
    "rows",
    [
        [row for row in ROWS if row[1] <= 6],
        [row for row in ROWS if row[0] == "u0"],
        [(unit, time, 1.0) for unit in "ab" for time in range(8)],
        [(unit, time, 2.0 * time) for unit in "ab" for time in range(8)],
    ],
    ids=["no failure", "one unit", "flat", "identical"],
)
def test_thin_histories_still_get_a_report(tmp_path, rows):
    file, report = saved(tmp_path / "thin.csv", rows), tmp_path / "report.html"
    text = run("backtest", file, "--threshold", 10, *COSTS, "--html", report).output
    assert not {"nan", "inf", "nan%", "inf%"} & {*text.split()}
    assert "nan" not in report.read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "Give --threshold"),
        (("--threshold", 10, "--direction", "falling"), "Check --threshold and --direction"),
        (("--threshold", 10, "--epoch", 20), "nothing to score"),
        (("--threshold", 10, "--horizon", 5), "use --alert-within"),
        (("--threshold", 10, "--unplanned-cost", 5), "both --planned-cost"),
        (("--threshold", 10, "--html", "absent/report.html"), "no such folder"),
        (("--threshold", 10, "--html", "pumps.csv"), "FILE itself"),
    ],
)
def test_bad_input_is_named(file, monkeypatch, flags, message):
    monkeypatch.chdir(file.parent)
    assert message in run("backtest", file, *flags, expect=2).stderr


def test_the_report_stands_alone_and_shows_markup_as_text(tmp_path):
    markup = '"></svg><img src=x onerror=alert(1)>{{7*7}}'
    file = saved(tmp_path / "<b>&amp;.csv", [(unit + markup, *rest) for unit, *rest in ROWS])
    report = tmp_path / "report.html"
    run("backtest", file, *POOLED, *COSTS, "--time-unit", "<i>km", "--html", report)
    with chromium() as browser:
        page, requests, messages = browser.new_page(viewport={"width": 360, "height": 700}), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(report.as_uri())
        assert (requests, messages) == ([report.as_uri()], [])
        assert page.locator("img, b, i, main script").count() == 0
        assert page.title() == page.inner_text("h1") == "Backtest of <b>&amp;.csv"
        assert f"Unit u0{markup}" in page.inner_text("main")
        assert "cost per <i>km" in page.inner_text("main")
        assert page.locator(f"wear-chart[aria-label*='u0{markup}']").count() == 1
        expect(page.locator("figure canvas")).to_have_count(12)
        page.locator("wear-chart").first.press("End")
        expect(page.locator(".readout").first).to_contain_text(" at ")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
