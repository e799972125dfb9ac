"""A real PgBouncer on loopback, before the tests' Postgres."""

from contextlib import contextmanager

from .postgres import PASSWORD
from .processes import find_program, spawn
from .waiting import eventually, free_port, is_listening


@contextmanager
def pgbouncer(server, url, settings, target=""):
    """Gives the URL that leads to the same database through it. `target` ends its line."""
    port = free_port()
    users, config, log = (server.folder / f"pool-{port}.{end}" for end in ("users", "ini", "log"))
    users.write_text(f'"wearcast" "{PASSWORD}"\n')
    config.write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port} {target}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = plain\nauth_file = {users}\n{settings}\n"
    )
    for path in (users, config):
        path.chmod(0o644)
    process = spawn([find_program("pgbouncer"), config], log, owner="postgres")
    try:
        eventually(lambda: is_listening(port), log.read_text)
        yield url.replace(f":{server.port}/", f":{port}/")
    finally:
        process.kill()
        process.wait()
