"""A stretch of network between a client and a server on loopback, which a test can break."""

import select
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from .waiting import free_port


class Proxy:
    """`url` is the server's, but leads through here."""

    def __init__(self, server_url, capacity=10_000):
        self._room = threading.Semaphore(capacity)
        self._server_port = urlsplit(server_url).port
        port = free_port()
        self.url = server_url.replace(f":{self._server_port}", f":{port}")
        self.refusing = False
        self.refusing_next = 0
        self.greeting = lambda data: data
        """Rewrites the first bytes that the server says on each connection."""
        self._listener = socket.create_server(("127.0.0.1", port))
        self._lines = []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _hang_up(self._listener)
        self._listener.close()
        self.drop()

    def drop(self):
        """Both ends of each connection see it close."""
        while self._lines:
            self._lines.pop().drop()

    def go_silent(self, *, one_way=False):
        """Each connection stays open, but loses what the client says, or what either end says."""
        for line in list(self._lines):
            line.deaf_to = {line.client} if one_way else {line.client, line.server}

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.socket()
                refused, self.refusing_next = self.refusing_next, max(0, self.refusing_next - 1)
                refused = refused or self.refusing
                unreachable = refused or server.connect_ex(("127.0.0.1", self._server_port))
                if unreachable or not self._room.acquire(timeout=0.5):
                    client.close()
                    server.close()
                else:
                    self._lines.append(_Line(client, server, self.greeting, self._room))


class _Line:
    def __init__(self, client, server, greeting, room):
        self._room = room
        self._greeting = greeting
        self.client, self.server = client, server
        self.deaf_to = set()
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=self._serve, daemon=True).start()

    def drop(self):
        self.deaf_to = set()
        _hang_up(self.client)
        _hang_up(self.server)

    def _serve(self):
        self._carry()
        self._room.release()

    def _carry(self):
        other = {self.client: self.server, self.server: self.client}
        with self.client, self.server, suppress(OSError):
            while other:
                for end in select.select(list(other), [], [])[0]:
                    data = _receive(end)
                    if end not in self.deaf_to:
                        if not data:
                            return
                        if end is self.server and self._greeting:
                            data, self._greeting = self._greeting(data), None
                        other[end].sendall(data)
                    elif not data:
                        del other[end]  # The other end never learns of it.


def _receive(end):
    try:
        return end.recv(65536)
    except ConnectionError:
        return b""


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
