"""The reference pages against the code. Commands in the docs are run beside their own tests."""

import json
import re
import tomllib

import msgspec
import pytest

from support.pages import DOCS, blocks
from wearcast.cli import COMMANDS
from wearcast.config import Config
from wearcast.core.alerts import BUILT_IN
from wearcast.core.messages import Alert, Forecast
from wearcast.inputs.messages.payloads import EventPayload, ReadingPayload

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS.parent)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_every_config_key_is_described():
    text = "".join(map(prose, PAGES))
    sections = msgspec.json.schema(Config)["$defs"].values()
    keys = {key for section in sections for key in section["properties"]}
    assert len(keys) > 40
    assert {key for key in keys if not re.search(rf"[`.\[]{key}[`.\] ]", text)} == set()


@pytest.mark.parametrize(
    ("names", "page"), [(COMMANDS, "api.md"), (BUILT_IN, "reference/alerts.md")]
)
def test_every_command_and_alert_is_listed(names, page):
    assert [name for name in names if f"`{name}`" not in prose(DOCS / page)] == []


@pytest.mark.parametrize(
    "page", ["guides/configure.md", "reference/alerts.md", "explanation/models.md"]
)
def test_the_config_examples_load(page):
    (example,) = blocks(page, "toml")
    ((name, fleet),) = tomllib.loads(example)["fleets"].items()
    config = msgspec.convert({"fleets": {name: {"threshold": 1, "epoch": 1} | fleet}}, Config)
    assert config.fleets[name].settings(name).name == name


def test_the_payload_examples_are_what_the_daemon_reads_and_writes():
    examples = blocks("reference/topics.md", "json") + blocks("reference/alerts.md", "json")
    for example, kind in zip(
        examples, [ReadingPayload, EventPayload, Forecast, Alert], strict=True
    ):
        written = json.loads(msgspec.json.encode(msgspec.json.decode(example, type=kind)))
        assert json.loads(example).items() <= written.items()
