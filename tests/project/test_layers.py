"""The mathematics and the core do no I/O and read no clock. `make lint` checks the layers."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

PURE = {"__future__", "abc", "bisect", "collections", "copy", "dataclasses", "enum", "functools"}
PURE |= {"hashlib", "heapq", "itertools", "math", "operator", "re", "statistics", "types", "typing"}
PURE |= {"array", "sys.intern", "urllib.parse"}
IO_CALLS = re.compile(r"\b(open|print|input|load|save|tofile|date(time)?\.(now|today|utcnow))$")


def trespasses(path, allowed):
    """The libraries that are not allowed, and the calls that reach outside the process."""
    for node in ast.walk(ast.parse((ROOT / path).read_text())):
        modules = []
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Call):
            yield from (call[0] for call in IO_CALLS.finditer(ast.unparse(node.func)))
        for module in modules:
            if not any(f"{module}.".startswith(f"{name}.") for name in allowed):
                yield module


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


def test_the_check_sees_a_file_that_does_reach_outside(tmp_path):
    (path := tmp_path / "a.py").write_text(
        "import time; from sys import intern, stdin; datetime.now(); Cuts.now(); np.load(x)"
    )
    assert set(trespasses(path, PURE)) == {"time", "sys.stdin", "datetime.now", "load"}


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
