"""The token, the Host check and the config that asks for them. Servers listen on loopback only."""

import socket
from base64 import b64encode

import pytest

from support.site import LASERS
from support.web import TOKEN
from wearcast.config import load_config
from wearcast.core.errors import InputError

GUARDED = ("/", "/metrics", "/api/fleets", "/api/fleets/lasers/units", "/ui/fleets", "/nowhere")


def load(tmp_path, section):
    path = tmp_path / "wearcast.toml"
    path.write_text(f"[http]\n{section}\n{LASERS}")
    return load_config(path).http


@pytest.mark.parametrize(
    ("section", "complaint"),
    [
        ('listen = "0.0.0.0:8080"', "needs a token"),
        ('listen = "[::]:8080"', "needs a token"),
        ('listen = "localhost.example.com:8080"', "needs a token"),
        ('listen = "8080"', "must look like"),
        ('listen = "127.0.0.1:70000"', "must look like"),
        ('token = ""', "at least 16"),
        ('token = "short-secret"', "at least 16"),
        ('hosts = ["https://wear.example.com"]', "a name alone"),
    ],
)
def test_an_unsafe_or_unusable_section_is_refused(tmp_path, section, complaint):
    with pytest.raises(InputError, match=complaint) as refused:
        load(tmp_path, section)
    assert "short-secret" not in str(refused.value)


def test_loopback_needs_no_token_and_a_token_opens_any_address(tmp_path):
    assert load(tmp_path, 'listen = "[::1]:80"').address == ("::1", 80)
    assert load(tmp_path, 'listen = "localhost:80"').address == ("localhost", 80)
    assert load(tmp_path, f'listen = "0.0.0.0:80"\ntoken = "{TOKEN}"').address == ("0.0.0.0", 80)


def test_a_token_guards_all_but_the_bare_probes(web):
    daemon = web.start(http=f'token = "{TOKEN}"')
    wrong = ["", "Bearer", f"Bearer {TOKEN}x", "Bearer é", "Basic !!!", "Basic é", f"Other {TOKEN}"]
    for path in GUARDED:
        for credentials in wrong:
            answer = web.get(path, {"Authorization": credentials})
            assert answer.status == 401, (path, credentials)
            assert answer.headers["WWW-Authenticate"].startswith("Basic")
    assert web.get("/healthz").status == 200
    assert web.get("/readyz").json == {"ready": True}

    for credentials in (f"Bearer {TOKEN}", "Basic " + b64encode(f"ann:{TOKEN}".encode()).decode()):
        assert web.get("/metrics", {"Authorization": credentials}).status == 200
        assert "lasers" in web.get("/readyz", {"Authorization": credentials}).json["fleets"]
    daemon.stop()
    assert TOKEN not in daemon.log


def test_without_a_token_only_known_names_are_answered_and_nothing_is_written(web):
    daemon = web.start(http='hosts = ["Wear.Example.com"]')
    for host in ("localhost:8080", "127.0.0.1", "[::1]:8080", "wear.example.com"):
        assert web.get("/metrics", {"Host": host}).status == 200
    for host in ("rebound.example.com", "127.0.0.1.example.com:8080", "é"):
        assert {web.get(path, {"Host": host}).status for path in GUARDED} == {403}
    assert web.get("/readyz", {"Host": "rebound.example.com"}).json == {"ready": True}

    for method in ("POST", "PUT", "DELETE"):
        assert "read-only" in web.get("/metrics", method=method).json["error"]
    answer = web.get("/metrics")
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
    assert "wearcast_unit_value" not in answer.text

    with socket.create_connection(("127.0.0.1", web.port)) as stranger:
        stranger.sendall(b"\x16\x03\x01 not HTTP\r\n\r\n")
        assert b" 400 " in stranger.recv(100)
    daemon.stop()
