"""Write the manual's reference of commands and config keys from the code: `make docs`.

A flag is described by its help, and a config key by the docstring below it. A docstring that
ends in "Default: TEXT." has that text shown in place of the key's default value.
"""

import inspect
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from msgspec import NODEFAULT
from msgspec import inspect as types

from wearcast.cli import main
from wearcast.config import Config
from wearcast.tools.schemas import field_docstrings

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by `make docs`. Edit the code, not this page. -->"
# A flag that this many commands have in common is described once, at the end.
SHARED_BY = 3

CONFIG_INTRO = """\
The config is one TOML file; `wearcast init` prints one to start from. An unknown key is an error
that suggests the nearest known one. Relative paths start at the config's folder. A duration is
text such as `"30s"`, `"6h"` or `"1d 12h"`, in `ms`, `s`, `min`, `h`, `d`, `w` or `y`.

Any usual encoding is read, and keys may be in any letter case, with `-` or `_`. Curly quotes,
`True`, quoted numbers and a code fence are understood, but valid TOML is read as it stands.

Outside `[fleets]`, any text may refer to a secret: `${NAME}` is an environment variable,
`${file:PATH}` a file's text less its last line end, and `${credential:NAME}` a systemd credential.
Secrets of four characters or more are blanked out of logs, errors and pages."""


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    parts = {
        "commands.md": ["# Commands", NOTICE, *_commands()],
        "config.md": ["# Config", NOTICE, CONFIG_INTRO, *_sections(types.type_info(Config), "")],
    }
    return {name: "\n\n".join(filter(None, blocks)) + "\n" for name, blocks in parts.items()}


def _commands() -> Iterator[str]:
    root = click.Context(main, info_name="wearcast")
    contexts = {
        name: click.Context(command, root, name, **command.context_settings)
        for name in main.list_commands(root)
        if (command := main.get_command(root, name))
    }
    flags = {name: list(_flags(context)) for name, context in contexts.items()}
    users = defaultdict(list)
    for name, rows in flags.items():
        for row in rows:
            users[row].append(name)
    shared = defaultdict(list)
    for row, names in users.items():
        if len(names) >= SHARED_BY:
            shared[tuple(names)].append(row)

    yield "Several commands also take the [shared flags](#shared-flags)."
    for name, context in contexts.items():
        arguments = context.command.collect_usage_pieces(context)[1:]
        yield f"## `{' '.join([name, *arguments])}`"
        for paragraph in _paragraphs(context.command.help):
            yield re.sub(r"^Example: (.*)", r"Example: `\1`", paragraph.lstrip("\b "))
        yield "\n".join(row for row in flags[name] if len(users[row]) < SHARED_BY)
    yield "## Shared flags"
    for sharing, rows in shared.items():
        yield f"For {', '.join(f'`{name}`' for name in sharing)}:"
        yield "\n".join(rows)


def _flags(context: click.Context) -> Iterator[str]:
    for parameter in context.command.params:
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
            yield f"- `{record[0].removesuffix(' RANGE')}`: {' '.join(record[1].split())}"


def _sections(section: types.Type, path: str, heading: str = "") -> Iterator[str]:
    assert isinstance(section, types.StructType)
    meanings = field_docstrings(section.cls)
    rows, inner = [], []
    for key in section.fields:
        if found := _section_in(key.type, f"{path}.{key.encode_name}".lstrip(".")):
            inner.append(found)
        elif key.name in meanings:
            rows.append(_key(key, meanings[key.name]))
        else:
            raise SystemExit(f"Put a docstring below {section.cls.__name__}.{key.name}.")
    if heading:
        yield f"## `{heading}`"
        yield from _paragraphs(section.cls.__doc__)
    yield _table(("key", "default", "meaning"), rows)
    for found in inner:
        yield from _sections(*found)


def _section_in(kind: types.Type, path: str) -> tuple[types.Type, str, str] | None:
    """The section that a key holds, with its path and its TOML header."""
    for option in _options(kind):
        match option:
            case types.StructType():
                return option, path, f"[{path}]"
            case types.CollectionType(item_type=types.StructType() as item):
                return item, path, f"[[{path}]]"
            case types.DictType(value_type=value) if found := _section_in(value, f"{path}.NAME"):
                return found
    return None


def _key(key: types.Field, docstring: str) -> tuple[str, str, str]:
    meaning, _, default = " ".join(docstring.split()).partition(" Default: ")
    if key.required:
        default = "required"
    elif not default:
        default = "none" if key.default in (None, (), NODEFAULT) else _toml(key.default)
    for option in _options(key.type):
        if isinstance(option, types.LiteralType):
            meaning += f" One of {', '.join(map(_toml, option.values))}."
    return f"`{key.encode_name}`", default.removesuffix("."), meaning


def _options(kind: types.Type) -> Sequence[types.Type]:
    return kind.types if isinstance(kind, types.UnionType) else [kind]


def _paragraphs(docstring: str | None) -> list[str]:
    return [" ".join(text.split()) for text in inspect.cleandoc(docstring or "").split("\n\n")]


def _toml(value: object) -> str:
    return f"`{json.dumps(value)}`"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    head, *body = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in [header, *rows])
    return "\n".join([f"| {head} |", "|---" * len(header) + "|", *(f"| {row} |" for row in body)])


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, "utf-8")
