"""Where `check` passes, `run` works. Where it fails, it names the setting, and `run` suffers."""

import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

import pytest

from support.broker import Mosquitto
from support.pgbouncer import pgbouncer
from support.proxy import Proxy
from support.site import LASERS, Site
from support.site_commands import invoke
from support.waiting import eventually, free_port
from wearcast.storage import Database

POOLED = f'{LASERS}model = "pooled"\n'
TWO_FLEETS = POOLED + POOLED.replace("lasers", "pumps")
THREE_FLEETS = TWO_FLEETS + POOLED.replace("lasers", "fans")
HOME = f"{POOLED}[home_assistant]"
OLD = 'protocol = "3.1.1"'
LOGIN = 'username = "wearcast"'
NO_WILDCARDS, AN_HOUR = b"\x28\x00", b"\x11" + (3600).to_bytes(4)


@dataclass
class SetUp:
    fails: str = ""
    """What `check` names as it fails."""
    warns: str = ""
    logs: str = ""
    """What `run` then says."""
    broker: str = ""
    acl: str = ""
    """Rules for the daemon's login. The test's own client may do anything."""
    declares: bytes = b""
    """Properties added to the broker's CONNACK, for limits that Mosquitto does not have."""
    connections: int = 100
    """Mosquitto 2.0.11 loses count of its own max_connections."""
    mqtt: str = LOGIN
    body: str = POOLED
    database: Callable | None = None


def denied(topic):
    return f"topic readwrite #\ntopic deny {topic}"


def on_postgres(*statements, options="OWNER wearcast", filled=False, url=lambda url: url):
    """The statements are the superuser's. `filled` has the tables made by it, too."""

    def prepare(request, _stack):
        server = request.getfixturevalue("postgres_server")
        server.start()
        own = server.create_database(options)
        name = own.rpartition("/")[2]
        if filled:
            Database(own.replace("//wearcast:", "//postgres:")).upgrade()
        for statement in statements:
            server.execute(statement.format(name), name)
        return url(own)

    return prepare


def pooled(settings):
    def prepare(request, stack):
        server, url = map(request.getfixturevalue, ("postgres_server", "postgres"))
        return stack.enter_context(pgbouncer(server, url, settings))

    return prepare


def damaged_sqlite(request, _stack):
    path = request.getfixturevalue("tmp_path") / "damaged.db"
    Database.at(path).upgrade()
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("INSERT INTO fleets (name, term, state) VALUES ('lasers', 1, '{')")
    return f"sqlite:///{path}"


LEAST_RIGHTS = "\n".join(
    [f"topic read wearcast/+/{end}" for end in ("readings", "+/reading", "+/event")]
    + [f"topic write wearcast/+/{end}" for end in ("status", "summary", "+/forecast", "+/alert")]
)
GRANT = "GRANT ALL ON ALL TABLES IN SCHEMA public TO wearcast"

SET_UPS = {
    "plain": SetUp(),
    "3.1.1, with Home Assistant": SetUp(mqtt=OLD, body=HOME),
    "no retain": SetUp(
        "retain_available", logs="retain_available", broker="retain_available false"
    ),
    "no retain, 3.1.1": SetUp(
        "retain_available", logs="lacks retained", broker="retain_available false", mqtt=OLD
    ),
    "QoS 0": SetUp("max_qos", logs="max_qos", broker="max_qos 0"),
    "QoS 0, 3.1.1": SetUp("max_qos", logs="or QoS 1", broker="max_qos 0", mqtt=OLD),
    "QoS 1, one in flight": SetUp(broker="max_qos 1\nmax_inflight_messages 1"),
    "no wildcards": SetUp("wildcard", logs="wildcard", declares=NO_WILDCARDS),
    "short sessions": SetUp(warns="3,600 s", logs="session expiry", declares=AN_HOUR),
    "tiny packets": SetUp("max_packet_size", logs="max_packet_size", broker="max_packet_size 300"),
    "small packets": SetUp(warns="max_packet_size", broker="max_packet_size 900"),
    "small packets, with Home Assistant": SetUp(
        "[home_assistant]", logs="max_packet_size", broker="max_packet_size 1024", body=HOME
    ),
    "tiny packets, 3.1.1": SetUp(
        "max_packet_size", logs="max_packet_size", broker="max_packet_size 300", mqtt=OLD
    ),
    "tiny messages": SetUp(
        "message_size_limit", logs="message_size_limit", broker="message_size_limit 200"
    ),
    "no empty ids": SetUp(broker="allow_zero_length_clientid false"),
    "ids by prefix": SetUp(broker="clientid_prefixes test-", mqtt='client_id = "test-wearcast"'),
    "ids by another prefix": SetUp("client_id", logs="client_id", broker="clientid_prefixes test-"),
    "login as id": SetUp(
        warns="use_username_as_clientid",
        logs="use_username_as_clientid",
        broker="use_username_as_clientid true",
    ),
    "login as id, two fleets": SetUp(
        "use_username_as_clientid",
        logs="use_username_as_clientid",
        broker="use_username_as_clientid true",
        body=TWO_FLEETS,
    ),
    "few connections": SetUp(
        "max_connections", logs="max_connections", connections=1, body=TWO_FLEETS
    ),
    "ACL: all its own": SetUp(acl="topic readwrite wearcast/#"),
    "ACL: the least": SetUp(warns="only tried in part", acl=LEAST_RIGHTS),
    "ACL: read only": SetUp("/forecast: not authorized", logs="ACL", acl="topic read #"),
    "ACL: read only, 3.1.1": SetUp(
        "ACL", logs="may mean a refusal", acl="topic read #", mqtt=f"{LOGIN}\n{OLD}"
    ),
    "ACL: write only, 3.1.1": SetUp(
        "does not deliver", acl="topic write #", mqtt=f"{LOGIN}\n{OLD}"
    ),
    "ACL: write only": SetUp("does not deliver", acl="topic write #"),
    "ACL: no status": SetUp("/status: not authorized", logs="ACL", acl=denied("+/+/status")),
    "ACL: no alerts": SetUp("/alert: not authorized", logs="ACL", acl=denied("+/+/+/alert")),
    "ACL: no Home Assistant": SetUp(
        "/config: not authorized", logs="ACL", acl="topic readwrite wearcast/#", body=HOME
    ),
    "damaged rows": SetUp("damaged", logs="damaged", database=damaged_sqlite),
    "LATIN1": SetUp(
        warns="server_encoding is LATIN1",
        logs="server_encoding is LATIN1",
        database=on_postgres(options="OWNER wearcast ENCODING LATIN1 TEMPLATE template0"),
    ),
    "two hosts": SetUp(
        database=on_postgres(url=lambda url: url.replace("@", f"@127.0.0.1:{free_port()},"))
    ),
    "not the owner": SetUp("the owner", logs="the owner", database=on_postgres(options="")),
    "another's tables": SetUp("the owner", logs="the owner", database=on_postgres(filled=True)),
    "another's sequences": SetUp(
        "sequence", logs="sequence", database=on_postgres(GRANT, filled=True)
    ),
    "a table in the way": SetUp(
        "of its own", logs="of its own", database=on_postgres("CREATE TABLE alerts ()")
    ),
    "read only": SetUp(
        "default_transaction_read_only",
        logs="default_transaction_read_only",
        database=on_postgres("ALTER DATABASE {} SET default_transaction_read_only = on"),
    ),
    "connection limit": SetUp(
        "too many connections",
        logs="too many connections",
        body=TWO_FLEETS,
        database=on_postgres(options="OWNER wearcast CONNECTION LIMIT 1"),
    ),
    "PgBouncer, sessions": SetUp(database=pooled("pool_mode = session")),
    "PgBouncer, transactions": SetUp(
        "pool_mode = session",
        logs="pool_mode = session",
        database=pooled("pool_mode = transaction"),
    ),
    "PgBouncer, small pool": SetUp(
        "pool_size", logs="pool_size", body=THREE_FLEETS, database=pooled("default_pool_size = 2")
    ),
}


def with_properties(connack, properties):
    kind, length, flags, code, own = connack[:5]
    head = bytes([kind, length + len(properties), flags, code, own + len(properties)])
    return head + properties + connack[5:]


@pytest.mark.parametrize("name", SET_UPS)
def test_check_and_run_agree(name, request, tmp_path):
    set_up = SET_UPS[name]
    settings = f"allow_anonymous true\n{set_up.broker}\n"
    if set_up.acl:
        (acl := tmp_path / "acl").write_text(f"user test\ntopic #\nuser wearcast\n{set_up.acl}\n")
        settings += f"acl_file {acl}"
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path / "broker", settings))
        way = stack.enter_context(Proxy(broker.url, set_up.connections))
        if set_up.declares:
            way.greeting = lambda connack: with_properties(connack, set_up.declares)
        url = set_up.database and set_up.database(request, stack)
        site = stack.enter_context(Site(tmp_path, way.url, url))
        site.configure(set_up.body, set_up.mqtt)
        client = broker.client("wearcast/lasers/7/+", login=("test", ""))

        result = invoke(site, "check", expect=1 if set_up.fails else 0)
        failures = [line for line in result.stdout.splitlines() if line.startswith("FAILED")]
        assert [set_up.fails in line for line in failures] == [True] * bool(set_up.fails)
        if not set_up.fails:
            assert set_up.warns in result.stderr and bool(result.stderr) == bool(set_up.warns)

        daemon = site.start(online=0)
        eventually(
            lambda: "fleet online" in daemon.log or (set_up.logs and set_up.logs in daemon.log)
        )
        if not set_up.fails:
            daemon.wait_for_log("fleet online")
        if "fleet online" in daemon.log:
            client.publish("wearcast/lasers/7/reading", {"time": 0, "value": 11})
        daemon.wait_for_log(set_up.logs)
        if not set_up.fails:
            client.wait_for("wearcast/lasers/7/alert", name="threshold")
            client.wait_for("wearcast/lasers/7/forecast", state="failed")
            assert "refused a publish" not in daemon.log
        elif not set_up.logs:  # The daemon cannot know. Nothing gets in, or nothing out.
            daemon.stop()
            client.round_trip()
            assert client.payloads("wearcast/lasers/7/alert") == []
