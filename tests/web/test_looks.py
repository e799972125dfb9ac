"""Every page at each width and in each theme, and a fleet on the calendar."""

import csv
import time
from datetime import datetime
from itertools import groupby

import pytest
from playwright.sync_api import expect

from support.looks import FLAWS, flaws_of
from support.waiting import eventually

DAY = 86400
REAL = {
    "laser": ('threshold = 10\nepoch = 250\ntime_unit = "h"', 500, 3500),
    "battery_baumhofer": (
        'threshold = 1.2\ndirection = "falling"\nepoch = 160\ntime_unit = "cycles"',
        160,
        1280,
    ),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_fleet_fits_every_screen_and_can_be_read(name, shared, web, broker, visit):
    keys, within, until = REAL[name]
    daemon = web.start(
        f'[fleets.{name}]\n{keys}\ngrace = "1s"\nalerts = [{{name = "order", within = {within}}}]\n'
        "plan = {planned_cost = 1, unplanned_cost = 5}"
    )
    page = visit(f"fleet={name}")
    expect(page.locator("#first-reading")).to_be_visible()
    assert flaws_of(page) == []

    with (shared / "data" / f"{name}.csv").open() as file:
        rows = [row | {"time": float(row["time"])} for row in csv.DictReader(file)]
    rows = sorted((row for row in rows if row["time"] <= until), key=lambda row: row["time"])
    client = broker.client()
    for _, readings in groupby(rows, lambda row: row["time"]):
        client.publish(f"wearcast/{name}/readings", list(readings))
    web.wait_for_forecasts(until, sum(row["time"] == until for row in rows), name)
    page.reload()
    expect(page.locator("#curve")).to_contain_text("A new part lasts")
    assert flaws_of(page) == []

    for state, chart in (("Failed", "#path"), ("At risk", "#chances")):
        page.locator(".units tr", has_text=state).first.get_by_role("link").click()
        expect(page.locator(chart)).to_be_visible()
        assert flaws_of(page) == []
        page.go_back()
    assert "gave no curve" not in daemon.log


def test_the_flaws_are_found_when_there_are_some(web, visit):
    web.start()
    page = visit()
    page.locator("#first-reading").wait_for()
    page.evaluate("document.body.style.color = 'silver'; document.body.style.width = '200vw'")
    assert {"scrolls sideways", "faint: Copy"} <= set(page.evaluate(FLAWS))


def test_on_the_calendar_all_lives_count_from_the_same_day(web, broker, visit):
    keys = 'threshold = 50\nepoch = "1d"\ntime_unit = "d"\ngrace = "0.2s"\nmodel = "pooled"'
    web.start(f"[fleets.filters]\n{keys}")
    today = time.time() // DAY * DAY
    # `early` has 40 days left, but was last heard 30 days ago. `late` has 20 left today.
    readings = [
        {"unit": unit, "time": today - DAY * (began - age), "value": age + age % 2 / 5}
        for unit, began, ages in (("early", 40, 11), ("late", 30, 31))
        for age in range(ages)
    ]
    broker.client().publish("wearcast/filters/readings", sorted(readings, key=lambda r: r["time"]))

    def unit(name):
        return web.get(f"/api/fleets/filters/units/{name}").json

    eventually(lambda: unit("late").get("readings") == 31)
    page = visit("fleet=filters", timezone_id="UTC")
    expect(page.locator(".units tbody th")).to_have_text(["early", "late"])
    left = unit("early")["rul"]["median"]
    assert left > unit("late")["rul"]["median"]
    shown = page.locator(".units tbody .left").first.text_content()
    assert float(shown.split()[0]) == pytest.approx(left - 30, abs=0.5)
    assert flaws_of(page) == []

    page.locator("#next .figure a").click()
    earliest = datetime.fromisoformat(unit("early")["fails_at"]["lower"])
    expect(page.locator("#advice")).to_contain_text(f"{earliest.day} {earliest:%b}")
    assert flaws_of(page) == []
