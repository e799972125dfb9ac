"""TOML as editors and word processors leave it."""

import re
import tomllib
from typing import Any

from ..core.errors import InputError

_TYPOGRAPHY = str.maketrans(
    "“”„‟«»‘’‚‛−–\xa0\u2009\u202f\u3000", '""""""\'\'\'\'--    ', "\u200b\ufeff"
)
_STRING = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')""")
_TYPOGRAPHIC_STRING = re.compile(r"[“”„‟«»]([^“”„‟«»\"]*)[“”„‟«»]|[‘’‚‛]([^‘’‚‛']*)[‘’‚‛]")
_CAPITAL_BOOLEAN = re.compile(r"(?<==)\s*(?:True|TRUE|False|FALSE)\b")
_MOST_REPAIRS = 1000
# Each has the look of a faulty line, and its cure. No line is quoted, since it may hold a secret.
_ADVICE = (
    (r"=\s*\"[^\"]*\\", "Put a path with backslashes in single quotes."),
    (r"=\s*-?\d+(?:[,. ']\d+)+\s*(?:#|$)", "Write a number like 1250.5, with a point."),
    (r"=\s*-?(?:\.\d+|\d+\.|0\d+)\s*(?:#|$)", "Write a number like 0.5 or 5."),
    (r"=\s*[^\s\"'\[{]", 'Put text and durations in quotes, as in "6h".'),
    (r"^\s*[\w-]+\s*:", "Write key = value, with an equals sign."),
    (r"^\s*(?:;|//)", "Start a comment with #."),
    (r"^\s*\[[^\"']*\w \w", 'Put a name with spaces in quotes, as in [fleets."main pumps"].'),
)


def parse(text: str) -> dict[str, Any]:
    """Only a line that fails is repaired, so valid TOML is always read as it stands."""
    lines = re.split(r"\r+\n|\r|\n", text.rstrip("\x1a\0"))
    repairs = 0
    while True:
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"at line (\d+)", str(error))
            index = min(int(place[1]), len(lines)) - 1 if place else len(lines) - 1
            repaired = _repaired(lines[index])
            if repaired == lines[index] or repairs == _MOST_REPAIRS:
                advice = _advice(str(error), lines[index])
                raise InputError(f"this is not valid TOML: {error}. {advice}".strip()) from None
            lines[index], repairs = repaired, repairs + 1
        except (RecursionError, ValueError):
            raise InputError("the TOML is nested too deeply, or holds an endless number") from None


def _repaired(line: str) -> str:
    """What stands between straight quotes stays as it is."""
    if line.startswith("```"):
        return ""
    if (string := _TYPOGRAPHIC_STRING.search(line)) and not _is_quoted(line, string.start()):
        straight = f'"{string[1]}"' if string[2] is None else f"'{string[2]}'"
        return line[: string.start()] + straight + line[string.end() :]
    parts = _STRING.split(line)
    parts[::2] = [
        _CAPITAL_BOOLEAN.sub(lambda word: word[0].lower(), part.translate(_TYPOGRAPHY))
        for part in parts[::2]
    ]
    return "".join(parts)


def _is_quoted(line: str, place: int) -> bool:
    return any(string.start() < place < string.end() for string in _STRING.finditer(line))


def _advice(error: str, line: str) -> str:
    if "twice" in error or "overwrite" in error:
        return "Give each key and each [section] once."
    return next((advice for look, advice in _ADVICE if re.search(look, line)), "")
