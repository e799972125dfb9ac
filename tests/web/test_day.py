"""A planner's day in Chromium, with no broker. PAGES_TO names a folder for pictures of it."""

import os
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.looks import FLAWS
from support.web import WRITE_TOKEN, proxy_under

FLEET = """
[fleets.pads]
threshold = 3
direction = "falling"
epoch = 1000
time_unit = "km"
model = "pooled"
grace = "0.3s"
alerts = [{name = "order", within = "30d"}]
"""
PACES = {"bus-1": 0.4, "bus-2": 0.6, "bus-3": 0.9}
NAME, NOTE = "<b>Rear axle</b>", "<img src=x> ordered"
DROP = """(text) => {
  const transfer = new DataTransfer();
  transfer.items.add(new File([text], "../pads.csv"));
  return transfer;
}"""
FORGE = """async ([url, token]) => {
  const post = (mode) => fetch(`${url}api/fleets/pads/units/a/readings`, {
    method: "POST", mode, credentials: "include", headers: {Authorization: `Bearer ${token}`},
    body: '{"time": 0, "value": 1}',
  });
  return (await Promise.allSettled([post("no-cors"), post("cors")])).map(({status}) => status);
}"""


def history():
    def day(step):
        return datetime.fromtimestamp(time.time() - (6 - step) * 14 * 86400, UTC).date()

    return "unit,odometer_km,date,thickness\n" + "".join(
        f"{unit},{1000 * step},{day(step)},{12 - pace * (step + 0.1 * (step % 2)):.2f}\n"
        for unit, pace in PACES.items()
        for step in range(6)
    )


@pytest.mark.parametrize("width", [1280, 360])
def test_a_planners_day(web, visit, width):
    daemon = web.start_writable(FLEET)
    screen = {"viewport": {"width": width, "height": 760}, "has_touch": width < 500}
    page = visit("", excused=["status of 422", "status of 401"], **screen)
    form, said = page.locator("dialog"), page.locator("#said")

    def press(name, within=page):
        within.get_by_role("button", name=name, exact=True).click()

    def look(name):
        assert page.evaluate(FLAWS) == []
        if folder := os.environ.get("PAGES_TO"):
            page.screenshot(path=Path(folder, f"{width}-{name}.png"), full_page=not form.count())

    def enter(unit, meter, value):
        row = form.get_by_role("group", name=unit)
        row.get_by_label("Meter").fill(meter)
        row.get_by_label("Value").fill(value)
        return row

    # A wrong token costs neither the chosen file nor anything else.
    page.get_by_role("link", name="Give it its first ones").click()
    press("Import a file")
    file = {"name": "pads.csv", "mimeType": "text/csv", "buffer": history().encode()}
    form.locator("[type=file]").set_input_files(file)
    form.get_by_label("Write token").fill("a guess")
    press("See what would be read")
    expect(form.get_by_role("alert")).to_contain_text("write_token")
    form.get_by_label("Write token").fill(WRITE_TOKEN)
    press("See what would be read")
    expect(form.locator("#preview")).to_contain_text("Would import 18 readings")
    assert web.get("/api/fleets/pads/units").json == []
    look("import")
    press("Import")
    expect(said).to_contain_text("Imported 18 readings")
    expect(page.locator(".units .interval")).to_have_count(3)

    press("Enter a round")
    typo = enter("bus-1", "6000", "96")
    enter("bus-2", "6000", "8.1")
    enter("bus-3", "6000", "4,2")
    page.keyboard.press("Escape")
    press("Enter a round")
    press("Save")
    expect(typo).to_contain_text("was expected")
    expect(typo.get_by_label("Value")).to_be_focused()
    assert web.get("/api/fleets/pads/units/bus-2").json["readings"] == 6
    look("round")
    typo.get_by_label("Value").fill("9.6")
    form.get_by_role("group", name="bus-3").get_by_label("Yes, that is right").check()
    press("Save")
    expect(said).to_contain_text("Saved 3 readings")
    look("fleet")

    page.locator(".units").get_by_role("link", name="bus-2").click()
    press("Correct…")
    form.get_by_label("Right value").fill("8.4x")
    press("Save")
    expect(form.get_by_role("alert")).to_contain_text("no number")
    expect(form.get_by_label("Right value")).to_have_value("8.4x")
    form.get_by_label("Right value").fill("8.4")
    press("Save")
    expect(page.locator("#log")).to_contain_text("Reading at 6000 km corrected to 8.4")
    expect(page.locator("#newest .figure")).to_have_text("8.4")

    page.get_by_role("link", name="Work list").click()
    page.locator("#work").get_by_role("link", name="bus-3").click()
    press("Details…")
    form.get_by_label("Name").fill(NAME)
    form.get_by_label("Label", exact=True).fill("site")
    form.get_by_label("Its value").fill("north")
    look("details")
    press("Save")
    expect(page.locator("h1")).to_have_text(NAME)

    page.get_by_role("link", name="Work list").click()
    page.get_by_label("Due within").select_option("1y")
    expect(page.locator(".work .name a")).to_have_text([NAME, "bus-2", "bus-1"])
    expect(page.locator(".work")).to_contain_text("New alert")
    look("work")
    page.get_by_label("Only").select_option("site=north")
    expect(page.locator(".work .name a")).to_have_text([NAME])
    press("Acknowledge…", page.locator("#alerts li", has_text="· order"))
    form.get_by_label("Note").fill(NOTE)
    press("Acknowledge")
    expect(page.locator("#alerts")).not_to_contain_text("· order")

    press("Replaced…")
    form.get_by_role("button", name="Save").dblclick()
    expect(page.locator("#work")).to_contain_text("Nothing is known to be due")
    assert web.get("/api/fleets/pads/units/bus-3").json["life"] == 2
    page.locator("#changes").get_by_role("link", name=NAME).first.click()
    press("Undo…")
    expect(form).to_contain_text("the replacement")
    press("Undo")
    expect(page.locator(".heading")).to_contain_text("life 1")
    for words in ("Alert order fired", "acknowledged", NOTE, "Replaced", "Last event undone"):
        expect(page.locator("#log")).to_contain_text(words)
    expect(page.locator("#why")).to_be_visible()
    expect(page.locator("main :is(b, img)")).to_have_count(0)

    chart = page.locator("#path wear-chart")
    chart.press("Home")
    expect(chart.locator(".readout")).to_have_text("Path: 12 at 0 km")
    box = chart.locator(".marker").bounding_box()
    chart.press("End")
    page.mouse.move(box["x"] + 8, box["y"] + 5)
    expect(chart.locator(".readout")).to_have_text("Path: 12 at 0 km")
    look("unit")
    daemon.stop()


def test_a_link_with_the_token_lets_its_visitor_write_until_they_lock(web, visit):
    web.start_writable(FLEET)
    page = visit(f"fleet=pads&key={WRITE_TOKEN}")
    page.get_by_role("button", name="Enter a round").click()
    assert WRITE_TOKEN not in page.url
    for label, text in (("Unit", "bus-1"), ("Meter (km)", "0"), ("Value", "12")):
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    expect(page.locator(".units")).to_contain_text("bus-1")
    page.get_by_role("button", name="Lock").click()
    page.get_by_role("button", name="Import a file").click()
    expect(page.get_by_label("Write token")).to_be_visible()


def test_a_dropped_file_is_shown_and_another_servers_page_writes_nothing(web, visit, browser):
    web.start_writable(FLEET)
    page = visit(f"fleet=pads&key={WRITE_TOKEN}")
    page.get_by_role("button", name="Import a file").wait_for()
    dropped = page.evaluate_handle(DROP, history())
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    expect(page.locator("#preview")).to_contain_text("date from 'date'")

    # Even with the token. The first request arrives, and the second does not pass its preflight.
    with proxy_under("", web.port) as address, browser.new_context() as context:
        foreign = context.new_page()
        foreign.goto(f"{address}healthz")
        assert foreign.evaluate(FORGE, [web.url, WRITE_TOKEN])[1] == "rejected"
    assert web.get("/api/fleets/pads/units").json == []
