"""The project as a user installs it, away from the checkout."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from support.fleets import gamma_paths
from support.receivers import Receiver
from support.site import LASERS

ROOT = Path(__file__).resolve().parents[2]
FAILURES = r"Alerts fired: .*\d+ threshold"
INSTALLED_AS = {
    "prognostics": "prognostics",
    "daemon": "wearcast",
    "migrations": "wearcast/migrations",
}


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in INSTALLED_AS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run(*git, *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file(repository, wheel):
    wanted = {
        f"{package}/{path.relative_to(repository / folder)}"
        for folder, package in INSTALLED_AS.items()
        for path in (repository / folder).rglob("*")
        if path.is_file()
    }
    assert wanted - set(zipfile.ZipFile(wheel).namelist()) == set()


@pytest.mark.parametrize("source", ["wheel", "repository"])
def test_both_demos_run_once_installed(source, request, tmp_path):
    place = request.getfixturevalue(source)
    # Older pips refuse a git URL that has no host.
    url = place.as_uri() if source == "wheel" else f"git+file://localhost{place}"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run("venv/bin/pip", "install", "--no-compile", f"wearcast[demo] @ {url}", cwd=tmp_path)

    shown = run("venv/bin/wearcast", "demo", "--once", cwd=tmp_path)
    assert "Simulated train wheels" in shown
    assert re.search(FAILURES, shown)

    paths = gamma_paths(6, 16, per_step=0.6)
    rows = [f"{u},{250 * t},{v}" for u, path in enumerate(paths) for t, v in enumerate(path)]
    (tmp_path / "own.csv").write_text("\n".join(["unit,time,value", *rows]))
    shown = run("venv/bin/wearcast", "demo", "own.csv", "--threshold", 10, "--once", cwd=tmp_path)
    assert f"{(paths[:, -1] >= 10).sum()} threshold" in shown


IMPORT_ALL = """
import importlib, pkgutil, prognostics, wearcast
for package in (prognostics, wearcast):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith(("__main__", "migrations.env")):
            importlib.import_module(module.name)
"""


def test_the_lowest_declared_versions_work(wheel, site, postgres, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [names for extra, names in project["optional-dependencies"].items() if extra != "dev"]
    declared = [name for names in (project["dependencies"], *extras) for name in names]
    assert [name for name in declared if not re.search("[>~]=", name)] == []
    uv = [sys.executable, "-m", "uv"]
    run(*uv, "venv", "--python", sys.executable, "venv", cwd=tmp_path)
    # A newer Python has no wheels of the oldest versions, and gets the oldest that it has.
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:", "--python", "venv"]
    run(*uv, "pip", "install", *lowest, *declared, wheel, cwd=tmp_path)

    run("venv/bin/python", "-c", IMPORT_ALL, cwd=tmp_path)
    assert re.search(FAILURES, run("venv/bin/wearcast", "demo", "--once", cwd=tmp_path))
    with Receiver() as receiver:
        urls = {"webhook": receiver.url, "apprise": f"json://127.0.0.1:{receiver.port}"}
        sections = [f'[[notify]]\nkind = "{kind}"\nurl = "{url}"\n' for kind, url in urls.items()]
        site.database_url = postgres
        site.configure(LASERS + "".join(sections))
        run("venv/bin/wearcast", "check", "--notify", cwd=tmp_path)
        assert len(receiver.taken) == 2
