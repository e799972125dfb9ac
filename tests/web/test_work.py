"""The work list, as JSON, as CSV and as a calendar that another parser reads."""

import csv
import time
from datetime import UTC, date, datetime

import vobject

from support.waiting import eventually
from wearcast.core.log import KEPT

FLEETS = """
[fleets.pads]
threshold = 100
epoch = 700
time_unit = "km"
model = "pooled"
grace = 0
alerts = [{name = "order", within = 2000}]

[fleets.filters]
threshold = 100
epoch = "7d"
time_unit = "d"
model = "pooled"
grace = 0
"""
NAME = '=1+1, "left"; <b>\\ END:VEVENT ' + "é" * 60
WEEK = 7 * 86400


def fill(web):
    """A unit wears 7 a week, so its name says how many days it has left."""
    web.start_writable(FLEETS, 'public_url = "https://wear.test"', online=2)
    now = time.time()
    for fleet, days in (("pads", (10, 25, 60)), ("filters", (17, 70))):
        for week in range(5):
            at = now - (4 - week) * WEEK
            when = {"time": 700 * week, "at": at} if fleet == "pads" else {"time": at}
            batch = [
                {"unit": str(left), "value": 72 - left + 7 * week + 0.2 * (week % 2), **when}
                for left in days
            ]
            assert web.post(f"/api/fleets/{fleet}/readings", batch).status == 200
    eventually(lambda: [job["readings"] for job in web.get("/api/work?within=1y").json] == [5] * 5)


def units(web, query=""):
    return [job["unit"] for job in web.get(f"/api/work?{query}").json]


def test_all_fleets_are_listed_by_date_in_each_form(web):
    fill(web)
    labels = {"site": "north, old", "@line": "2"}
    web.write("25", "events", {"event": "described", "name": NAME, "labels": labels}, "pads")
    web.write("17", "events", {"event": "described", "labels": {"site": "south"}}, "filters")
    assert units(web) == ["10", "17", "25"]
    assert units(web, "within=1y&offset=2&limit=2") == ["25", "60"]
    assert units(web, "label=site%3Dnorth,%20old&label=@line%3D2") == ["25"]
    assert units(web, "label=site%3Dsouth&label=@line%3D2") == []
    assert units(web, "within=1y&fleet=filters") == ["17", "70"]
    assert {web.get(f"/api/work?{query}").status for query in ("within=soon", "label=x")} == {400}

    rows = list(csv.DictReader(web.get("/api/work.csv").text.lstrip("\ufeff").splitlines()))
    assert [row["unit"] for row in rows] == ["10", "17", "25"]
    assert (rows[2]["name"], rows[2]["site"], rows[2]["'@line"]) == (f"'{NAME}", "north, old", "2")

    def events():
        return vobject.readOne(web.get("/calendar.ics").text).vevent_list

    before, jobs = events(), web.get("/api/work?within=1y").json
    assert [e.dtstart.value for e in before] == [date.fromisoformat(j["due"][:10]) for j in jobs]
    assert before[2].summary.value == f"Replace {NAME} (pads)"
    assert before[2].url.value == "https://wear.test/#fleet=pads&unit=25"
    web.write("60", "events", {"event": "failed"}, "pads")
    first = events()[0]
    assert (first.uid.value, first.dtstart.value) == (before[3].uid.value, datetime.now(UTC).date())


def test_a_unit_at_risk_is_listed_though_it_has_no_date(web):
    fill(web)
    for step in range(5):
        reading = {"time": 700 * step, "value": 62 + 7 * step + 0.2 * (step % 2)}
        web.write("undated", "readings", reading, "pads")
    eventually(lambda: units(web, "within=1d") == ["undated"])
    assert web.get("/api/work").json[0]["due"] is None


def test_a_log_keeps_its_newest_events_whatever_its_alerts_do(web):
    web.start_writable(FLEETS, online=2)
    for step in range(KEPT + 3):
        web.write("a", "events", {"event": "described", "name": f"n{step}"}, "pads")
    web.write("a", "readings", {"time": 0, "value": 120}, "pads")
    names = [entry["name"] for entry in web.get("/api/fleets/pads/log?unit=a").json]
    assert names == ["threshold", *(f"n{step}" for step in range(KEPT + 2, 2, -1))]
