"""A daemon with an HTTP server, and plain requests to it."""

import http.client
import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

from .site import LASERS
from .waiting import eventually, free_port, is_listening

TOKEN = "correct-horse-battery-staple"
WRITE_TOKEN = "another-long-secret-to-write"
WRITER = {"Authorization": f"Bearer {WRITE_TOKEN}"}


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text, parse_constant=_refuse)


def _refuse(constant):
    raise AssertionError(f"JSON must not hold {constant}")


def get(port, path, headers=None, method="GET", body=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, body, headers=headers or {})
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read().decode())
    finally:
        connection.close()


def shell(command, folder, **variables):
    """Run a command as a user would paste it."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, **variables}
    subprocess.run(command, shell=True, check=True, cwd=folder, env=environment, timeout=300)


@contextmanager
def proxy_under(prefix, port):
    """A reverse proxy that passes on what lies under `prefix`. Gives its address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = get(port, self.path.removeprefix(prefix))
            with suppress(ConnectionError):
                self.send_response(answer.status if self.path.startswith(prefix) else 404)
                self.send_header("Content-Type", answer.headers["Content-Type"])
                self.end_headers()
                self.wfile.write(answer.text.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}/"
        finally:
            server.shutdown()


class WebSite:
    def __init__(self, site):
        self.site = site
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"

    def configure(self, body=LASERS, http="", mqtt=""):
        self.site.configure(f'[http]\nlisten = "127.0.0.1:{self.port}"\n{http}\n{body}', mqtt)

    def start(self, body=LASERS, http="", mqtt="", online=1):
        self.configure(body, http, mqtt)
        daemon = self.site.start(online)
        eventually(lambda: is_listening(self.port), lambda: f"HTTP to listen:\n{daemon.log}")
        return daemon

    def get(self, path, headers=None, method="GET"):
        return get(self.port, path, headers, method)

    def start_writable(self, body, http="", online=1):
        """With no broker."""
        return self.start(body, f'write_token = "{WRITE_TOKEN}"\n{http}', "enabled = false", online)

    def post(self, path, body, headers=WRITER):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        return get(self.port, path, headers, "POST", body)

    def write(self, unit, kind, body, fleet="lasers"):
        """`kind` is "readings" or "events". It must be taken."""
        answer = self.post(f"/api/fleets/{fleet}/units/{quote(unit, safe='')}/{kind}", body)
        assert answer.status == 200, answer.text
        return answer.json

    def wait_for_forecasts(self, time, count, fleet="lasers"):
        """Until this many units show a forecast from this time."""

        def made():
            units = self.get(f"/api/fleets/{fleet}/units").json
            return sum(unit["time"] == time for unit in units) >= count

        eventually(made, f"{count} forecasts at {time}")


# The simplest model keeps these tests quick, and apart from changes to the default one.
POOLED = LASERS + 'model = "pooled"\n'
ORDER_RULE = '[[fleets.lasers.alerts]]\nname = "order-part"\nwithin = 1000\n'


def wear(client, rates, times, fleet="lasers"):
    """Publish nearly straight paths: `rates` is each unit's wear in 250 hours."""
    for time in times:
        step = time // 250
        readings = [
            {"unit": unit, "time": time, "value": rate * (step + 0.15 * ((step * (at + 2)) % 3))}
            for at, (unit, rate) in enumerate(rates.items())
        ]
        client.publish(f"wearcast/{fleet}/readings", readings)
