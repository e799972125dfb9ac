"""`wearcast check`, with `--notify` and `--listen`."""

import signal

import pytest

from support.processes import spawn
from support.receivers import Receiver
from support.site import LASERS, WEARCAST, Site
from support.site_commands import invoke
from support.waiting import eventually
from wearcast.cli.listen import explanation
from wearcast.core.commands import Event, Reading
from wearcast.inputs.messages.outcome import Outcome
from wearcast.storage import Database, migrate


def check(site, *flags, expect=0):
    """Each line's verdict and text, by what it is about."""
    lines = invoke(site, "check", *flags, expect=expect).stdout.splitlines()
    parts = [(line[:8].strip(), *line[8:].split(": ", 1)) for line in lines]
    return {what: f"{verdict} {text}" for verdict, what, text in parts}


def test_a_sound_site_passes_and_nothing_is_created(tmp_path, broker, database_url):
    client = broker.client("#")
    results = check(Site(tmp_path, broker.url, database_url))
    assert list(results) == ["config", "database", "broker"]
    assert all(result.startswith("ok") for result in results.values())
    assert "empty" in results["database"]
    client.round_trip()
    heard = [message for message in client.heard if not message.topic.startswith("test-")]
    assert {(m.topic.rpartition("/")[2], m.payload.strip()) for m in heard} == {
        ("reading", b"[]"),
        ("readings", b"[]"),
        ("event", b""),
    }
    assert broker.retained("#") == {}
    assert not list(tmp_path.glob("wearcast.db*"))
    assert "empty" in check(Site(tmp_path, broker.url, database_url))["database"]


def test_an_earlier_format_is_left_as_it_is(tmp_path, broker, database_url):
    database = Database(database_url)
    with database.writing() as connection:
        migrate.upgrade(connection, "0001")
    assert check(Site(tmp_path, broker.url, database_url))["database"].startswith("ok")
    with database.reading() as connection:
        assert migrate.revision(connection) == "0001"


def test_beside_a_daemon_it_passes_and_disturbs_nothing(tmp_path, broker, database_url):
    with Site(tmp_path, broker.url, database_url) as site:
        daemon = site.start()
        assert invoke(site, "check").stderr == ""
        daemon.stop()
        assert site.status() == {}
    assert daemon.log.count("fleet online") == 1
    assert '"warning"' not in daemon.log and '"error"' not in daemon.log


def test_one_failure_hides_no_other(tmp_path, broker):
    broker.stop()
    site = Site(tmp_path, broker.url, f"sqlite:///{tmp_path}/missing/wearcast.db")
    results = check(site, "--listen", expect=1)
    assert results["config"].startswith("ok")
    assert results["database"].startswith("FAILED Cannot write in")
    assert results["broker"].startswith("FAILED Cannot connect")


def test_a_file_that_is_no_database_fails_on_the_databases_line(site):
    (site.folder / "wearcast.db").write_text("unit,time,value\n" * 100)
    results = check(site, expect=1)
    assert results["config"].startswith("ok")
    assert "not a database" in results["database"]


def test_a_config_that_contradicts_what_was_learned_is_bad_input(site):
    (file := site.folder / "file.csv").write_text("unit,time,value\na,0,0\n")
    invoke(site, "import", file)
    site.configure(LASERS + 'direction = "falling"')
    assert "Put the setting back" in check(site, expect=2)["config"]


def test_a_mistyped_key_is_bad_input(site):
    site.configure(LASERS + "treshold = 3")
    assert 'Did you mean "threshold"' in invoke(site, "check", expect=2).stderr


def test_notifiers_are_described_and_tried_only_on_request(site):
    with Receiver() as receiver:
        receiver.answer = lambda request: 404 if request.path == "/gone" else 200
        site.configure(f"""{LASERS}
            [[notify]]
            name = "cmms"
            kind = "webhook"
            url = "{receiver.url}/gone"
            [[notify]]
            kind = "apprise"
            url = "json://127.0.0.1:{receiver.port}/chat"
            fleets = ["lasers"]
            min_severity = "critical"
        """)
        results = check(site)
        assert results["notifier cmms"].startswith(f"ok the unsigned webhook at {receiver.url};")
        assert results["notifier apprise"].endswith("Apprise; critical and up of lasers")
        assert receiver.requests == []

        results = check(site, "--notify", expect=1)
    assert results["notifier cmms"].endswith("404 Not Found. Check the url.")
    assert results["notifier apprise"].startswith("ok a test was taken")
    assert [body["title"] for body in receiver.taken] == ["[CRITICAL] lasers: test"]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ('kind = "apprise"\nurl = "nosuch://token"', "apprise --details"),
        ('kind = "webhook"\nurl = "https://hook.invalid"\nca_file = "no.pem"', "readable PEM"),
    ],
)
def test_a_notifier_that_cannot_be_made_is_bad_input(site, keys, cure):
    site.configure(f"{LASERS}[[notify]]\n{keys}")
    assert cure in invoke(site, "check", expect=2).stdout


def test_listen_explains_each_message_and_takes_none_from_the_daemon(site, broker):
    site.configure(
        LASERS + '[fleets.lasers.source]\ntopic = "tele/{unit}"\ntime = "h"\nvalue = "mm"'
    )
    client, daemon, screen = broker.client("wearcast/#"), site.start(), site.folder / "screen"
    process = spawn([*WEARCAST, "check", "--listen", "--config", site.config], screen)
    try:
        eventually(lambda: "Listening for fleet lasers" in screen.read_text(), screen.read_text)
        client.publish("tele/a", {"h": 250, "mm": "0.5"})
        client.publish("tele/b", {"h": 250, "wear": 0.5})
        client.publish("wearcast/lasers/c/reading", "\x1b[2J")
        client.publish("wearcast/lasers/a/event", {"event": "replaced"})
        eventually(lambda: "event: unit a replaced" in screen.read_text(), screen.read_text)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    finally:
        process.kill()
    shown = screen.read_text()
    for line in ("reading: unit a, time 250, value 0.5", "paths in it: h, wear", "refused ("):
        assert line in shown
    assert "\x1b" not in shown
    client.wait_for("wearcast/lasers/a/forecast", value=0.5)
    daemon.stop()
    assert daemon.log.count("fleet online") == 1


def test_listen_shows_conditions_and_an_events_time():
    outcome = Outcome(0, False)
    outcome.items += [
        Reading("a", 250.0, 0.5, conditions={"load": 0.8, "material": "steel"}),
        Event("a", "corrected", time=250.0, value=0.4),
    ]
    assert explanation(outcome, calendar=False) == [
        "reading: unit a, time 250, value 0.5, load 0.8, material steel",
        "event: unit a corrected, time 250, value 0.4",
    ]
