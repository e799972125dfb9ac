"""Writing over HTTP, with no broker, and the rules that guard it."""

import socket
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest
from aiohttp.test_utils import make_mocked_request

from support.receivers import Alertmanager, Receiver
from support.waiting import eventually
from support.web import POOLED, TOKEN, WRITE_TOKEN, WRITER
from wearcast.config.http import HttpConfig
from wearcast.web.guard import WRITE_BURST, WRITES_AT_ONCE, Guard
from wearcast.web.replies import Refusal
from wearcast.web.writes import MAX_BODY

FLEET = "/api/fleets/lasers"
READINGS, EVENTS = f"{FLEET}/units/a/readings", f"{FLEET}/units/a/events"
FIRST = {"time": 0, "value": 0.5}


def logged(web, unit="a"):
    entries = web.get(f"{FLEET}/log?unit={unit}").json
    return [entry.get("event") or f"{entry['name']} {entry['status']}" for entry in entries]


def test_what_was_answered_survives_a_kill(web):
    daemon = web.start_writable(POOLED)
    web.write("a", "events", {"event": "described", "name": "Left", "labels": {"site": "north"}})
    web.write("a", "readings", [FIRST, {"time": 250, "value": 11}])
    web.write("a", "events", {"event": "acknowledged", "alert": "threshold", "note": "ordered"})
    assert web.post(f"{FLEET}/readings", [{"unit": "b/1", **FIRST}]).json["taken"] == 1
    daemon.kill()

    web.start_writable(POOLED)
    unit = web.get(f"{FLEET}/units/a").json
    assert (unit["state"], unit["name"], unit["labels"]) == ("failed", "Left", {"site": "north"})
    assert web.get(f"{FLEET}/units/b%2F1").json["readings"] == 1
    assert web.get(f"{FLEET}/alerts").json[0]["acknowledged"]["note"] == "ordered"
    assert logged(web) == ["acknowledged", "threshold firing", "described"]
    page = web.get(f"{FLEET}/log?limit=2")
    assert (len(page.json), page.headers["X-Total-Count"]) == (2, "3")


def test_without_a_write_token_nothing_is_written(web):
    web.start(POOLED, f'token = "{TOKEN}"', "enabled = false")
    reader = {"Authorization": f"Bearer {TOKEN}"}
    for headers in (reader, {"Authorization": "Bearer "}, {}):
        for path in (READINGS, EVENTS, f"{FLEET}/readings", "/ui/round", "/ui/file", "/ui/event"):
            assert web.post(path, FIRST, headers).status == 405
    assert web.get(f"{FLEET}/units", reader).json == []


def test_only_the_write_token_writes_and_no_foreign_page_does(web):
    daemon = web.start_writable(POOLED, f'token = "{TOKEN}"\npublic_url = "https://wear.test/x"')
    password = {"Authorization": "Basic " + b64encode(f"ann:{WRITE_TOKEN}".encode()).decode()}
    for status, headers in [
        (401, {}),
        (401, {"Authorization": f"Bearer {WRITE_TOKEN}x"}),
        (403, {"Authorization": f"Bearer {TOKEN}"}),
        (403, password),  # A browser would add it to any page's request.
        (403, WRITER | {"Origin": "https://foreign.test"}),
        (403, WRITER | {"Origin": "null"}),
        (403, WRITER | {"Origin": f"http://127.0.0.1:{web.port + 1}"}),
        (403, WRITER | {"Sec-Fetch-Site": "same-site"}),
    ]:
        assert web.post(READINGS, FIRST, headers).status == status, headers
    assert "Access-Control-Allow-Origin" not in web.get(READINGS, WRITER, "OPTIONS").headers
    assert web.get(f"{FLEET}/units", password).json == []
    for origin in (web.url[:-1], "https://wear.test"):
        assert web.post(READINGS, FIRST, WRITER | {"Origin": origin}).status == 200
    daemon.stop()
    assert WRITE_TOKEN not in daemon.log


def test_a_refusal_says_why_and_takes_nothing(web):
    daemon = web.start_writable(POOLED + "valid = [0, 50]")
    for path, body, reason in [
        (READINGS, b"{", "malformed"),
        (READINGS, b"", "malformed"),
        (READINGS, [], "malformed"),
        (READINGS, [FIRST, {"time": 250, "value": "thin"}], "value"),
        (READINGS, {"time": 0, "value": 99}, "value"),
        (READINGS, {**FIRST, "at": "yesterday"}, "time"),
        (EVENTS, {"event": "replaced"}, "unknown_unit"),
        (EVENTS, {"event": "described", "name": "two\nlines"}, "name"),
        (EVENTS, {"event": "described", "labels": dict.fromkeys(range(17), "x")}, "too_large"),
        (EVENTS, {"event": "described", "name": "x", "note": "x" * 2000}, "too_large"),
        (f"{FLEET}/units/a%00/readings", FIRST, "name"),
    ]:
        answer = web.post(path, body)
        assert (answer.status, answer.json["reason"]) == (422, reason), body
        assert "was taken without" not in answer.text and "took the rest" not in answer.text
    assert web.post("/api/fleets/other/units/a/readings", FIRST).status == 404
    with socket.create_connection(("127.0.0.1", web.port)) as client:
        head = f"Authorization: Bearer {WRITE_TOKEN}\r\nContent-Length: {MAX_BODY + 1}"
        client.sendall(f"POST {READINGS} HTTP/1.1\r\nHost: localhost\r\n{head}\r\n\r\n".encode())
        assert b" 413 " in client.recv(100)
    assert web.get(f"{FLEET}/units").json == []
    daemon.stop()


def test_a_double_click_replaces_once(web):
    web.start_writable(POOLED)
    for life, event in enumerate([{"event": "replaced", "id": "7"}, {"event": "replaced"}], 2):
        web.write("a", "readings", FIRST | {"time": 1000 * life})
        with ThreadPoolExecutor(2) as clicks:
            assert {a.status for a in clicks.map(web.post, [EVENTS] * 2, [event] * 2)} == {200}
        assert web.get(f"{FLEET}/units/a").json["life"] == life
    assert logged(web) == ["replaced", "replaced"]


def test_an_alert_has_its_units_name_and_page(web):
    with Receiver() as hook:
        notify = f'[[notify]]\nkind = "webhook"\nurl = "{hook.url}"'
        web.start_writable(f"{POOLED}\n{notify}", 'public_url = "https://wear.test/plant"')
        web.write("a&b", "events", {"event": "described", "name": "Left"})
        web.write("a&b", "readings", {"time": 0, "value": 11})
        (alert,) = eventually(lambda: hook.taken)
    assert alert["url"] == "https://wear.test/plant/#fleet=lasers&unit=a%26b"
    assert alert["unit_name"] == "Left"
    assert alert["message"].startswith("Unit Left (a&b) ")


def test_writes_are_limited_in_rate_and_in_number():
    request = make_mocked_request("POST", "/", WRITER)
    guard = Guard(HttpConfig(write_token=WRITE_TOKEN))
    open_writes = [guard.writing(request) for _ in range(WRITES_AT_ONCE)]
    for write in open_writes:
        write.__enter__()
    with pytest.raises(Refusal, match="too many"), guard.writing(request):
        pass
    open_writes.pop().__exit__(None, None, None)
    with guard.writing(request):
        pass
    with pytest.raises(Refusal, match="too many"):
        for _ in range(10 * WRITE_BURST):
            with guard.writing(request):
                pass


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"write_token": "short"}, "write_token must have at least 16"),
        ({"token": TOKEN, "write_token": TOKEN}, "must differ"),
        ({"public_url": "javascript:alert(1)"}, "must look like"),
        ({"public_url": "https://ann:secret@wear.test/"}, "no login"),
    ],
)
def test_an_unsafe_key_is_refused(keys, complaint):
    with pytest.raises(msgspec.ValidationError, match=complaint):
        msgspec.convert(keys, HttpConfig)


def test_an_acknowledged_alert_is_silenced_in_alertmanager_and_a_later_one_is_not(web, tmp_path):
    def states():
        return [alert["status"]["state"] for alert in manager.firing()]

    with Receiver() as hook, Alertmanager(tmp_path / "manager", hook.url) as manager:
        notify = f'[[notify]]\nkind = "alertmanager"\nurl = "{manager.url}"\nrepeat = "200ms"'
        web.start_writable(f"{POOLED}\n{notify}", 'public_url = "https://wear.test"')
        web.write("a", "readings", {"time": 0, "value": 11})
        (fired,) = eventually(manager.firing)
        assert fired["generatorURL"] == "https://wear.test/#fleet=lasers&unit=a"
        web.write("a", "events", {"event": "acknowledged", "until": "3d"})
        eventually(lambda: states() == ["suppressed"])
        web.write("a", "events", {"event": "replaced"})
        eventually(lambda: states() == [])
        web.write("a", "readings", {"time": 250, "value": 11})
        eventually(lambda: states() == ["active"])
