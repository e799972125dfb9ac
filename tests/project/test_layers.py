"""The mathematics knows no daemon, and the core does no I/O and reads no clock."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

PURE = {"collections", "dataclasses", "functools", "itertools", "math", "operator", "typing"}
IO_CALLS = {"open", "print", "input", "now", "today", "utcnow", "load", "save", "tofile"}


def trespasses(path, allowed):
    """The imports that are not allowed, and the calls that reach outside the process."""
    package = ["wearcast" if part == "daemon" else part for part in path.parent.parts]
    for node in ast.walk(ast.parse((ROOT / path).read_text())):
        modules = []
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = package[: len(package) - node.level + 1] if node.level else []
            modules = [".".join([*parent, node.module or node.names[0].name])]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "id", getattr(node.func, "attr", None))
            yield from {called} & IO_CALLS
        for module in modules:
            if not any(f"{module}.".startswith(f"{name}.") for name in allowed):
                yield module


def sources(folder):
    return [path.relative_to(ROOT) for path in sorted((ROOT / folder).rglob("*.py"))]


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("prognostics", {"prognostics", "numpy", "scipy", "abc", "bisect", "importlib", "inspect"}),
        (
            "daemon/core",
            {"prognostics", "numpy", "msgspec", "datetime", "hashlib"} | {"wearcast.core"},
        ),
    ],
)
def test_a_layer_keeps_to_itself(folder, allowed):
    found = {str(path): list(trespasses(path, PURE | allowed)) for path in sources(folder)}
    assert len(found) > 10
    assert {path: names for path, names in found.items() if names} == {}


def test_the_check_sees_a_file_that_does_reach_outside():
    found = set(trespasses(Path("daemon/runtime/intake.py"), PURE | {"wearcast.core"}))
    assert {"asyncio", "time", "wearcast.mqtt"} <= found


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
