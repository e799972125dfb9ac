"""The project as a user installs it, away from the checkout."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.fleets import gamma_paths

ROOT = Path(__file__).resolve().parents[2]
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
    assert "FIRING threshold" in shown

    paths = gamma_paths(6, 16, per_step=0.6)
    rows = [f"{u},{250 * t},{v}" for u, path in enumerate(paths) for t, v in enumerate(path)]
    (tmp_path / "own.csv").write_text("\n".join(["unit,time,value", *rows]))
    shown = run("venv/bin/wearcast", "demo", "own.csv", "--threshold", 10, "--once", cwd=tmp_path)
    assert f"{(paths[:, -1] >= 10).sum()} threshold" in shown
