"""Tell systemd how the daemon is doing, as sd_notify(3) describes."""

import os
import socket
from contextlib import suppress


def notify(**fields: object) -> None:
    """Does nothing when no service manager listens."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        return
    lines = (f"{key}={' '.join(str(value).split())[:1000]}" for key, value in fields.items())
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel, suppress(OSError):
        channel.settimeout(0.5)
        channel.sendto("\n".join(lines).encode(errors="replace"), _native(address))


def watchdog_seconds() -> float | None:
    """How long systemd waits for a sign of life, if it expects any from this process."""
    microseconds, pid = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    if not microseconds.isdecimal() or os.environ.get("WATCHDOG_PID", pid) != pid:
        return None
    return int(microseconds) / 1e6 or None


def _native(address: str) -> str:
    return "\0" + address[1:] if address.startswith("@") else address
