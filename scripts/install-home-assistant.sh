#!/bin/sh
# Install Home Assistant in the folder $1, with what its MQTT integration needs. uv is on PATH.
set -eu
python=python3.14
if ! $python --version >/dev/null 2>&1; then
    if ! command -v micromamba >/dev/null; then
        echo "Home Assistant needs Python 3.14. Install python3.14 or micromamba, and try again." >&2
        exit 1
    fi
    python="$1/python/bin/python"
    [ -x "$python" ] ||
        micromamba create --quiet --yes --prefix "$1/python" --channel conda-forge python=3.14
fi
uv venv --quiet --clear --python "$python" "$1/venv"
uv pip install --quiet --python "$1/venv" 'homeassistant==2026.12.*'

# It would fetch these at its first start, but then it has no network.
"$1/venv/bin/python" - >"$1/requirements.txt" <<'PYTHON'
import json
from importlib.resources import files

wanted = ["mqtt"]
for name in wanted:
    manifest = json.loads((files("homeassistant") / f"components/{name}/manifest.json").read_text())
    needed = {*manifest.get("dependencies", []), *manifest.get("after_dependencies", [])}
    wanted += sorted(needed - set(wanted))
    print(*manifest.get("requirements", []), sep="\n")
PYTHON
uv pip install --quiet --python "$1/venv" --requirement "$1/requirements.txt"
