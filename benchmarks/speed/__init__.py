"""The figures of docs/reference/performance.md. Run them with `make bench`."""

import sys
from pathlib import Path

# The servers are started as the tests start them.
sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
