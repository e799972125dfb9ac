"""The mathematics and the core do no I/O and read no clock. `make lint` checks the layers."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

PURE = {"__future__", "abc", "bisect", "collections", "copy", "dataclasses", "enum", "functools"}
PURE |= {"hashlib", "heapq", "itertools", "math", "operator", "re", "statistics", "types", "typing"}
IO_CALLS = {"open", "print", "input", "now", "today", "utcnow", "load", "save", "tofile"}


def trespasses(path, allowed):
    """The libraries that are not allowed, and the calls that reach outside the process."""
    for node in ast.walk(ast.parse((ROOT / path).read_text())):
        modules = []
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules = [node.module]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "id", getattr(node.func, "attr", None))
            yield from {called} & IO_CALLS
        yield from {module.partition(".")[0] for module in modules} - allowed


def sources(folder):
    return [path.relative_to(ROOT) for path in sorted((ROOT / folder).rglob("*.py"))]


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("prognostics", {"prognostics", "numpy", "scipy", "importlib", "inspect"}),
        ("daemon/core", {"prognostics", "numpy", "scipy", "msgspec", "datetime"}),
    ],
)
def test_a_layer_keeps_to_itself(folder, allowed):
    found = {str(path): list(trespasses(path, PURE | allowed)) for path in sources(folder)}
    assert len(found) > 10
    assert {path: names for path, names in found.items() if names} == {}


def test_the_check_sees_a_file_that_does_reach_outside():
    assert {"asyncio", "time"} <= set(trespasses(Path("daemon/outputs/outbox/delivery.py"), PURE))


@pytest.mark.parametrize("command", ["--help", "status"])
def test_quick_commands_do_not_load_scipy(site, broker, command):
    if command == "status":
        client, daemon = broker.client("wearcast/#"), site.start()
        readings = [{"time": 250 * step, "value": step + step % 2 / 4} for step in range(4)]
        client.publish("wearcast/lasers/a/reading", readings)
        client.wait_for("wearcast/lasers/a/forecast", state="ok")
        daemon.stop()
    run = [sys.executable, "-X", "importtime", "-m", "wearcast", command]
    result = subprocess.run(run, cwd=site.folder, capture_output=True, text=True, check=True)
    assert "wearcast.cli" in result.stderr
    assert "scipy" not in result.stderr
