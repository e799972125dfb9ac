import logging
import signal

import pytest
import structlog

from support.manager import Manager
from support.postgres import PASSWORD
from support.receivers import Receiver
from support.site import LASERS, Site
from support.waiting import eventually
from support.web import TOKEN, WebSite
from wearcast.config import load_config, secrets
from wearcast.core.errors import InputError
from wearcast.runtime import logs
from wearcast.storage import Database, StorageError

HOOK_PATH = "T0KEN-in-the-path"


@pytest.fixture(autouse=True)
def no_secret_known(monkeypatch):
    monkeypatch.setattr(secrets, "_known", set())


def test_no_secret_is_told_while_everything_fails(tmp_path, guarded, postgres, postgres_server):
    (tmp_path / "token").write_text(TOKEN + "\n")
    (tmp_path / "credentials").mkdir()
    (tmp_path / "credentials" / "mqtt").write_text(guarded.password)
    env = {"DB_PASSWORD": PASSWORD, "CREDENTIALS_DIRECTORY": str(tmp_path / "credentials")}
    url = postgres.replace(PASSWORD, "${DB_PASSWORD}")
    told = []
    with (
        Site(tmp_path, guarded.urls["password"], url) as site,
        Receiver() as hook,
        Manager() as manager,
    ):
        hook.answer = lambda request: 500
        web, bearer = WebSite(site), {"Authorization": f"Bearer {TOKEN}"}
        web.configure(
            f'{LASERS}\n[[notify]]\nkind = "webhook"\nurl = "{hook.url}/{HOOK_PATH}"',
            http='token = "${file:token}"',
            mqtt='username = "wearcast"\npassword = "${credential:mqtt}"',
        )
        daemon = site.start(env=env | manager.env, flags=["--log-level", "debug"])

        def look():
            paths = ("/", "/readyz", "/metrics", "/api/fleets", "/api/fleets/lasers/units")
            told.extend([*(web.get(path, bearer).text for path in paths), *manager.news()])

        guarded.client().publish("wearcast/lasers/7/reading", {"time": 0, "value": 11})
        daemon.wait_for_log("alerts not delivered")
        look()
        postgres_server.stop()
        eventually(lambda: "database" in web.get("/readyz", bearer).text)
        look()
        told.append(site.run("check", expect=1, env=env).stdout)
        site.config.write_text(f'[mqtt]\npassword = "{guarded.password}\n')
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("config refused")
        look()
        daemon.stop()
    everything = "\n".join([*told, daemon.log])
    assert "wearcast:***@127.0.0.1" in everything
    for secret in (TOKEN, PASSWORD, guarded.password, HOOK_PATH):
        assert secret not in everything


@pytest.mark.parametrize(
    "password", ["plain-w0rd", "half@other-half", "a1b2/c3d4+e5f6=", "wh?y#not:"]
)
def test_a_database_password_needs_no_escaping(tmp_path, postgres_server, postgres, password):
    user = f"user{postgres.rpartition('/')[2]}"
    postgres_server.execute(f"CREATE ROLE {user} LOGIN PASSWORD '{password}'")
    (tmp_path / "password").write_text(password)
    url = postgres.replace(f"wearcast:{PASSWORD}", f"{user}:${{file:password}}")
    database = Database(load_config(Site(tmp_path, "mqtt://127.0.0.1:1", url).config).database.url)
    with database.reading() as connection:
        assert connection is None

    postgres_server.execute(f"ALTER ROLE {user} PASSWORD 'changed'")
    with (
        pytest.raises(StorageError, match="password authentication") as refusal,
        database.reading(),
    ):
        pass
    assert f"{user}:***@127.0.0.1" in str(refusal.value)


@pytest.mark.parametrize("style", ["text", "json"])
def test_the_log_hides_secrets_wherever_they_stand(capsys, monkeypatch, style):
    monkeypatch.setattr(logging.root, "handlers", [])
    secret = 'hunter2 "quoted" \\ ünï'
    secrets.protect(secret)
    logs.configure("debug", style)
    try:
        log, error = structlog.get_logger(), ValueError(secret)
        log.info(
            f"in the text {secret}", nested={"list": [secret]}, error=error, raw=secret.encode()
        )
        log.error("in a traceback", exc_info=error, url="amqp://me:hunter2-unknown@host/")
        logging.getLogger("library").warning("in a library's %s", secret, exc_info=error)
    finally:
        structlog.reset_defaults()
    written = capsys.readouterr().err
    assert "hunter2" not in written and written.count("***") == 8


@pytest.mark.parametrize(
    ("reference", "told"),
    [
        ("${WEARCAST_UNSET}", "set that environment variable"),
        ("${file:missing}", "Cannot read the secret"),
        ("${credential:mqtt}", "LoadCredential=mqtt"),
    ],
)
def test_a_missing_secret_names_its_cure(tmp_path, monkeypatch, reference, told):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    with pytest.raises(InputError, match=told):
        secrets.expand(reference, tmp_path)
