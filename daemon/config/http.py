"""`[http]`: where the dashboard, the JSON routes and the metrics are served."""

import re
from ipaddress import ip_address
from socket import gethostname

from msgspec.structs import replace

from .section import Section

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})")
_PUBLIC_URL = re.compile(r"https?://(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:[0-9]{1,5})?(/[\w.~%/-]*)?")
# Nothing slows down a guesser, so the token itself must be out of reach.
_SHORTEST_TOKEN = 16


class HttpConfig(Section, frozen=True, kw_only=True):
    """Serves the dashboard, routes, probes and metrics. Without it there is no server."""

    listen: str = "127.0.0.1:8080"
    """Host and port. IPv6 is written `"[::1]:8080"`."""
    token: str | None = None
    """At least 16 ASCII characters with no space. Required unless `listen` is on loopback."""
    write_token: str | None = None
    """Another such token, which may also write. Without it nothing can be written."""
    public_url: str | None = None
    """Where people reach this daemon's dashboard, for the links in alerts and calendars."""
    hosts: tuple[str, ...] = ()
    """Names under which a reverse proxy passes requests on, when there is no token."""
    unit_metrics: bool = False
    """Add series for each unit to `/metrics`. It suits up to a few thousand units."""

    def __post_init__(self) -> None:
        host, _ = self.address
        make_one = "make one with `openssl rand -hex 16`"
        if self.token is None and not _is_loopback(host):
            raise ValueError(
                f'listen = "{self.listen}" is open to other machines, so it needs a token:'
                f' {make_one}, and set token = "${{file:PATH}}"'
            )
        for key, token in (("token", self.token), ("write_token", self.write_token)):
            if token is not None and not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", token):
                raise ValueError(
                    f"{key} must have at least {_SHORTEST_TOKEN} ASCII characters and no space:"
                    f" {make_one}"
                )
        if self.token and self.token == self.write_token:
            raise ValueError(f"write_token must differ from token, which only reads: {make_one}")
        if self.public_url is not None and not _PUBLIC_URL.fullmatch(self.public_url):
            raise ValueError(
                'public_url must look like "https://wear.example.com/", with no login or query'
            )
        for name in self.hosts:
            if not re.fullmatch(r"[\w.-]+", name):
                raise ValueError(f'hosts has "{name}": give a name alone, as in "wear.example.com"')

    def on_port(self, port: int) -> "HttpConfig":
        """For one of several daemons with one config. A `public_url` with that port follows."""
        own = rf"^(https?://[^/]+):{self.address[1]}(?=/|$)"
        public_url = self.public_url and re.sub(own, rf"\1:{port}", self.public_url)
        listen = f"{self.listen.rpartition(':')[0]}:{port}"
        return replace(self, listen=listen, public_url=public_url)

    @property
    def own_url(self) -> str:
        """Where another daemon sends those who want to write here."""
        host, port = self.address
        if self.public_url:
            return self.public_url
        host = gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        return f"http://{host}:{port}/"

    @property
    def address(self) -> tuple[str, int]:
        match = _ADDRESS.fullmatch(self.listen)
        if not match or int(match[3]) > 65535:
            raise ValueError('listen must look like "127.0.0.1:8080" or "[::1]:8080"')
        return match[1] or match[2], int(match[3])


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
