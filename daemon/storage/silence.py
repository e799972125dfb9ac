"""Hang up on a Postgres that has stopped answering.

Keep-alives find a machine that is gone, but not a frozen server or a proxy that has lost its
other end. Their kernel still answers, and the driver would wait for ever.
"""

import socket
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .lease import LEASE_SECONDS

# A session in health hears from the server every second. By now its lease is void anyway.
_SILENT_SECONDS = LEASE_SECONDS + 4
_CHECK_SECONDS = 1
# Linux's struct tcp_info, up to tcpi_last_data_recv in milliseconds.
_TCP_INFO = struct.Struct("52xI")


@contextmanager
def answered_within(descriptor: int, seconds: float) -> Iterator[None]:
    """Hang up and raise `TimeoutError` if the block takes longer."""
    late = threading.Event()
    with socket.socket(fileno=socket.dup(descriptor)) as line:

        def hang_up() -> None:
            late.set()
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(seconds, hang_up)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if late.is_set():
                raise TimeoutError


class SilenceWatch:
    """It does nothing on a Unix socket, or off Linux."""

    def __init__(self, descriptor: int) -> None:
        self._ended = threading.Event()
        if sys.platform == "linux":
            # A descriptor of its own, since the driver may close its one at any time.
            line = socket.socket(fileno=socket.dup(descriptor))
            threading.Thread(target=self._watch, args=[line], name="silence", daemon=True).start()

    def end(self) -> None:
        self._ended.set()

    def _watch(self, line: socket.socket) -> None:
        with line, suppress(OSError):
            while not self._ended.wait(_CHECK_SECONDS):
                info = line.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
                if _TCP_INFO.unpack(info)[0] > 1000 * _SILENT_SECONDS:
                    line.shutdown(socket.SHUT_RDWR)
                    return
