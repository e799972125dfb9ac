"""The pages that `make docs` writes."""

import re
import runpy

import msgspec
import pytest

from support.pages import DOCS
from wearcast.config import Config


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(DOCS.parent / "scripts" / "reference.py"))["pages"]()


def test_the_stored_pages_are_current(pages):
    stored = {name: (DOCS / "reference" / name).read_text("utf-8") for name in pages}
    assert stored == pages, "Run: make docs"


def test_every_config_key_has_a_row_or_a_section(pages):
    sections = msgspec.json.schema(Config)["$defs"].values()
    keys = {key for section in sections for key in section["properties"]}
    rows = re.findall(r"^\| `(\w+)` \| .+ \| .+ \|$", pages["config.md"], re.MULTILINE)
    headers = " ".join(re.findall(r"^## .*", pages["config.md"], re.MULTILINE))
    assert {*rows, *re.findall(r"\w+", headers)} - {"NAME"} == keys
