"""Who may ask, who may write, and what a browser may do with the answer."""

import hmac
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from urllib.parse import urlsplit

from aiohttp import web

from ..config.http import HttpConfig
from ..outputs.pacing import RateLimit
from .replies import Refusal

HEADERS = {
    # Scripts, styles and data come from this server alone, and no text can become markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Server": "wearcast",
}

WRITES_AT_ONCE = 64
WRITE_BURST, WRITES_A_SECOND = 1000, 100


class Guard:
    def __init__(self, config: HttpConfig) -> None:
        self._token = config.token.encode() if config.token else None
        self._proxies = {name.lower() for name in config.hosts}
        self._write_token = config.write_token.encode() if config.write_token else None
        self._public = urlsplit((config.public_url or "").lower())
        self._hosts = {"localhost", self._public.hostname, *self._proxies}
        self._rate = RateLimit(WRITE_BURST, WRITES_A_SECOND)
        self._writing = 0

    @contextmanager
    def writing(self, request: web.Request) -> Iterator[None]:
        """Raises unless the request may write.

        Only a bearer token counts. A browser adds a password or a cookie by itself, even to a
        foreign page's request, but never that.
        """
        if not self._write_token:
            why = "HTTP is read-only until the [http] section has a `write_token`."
            raise Refusal(405, why, {"Allow": "GET, HEAD"})
        if self._is_foreign(request):
            raise Refusal(
                403,
                "A page from another address cannot write here. If this is the dashboard behind a"
                " proxy, set `public_url` in the [http] section to its address.",
            )
        is_bearer = request.headers.get("Authorization", "").lower().startswith("bearer ")
        if not (is_bearer and _is(request, self._write_token)):
            why = "To write, give the `write_token` of the [http] section as a bearer token."
            if _is(request, self._token) or _is(request, self._write_token):
                raise Refusal(403, why, reason="token")
            raise Refusal(401, why, {"WWW-Authenticate": "Bearer"}, reason="token")
        if self._writing >= WRITES_AT_ONCE or not self._rate.allows():
            why = "There are too many writes. Wait a second, or send readings in batches."
            raise Refusal(429, why, {"Retry-After": "1"})
        self._writing += 1
        try:
            yield
        finally:
            self._writing -= 1

    def refusal(self, request: web.Request) -> Refusal | None:
        if self._token:
            if _is(request, self._token) or _is(request, self._write_token):
                return None
            return Refusal(
                401,
                "Give the token of the [http] section, as a bearer token or as the password of"
                " any user name.",
                {"WWW-Authenticate": 'Basic realm="wearcast"'},
            )
        # A foreign page can point its own name at loopback (DNS rebinding), but cannot hide it.
        host = _host(request)
        if host in self._hosts or _is_address(host):
            return None
        return Refusal(
            403,
            f'This server does not answer to the name "{host}". Use 127.0.0.1 or localhost, or'
            " add the name to `hosts` in the [http] section.",
        )

    def _is_foreign(self, request: web.Request) -> bool:
        """A browser says where a request comes from. Other clients say nothing."""
        if site := request.headers.get("Sec-Fetch-Site"):
            return site not in ("same-origin", "none")
        if (origin := request.headers.get("Origin")) is None:
            return False
        own = {request.headers.get("Host", "").lower(), self._public.netloc, *self._proxies} - {""}
        return origin.lower().partition("://")[2] not in own


def _is(request: web.Request, token: bytes | None) -> bool:
    return token is not None and hmac.compare_digest(_offered(request), token)


def _offered(request: web.Request) -> bytes:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    try:
        if scheme.lower() == "basic":
            return b64decode(credentials).partition(b":")[2]
        return credentials.strip().encode("ascii") if scheme.lower() == "bearer" else b""
    except ValueError:
        return b""


def _host(request: web.Request) -> str:
    # Only a plain probe leaves the header out. A browser never does.
    host = request.headers.get("Host", "localhost").lower().encode("ascii", "replace").decode()
    return host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
