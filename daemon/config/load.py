"""Read a config file, with errors that say what to change."""

import re
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect
from msgspec.structs import replace

from ..core.errors import InputError
from . import secrets
from .encoding import decode_text
from .schema import Config
from .spelling import respell
from .syntax import parse

_MQTT_FILES = ("ca_file", "cert_file", "key_file")
_TYPES = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a section",
}


def load_config(path: Path) -> Config:
    """Relative paths in the file count from its folder."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the config {path}: {error.strerror}."
            " Make one with `wearcast init > wearcast.toml`, or name another with --config."
        ) from None

    folder = path.absolute().parent
    raw: dict[str, Any] = {}
    try:
        raw = {
            key: value if key.lower() == "fleets" else _expand(value, folder)
            for key, value in parse(decode_text(data)).items()
        }
        raw = respell(raw, inspect.type_info(Config))
        config = msgspec.convert(raw, Config)
        _check_paths(config)
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"{path}: {_explain(error, raw)}") from None

    secrets.protect(config.mqtt.password)
    secrets.protect(config.http.token if config.http else None)
    secrets.protect(config.http.write_token if config.http else None)
    secrets.protect_password_in(config.mqtt.url)
    secrets.protect_password_in(config.database.url)
    return _anchored(config, folder)


def _expand(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _expand(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_expand(item, folder) for item in value]
    return secrets.expand(value, folder) if isinstance(value, str) else value


def _check_paths(config: Config) -> None:
    """In double quotes, the \\n of C:\\new is a line break."""
    mqtt = config.mqtt
    paths = {"database.url": config.database.url} | {
        f"mqtt.{key}": getattr(mqtt, key) for key in _MQTT_FILES
    }
    for key, path in paths.items():
        if path and re.search(r"[\x00-\x1f]", path):
            raise InputError(
                f"{key} has a control character. Put a path with backslashes in single quotes."
            )


def _explain(error: Exception, raw: dict[str, Any]) -> str:
    """msgspec writes a fleet's name as [...], so find the first fleet that fails alone."""
    text = str(error)
    if "$.fleets[...]" in text:
        for name, fleet in raw["fleets"].items():
            try:
                msgspec.convert({"fleets": {"x": fleet}}, Config)
            except msgspec.ValidationError:
                text = text.replace("$.fleets[...]", f"$.fleets.{name}")
                break
    if found := re.fullmatch(r"(.*) - at `\$\.(.*)`", text, re.DOTALL):
        return f"{found[2]}: {_in_plain_words(found[1], found[2])}"
    return text


def _in_plain_words(problem: str, where: str) -> str:
    if missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        return f"{missing[1]} is missing: add it"
    if problem.startswith("Invalid enum value"):
        choices = ", ".join(f'"{choice}"' for choice in _choices(where))
        return f"{problem.removeprefix('Invalid enum value ')} is unknown: use one of {choices}"
    if problem.startswith("Expected `"):
        return re.sub(r"`([\w |]+)`", _type_in_words, problem).replace("Expected", "expected")
    return problem


def _type_in_words(names: re.Match[str]) -> str:
    return " or ".join(_TYPES.get(name, name) for name in names[1].split(" | ") if name != "null")


def _choices(where: str) -> list[str]:
    """The words that the key at the end of a path may take."""
    key = re.sub(r"\[[^\[]*\]$", "", where).rpartition(".")[2]
    for section in msgspec.json.schema(Config)["$defs"].values():
        schema = section["properties"].get(key, {})
        for option in (schema, schema.get("items", {}), *schema.get("anyOf", ())):
            if "enum" in option:
                return list(option["enum"])
    return []


def _anchored(config: Config, folder: Path) -> Config:
    files = {key: str(folder / file) for key in _MQTT_FILES if (file := getattr(config.mqtt, key))}
    url = config.database.url
    if url.startswith("sqlite:///"):
        url = f"sqlite:///{folder / url.removeprefix('sqlite:///')}"
    notify = tuple(replace(n, ca_file=n.ca_file and str(folder / n.ca_file)) for n in config.notify)
    return replace(
        config,
        mqtt=replace(config.mqtt, **files),
        database=replace(config.database, url=url),
        notify=notify,
    )
