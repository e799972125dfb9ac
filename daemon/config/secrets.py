"""Secrets: where they come from, and how they are kept out of what the daemon says."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from ..core.errors import InputError

_REFERENCE = re.compile(r"\$\{(?:(env|file|credential):)?([^{}]+)\}")
_URL_PASSWORD = re.compile(r"(?<=://)([^\s/:@]*):(\S*)@")
# Hiding a shorter text would mangle ordinary words, and so give it away.
_SHORTEST = 4

_known: set[str] = set()


def expand(text: str, folder: Path) -> str:
    """Fill in ${NAME}, ${file:PATH} and ${credential:NAME}."""
    return _REFERENCE.sub(lambda match: _look_up(match[1], match[2], folder), text)


def protect(secret: str | None) -> None:
    """Have `redact` hide this text from now on."""
    if secret and len(secret) >= _SHORTEST:
        for text in (secret, unquote(secret)):
            # The last two are how it looks once Python has quoted it.
            _known.update((text, repr(text)[1:-1], repr(text.encode(errors="replace"))[2:-1]))


def protect_password_in(url: str) -> None:
    for match in _URL_PASSWORD.finditer(url):
        # A parser that takes one of these for the password's end quotes the rest as a host.
        for text in (match[2], *re.split(r"[@/?#]", match[2])):
            protect(text)
    for match in re.finditer(r"[?&]password=([^&]*)", url):
        protect(match[1])


def redact(text: str) -> str:
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, "***")
    return _URL_PASSWORD.sub(r"\1:***@", text)


def _look_up(kind: str | None, name: str, folder: Path) -> str:
    if kind in (None, "env"):
        if name not in os.environ:
            raise InputError(f"The config refers to ${{{name}}}: set that environment variable.")
        return os.environ[name]
    if kind == "credential":
        if "CREDENTIALS_DIRECTORY" not in os.environ:
            raise InputError(
                f"The config refers to the credential {name}: add LoadCredential={name}:PATH to"
                " the systemd unit, or set CREDENTIALS_DIRECTORY to the folder that holds it."
            )
        folder = Path(os.environ["CREDENTIALS_DIRECTORY"])
    try:
        return (folder / name).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        why = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(f"Cannot read the secret in {folder / name}: {why}.") from None
