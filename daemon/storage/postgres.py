"""The way to a Postgres: its URL, and how each connection is set up."""

import re
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, Engine, NullPool, create_engine, event, make_url

from ..core.errors import WearcastError
from .pools import SESSION_MODE
from .silence import answered_within

# Without these, a server that vanishes would hang a commit for many minutes.
_OPTIONS: dict[str, Any] = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "application_name": "wearcast",
    "client_encoding": "utf8",
}
_FIRST_ANSWER_SECONDS = 5
_HOSTS = re.compile(r"([\w+]+://(?:[^:/]*(?::[^@]*)?@)?)([^/?]*)(.*)", re.DOTALL)
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d+))?")
# By SQLSTATE, where the server's own words do not name the setting.
_CURES = {
    "25006": "Connect to the primary, and turn default_transaction_read_only off.",
    "26000": SESSION_MODE,  # A prepared statement is missing,
    "42P05": SESSION_MODE,  # or is there already.
    "3F000": "Create the schema that search_path names.",
    "42501": "Make this user the owner of the database and of wearcast's tables.",
    "42P07": "Give wearcast a database, or a schema in search_path, of its own.",
}


def parse_url(text: str) -> URL:
    """As libpq would, which also takes several hosts, or a socket's folder, before the path."""
    text = re.sub(r"@(?=[^/?]*@)", "%40", text)  # A password from a file is not escaped.
    parts = _HOSTS.fullmatch(text)
    if not (parts and {",", "%"} & set(parts[2])):
        return make_url(text)
    places = [found.groups("") for found in map(_HOST.fullmatch, parts[2].split(",")) if found]
    hosts, ports = zip(*places, strict=True)
    query = {"host": unquote(",".join(hosts))} | ({"port": ",".join(ports)} if any(ports) else {})
    return make_url(parts[1] + parts[3]).update_query_dict(query)


def cure_for(error: BaseException) -> str | None:
    return _CURES.get(getattr(error, "sqlstate", ""))


def create_postgres_engine(url: URL, lock_seconds: int) -> Engine:
    try:
        import psycopg

        from .encoding import keep_any_text
    except ImportError:
        raise WearcastError(
            "Postgres needs an extra: run pip install '.[postgres]' in the checkout."
        ) from None
    engine = create_engine(url.set(drivername="postgresql+psycopg"), poolclass=NullPool)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: Any, _record: Any, _args: Any, options: dict[str, Any]) -> Any:
        # Of several hosts, the first to answer may be a standby.
        if "," in options.get("host", ""):
            options = {"target_session_attrs": "read-write"} | options
        connection = psycopg.connect(**(_OPTIONS | options))
        try:
            with answered_within(connection.fileno(), _FIRST_ANSWER_SECONDS):
                connection.execute(f"SET lock_timeout = '{lock_seconds}s'")
                # A server tuned for speed would lose acknowledged readings in a crash.
                connection.execute(
                    "SELECT set_config('synchronous_commit', 'on', false)"
                    " WHERE current_setting('synchronous_commit') = 'off'"
                )
                keep_any_text(connection)
                connection.commit()
        except BaseException as error:
            connection.close()
            if not isinstance(error, TimeoutError):
                raise
            raise psycopg.OperationalError(
                "it took the connection, but does not answer. If it is a pool, it needs a"
                " connection for each fleet of each daemon, and one more (PgBouncer: pool_size)."
            ) from None
        return connection

    return engine
