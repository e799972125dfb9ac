"""Notifiers that POST JSON. A URL may hold a token, so no error quotes it or the answer."""

import os
import re
import socket
import ssl
import time
from email.utils import parsedate_to_datetime
from http.client import responses

import aiohttp
from yarl import URL

from ... import __version__
from ...config.notify import NotifyConfig
from ...core.errors import InputError
from ..outbox.sink import DeliveryError, RefusedError
from .notifier import Notifier

_LONGEST_RETRY_AFTER = 3600
# Client errors that say "later" rather than "not this one".
_BUSY = (408, 425, 429)
_CURES = {
    400: "Check the url and the secret.",
    401: "Check the secret, the login or the headers.",
    403: "Check the secret, the login or the headers.",
    404: "Check the url.",
    405: "Check the url.",
    410: "Change the url, or remove the notifier.",
}


class GoneError(RefusedError):
    """The receiver answered 410."""


class HttpNotifier(Notifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        try:
            # Normalising the escapes would break a URL that carries its own signature.
            self._url = URL(config.url, encoded=config.url.isascii())
            self._tls = ssl.create_default_context(cafile=config.ca_file)
        except OSError as error:
            raise InputError(
                f"Cannot load ca_file of notifier {self.label}: {error}. Give a readable PEM file."
            ) from None
        except ValueError:
            raise InputError(f"The url of notifier {self.label} cannot be read.") from None
        self._session: aiohttp.ClientSession | None = None

    def describe(self) -> str:
        return f"{self._url.scheme}://{self._url.host_port_subcomponent}"

    async def _post(self, body: bytes, headers: dict[str, str], url: URL | None = None) -> bytes:
        """A redirect is a failure: to follow it would hand the secrets to another host.

        For a `url` other than the notifier's own, it returns the start of the answer.
        """
        try:
            async with self._connected().post(
                url or self._url, data=body, headers=headers, allow_redirects=False
            ) as response:
                status, retry_after = response.status, response.headers.get("Retry-After", "")
                start = await response.content.read(1000) if url else b""
        except (TimeoutError, aiohttp.ClientError) as error:
            raise DeliveryError(f"No answer from {self.describe()}: {self._why(error)}.") from None
        if 200 <= status < 300:
            return start
        answer = f"{status} {responses.get(status, '')}".rstrip()
        cure = _CURES.get(status, "See its logs.")
        if 300 <= status < 400:
            cure = "Redirects are not followed: put the new address in url."
        kind = RefusedError if 400 <= status < 500 and status not in _BUSY else DeliveryError
        kind = GoneError if status == 410 else kind
        raise kind(f"{self.describe()} answered {answer}. {cure}", _seconds_from_now(retry_after))

    def _connected(self) -> aiohttp.ClientSession:
        if self._session is None:
            local = re.fullmatch(r"localhost|127(\.\d+){3}|::1", self._url.host or "")
            self._session = aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(ssl=self._tls),
                cookie_jar=aiohttp.DummyCookieJar(),
                timeout=aiohttp.ClientTimeout(total=self._timeout),
                headers={"User-Agent": f"wearcast/{__version__}"}
                | self._config.headers
                | {"Content-Type": "application/json"},
                # HTTPS_PROXY and NO_PROXY.
                trust_env=not local,
            )
        return self._session

    async def _release(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    def _why(self, error: Exception) -> str:
        if isinstance(error, TimeoutError):
            return f"timed out after {self._timeout:g} s"
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            why = getattr(error.certificate_error, "verify_message", "unknown issuer")
            return f"its certificate is not trusted ({why}); name its authority in ca_file"
        if isinstance(error, aiohttp.ClientSSLError):
            return "the TLS handshake failed; check whether it speaks https"
        if isinstance(getattr(error, "os_error", None), socket.gaierror):
            return "the host name is not known"
        if isinstance(error, OSError) and error.errno:
            return os.strerror(error.errno).lower()
        return type(error).__name__


def _seconds_from_now(retry_after: str) -> float:
    try:
        if retry_after.isdecimal():
            return min(int(retry_after), _LONGEST_RETRY_AFTER)
        wait = parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(wait, 0), _LONGEST_RETRY_AFTER)
