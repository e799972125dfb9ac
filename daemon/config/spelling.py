"""Keys and values as people type them, brought to the schema's own spelling."""

import difflib
import re
from typing import Any

from msgspec import inspect

from ..core.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:\d{1,30}\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def respell(value: Any, kind: inspect.Type, where: str = "") -> Any:
    """An unknown key is an error. Any other misfit is left for the schema to refuse."""
    options = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
    for option in options:
        if isinstance(option, inspect.StructType) and isinstance(value, dict):
            return _section(value, option, where)
        if isinstance(option, inspect.DictType) and isinstance(value, dict):
            return {
                key: respell(item, option.value_type, f"{where}.{key}")
                for key, item in value.items()
            }
        if isinstance(option, inspect.VarTupleType):
            if isinstance(value, list):
                return [respell(item, option.item_type, where) for item in value]
            if not any(isinstance(other, inspect.StrType) for other in options):
                return [respell(value, option.item_type, where)]
    return _scalar(value, options)


def _section(table: dict[str, Any], kind: inspect.StructType, where: str) -> dict[str, Any]:
    fields = {_plain(field.encode_name): field for field in kind.fields}
    place = f"in [{where[1:]}]" if where else "at the top level"
    section = {}
    for key, item in table.items():
        field = fields.get(_plain(key))
        if field is None:
            raise InputError(f"unknown key {_quoted(key)} {place}. {_cure(key, kind)}")
        name = field.encode_name
        if name in section:
            raise InputError(f'"{name}" is given twice {place}, in two spellings. Keep one.')
        section[name] = respell(item, field.type, f"{where}.{name}")
    return section


def _plain(key: str) -> str:
    return re.sub(r"[-_ ]", "", key.lower())


def _quoted(key: str) -> str:
    return f'"{key}"' if key.isprintable() else repr(key)


def _cure(key: str, kind: inspect.StructType) -> str:
    names = [field.encode_name for field in kind.fields]
    nearest = difflib.get_close_matches(key.lower(), names, n=1, cutoff=0.5)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use {', '.join(names)}."


def _scalar(value: Any, options: tuple[inspect.Type, ...]) -> Any:
    kinds = set(map(type, options))
    if type(value) not in (str, int, float) or {inspect.StrType, inspect.BoolType} <= kinds:
        return value
    word = str(value).strip().lower()
    for option in options:
        if isinstance(option, inspect.LiteralType):
            choices = {str(choice).lower(): choice for choice in option.values}
            if word in choices:
                return choices[word]
    if inspect.BoolType in kinds:
        return _BOOLEANS.get(word, value)
    if kinds & {inspect.FloatType, inspect.IntType} and _NUMBER.fullmatch(word):
        number = float(word)
        return int(number) if inspect.IntType in kinds and number.is_integer() else number
    return str(value) if type(value) is int and inspect.StrType in kinds else value
