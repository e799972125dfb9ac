"""The reference pages against the code. Commands in the docs are run beside their own tests."""

import json
import re
import tomllib

import msgspec
import pytest

from support.pages import DOCS, blocks
from wearcast.config import Config
from wearcast.core.alerts import BUILT_IN
from wearcast.core.messages import Alert, Forecast
from wearcast.inputs.messages.payloads import EventPayload, ReadingPayload

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    links = prose(readme)
    assert [page for page in others if f"({page.relative_to(ROOT)})" not in links] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_files_that_a_page_names_exist(page):
    folders = "benchmarks|daemon|deploy|migrations|prognostics|scripts|tests"
    named = re.findall(rf"[` ]((?:{folders})/[\w.@/-]*[\w/])", page.read_text("utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_pages_that_the_code_names_exist():
    folders = ["benchmarks", "daemon", "deploy", "prognostics", "scripts"]
    files = [ROOT / "Makefile", *(path for name in folders for path in (ROOT / name).rglob("*"))]
    texts = [path.read_bytes() for path in files if path.is_file() and path.suffix != ".pyc"]
    named = {name.decode() for text in texts for name in re.findall(rb"docs/[\w/-]+\.md", text)}
    assert "docs/reference/config.md" in named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_every_alert_is_listed():
    page = prose(DOCS / "reference/alerts.md")
    assert [name for name in BUILT_IN if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    "page", ["guides/planning.md", "reference/alerts.md", "explanation/models.md"]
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
