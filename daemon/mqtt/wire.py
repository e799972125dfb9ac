"""paho's socket on the event loop."""

import asyncio
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client

from .paho_private import ReadAhead

_PACKETS_PER_WAKE = 200


class Wire:
    """aiomqtt would go round the loop for each packet, and has no way to stop reading."""

    def __init__(self, paho: Client, after_reading: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self.lost: asyncio.Future[str] = self._loop.create_future()
        """Its result says why the connection ended."""
        self.activity = asyncio.Event()
        self._paho = paho
        self._after_reading = after_reading
        self._read_ahead = ReadAhead(paho)
        self._reading = False
        self._next_read: asyncio.Handle | None = None
        paho.on_socket_register_write = self._on_output

    def end(self, why: str) -> None:
        if not self.lost.done():
            self.lost.set_result(why)
            self.activity.set()

    def drop(self, why: str) -> None:
        self.end(why)
        self._paho._sock_close()

    def read(self, wanted: bool) -> None:
        connection = self._paho.socket()
        if connection is None or wanted == self._reading:
            return
        self._reading = wanted
        if wanted:
            self._loop.add_reader(connection.fileno(), self._on_readable)
            self._read_soon()
        else:
            self._loop.remove_reader(connection.fileno())

    def _holds_bytes(self) -> bool:
        """Whether bytes have left the socket, and wait here or in TLS where they wake no poll."""
        connection = self._paho.socket()
        if connection is None:
            return False
        return self._read_ahead.pending or (hasattr(connection, "pending") and connection.pending())

    def _read_soon(self) -> None:
        if self._next_read:
            self._next_read.cancel()
        self._next_read = self._loop.call_soon(self._on_readable)

    def _on_readable(self) -> None:
        try:
            for _ in range(_PACKETS_PER_WAKE):
                if self._reading:
                    self._paho.loop_read()
                if not (self._reading and self._holds_bytes()):
                    break
            else:
                self._read_soon()
        except Exception as error:
            self.drop(f"{type(error).__name__}: {error}")
        self._after_reading()

    def _on_output(self, _client: Any, _data: Any, _socket: Any) -> None:
        self._loop.call_soon_threadsafe(self._write)

    def _write(self) -> None:
        """aiomqtt would watch a socket that has closed meanwhile, or finish a cancelled connect."""
        if self.lost.done():
            self._paho._sock_close()
        elif connection := self._paho.socket():
            self._loop.add_writer(connection.fileno(), self._on_writable)

    def _on_writable(self) -> None:
        try:
            self._paho.loop_write()
        except Exception as error:
            self.drop(f"{type(error).__name__}: {error}")
