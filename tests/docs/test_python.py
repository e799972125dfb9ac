"""Each page's Python, as one script."""

import subprocess
import sys

import pytest

from support.pages import DOCS, blocks

PAGES = sorted(str(p.relative_to(DOCS)) for p in DOCS.rglob("*.md") if blocks(p, "python"))


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_and_prints(page, tmp_path):
    command = [sys.executable, "-W", "error", "-c", "\n".join(blocks(page, "python"))]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout
    assert "nan" not in result.stdout
