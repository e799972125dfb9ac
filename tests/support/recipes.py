"""The recipes of docs/guides/devices.md, read from the page."""

import json
import re
import tomllib
from pathlib import Path
from typing import NamedTuple

from . import sparkplug

PAGE = (Path(__file__).parents[2] / "docs" / "guides/devices.md").read_text(encoding="utf-8")


class Example(NamedTuple):
    topic: str
    payload: bytes
    verdict: list[str]


class Recipe(NamedTuple):
    config: str
    fleet: str
    examples: list[Example]


def _recipe(section):
    config, messages = re.findall(r"```(?:toml|text)\n(.*?)```", section, re.DOTALL)
    (fleet,) = tomllib.loads(config)["fleets"]
    examples = []
    for topic, text, verdict in re.findall(r"^(\S+) (.*)\n((?:    .*\n)+)", messages, re.MULTILINE):
        payload = sparkplug.encode(json.loads(text)) if "spBv1.0" in topic else text.encode()
        examples.append(Example(topic, payload, [line.strip() for line in verdict.splitlines()]))
    return Recipe(config, fleet, examples)


_SECTIONS = PAGE.partition("\n## Recipes\n")[2].partition("\n## ")[0].split("\n### ")[1:]
RECIPES = {section.partition("\n")[0]: _recipe(section) for section in _SECTIONS}
