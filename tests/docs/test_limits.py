"""The table of limits gives the numbers that the code has."""

from pathlib import Path

import pytest

from wearcast.core import settings
from wearcast.inputs.files import limits as files
from wearcast.inputs.messages import limits as messages
from wearcast.runtime.queue import MOST_WAITING
from wearcast.storage.lease import LEASE_SECONDS
from wearcast.web.query import MOST_PER_PAGE

PAGE = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text()
LIMITS = " ".join(line.split("|")[3] for line in PAGE.splitlines() if line.startswith("|"))
CONSTANTS = {
    name: value
    for module in (messages, files, settings)
    for name, value in vars(module).items()
    if name.startswith("MAX_")
} | {"MOST_WAITING": MOST_WAITING, "LEASE_SECONDS": LEASE_SECONDS, "MOST_PER_PAGE": MOST_PER_PAGE}


@pytest.mark.parametrize("name", CONSTANTS)
def test_a_limit_stands_in_the_table(name):
    value = CONSTANTS[name]
    forms = [f"±{value:g}", f" {value:,} ", f" {value:,};"]
    forms += [f" {value / 2**20:g} MiB", f" {value / 2**30:g} GiB"]
    assert any(form in LIMITS for form in forms)
