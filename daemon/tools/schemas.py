"""JSON Schemas and an AsyncAPI file, from the types that read and write the payloads.

`python -m wearcast.tools.schemas docs/schemas` writes them.
"""

import ast
import inspect
import json
import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import click
import msgspec

from .. import __version__
from ..core import messages
from ..core.messages import Alert, Forecast, Rejected, Summary
from ..inputs.messages import payloads
from ..inputs.messages.payloads import EventPayload, GatewayReading, Number, ReadingPayload
from ..mqtt.topics import Topics

Json = dict[str, Any]

_PAYLOADS: dict[str, Any] = {
    "reading": ReadingPayload | list[ReadingPayload] | Number,
    "readings": list[GatewayReading],
    "event": EventPayload,
    "forecast": Forecast,
    "alert": Alert,
    "summary": Summary,
    "rejected": Rejected,
}
_PARAMETERS = {
    "prefix": {"description": "`prefix` in [mqtt].", "default": "wearcast"},
    "fleet": {"description": "The fleet's name in the config."},
    "unit": {"description": "The unit's name, with what a topic cannot hold percent-encoded."},
}


class _Channel(NamedTuple):
    address: str
    message: str
    action: Literal["receive", "send"]
    summary: str
    retained: bool = False


def _channels() -> dict[str, _Channel]:
    topics, unit = Topics("{prefix}", "{fleet}"), "{unit}"
    return {
        "reading": _Channel(topics.reading(unit), "reading", "receive", "One unit's readings."),
        "readings": _Channel(topics.readings, "readings", "receive", "A gateway's batch."),
        "event": _Channel(topics.event(unit), "event", "receive", "What happened to a unit."),
        "forecast": _Channel(
            topics.forecast(unit),
            "forecast",
            "send",
            "The unit's latest forecast. An empty payload clears it when the unit is retired.",
            retained=True,
        ),
        "alert": _Channel(topics.alert(unit), "alert", "send", "An alert about a unit."),
        "fleetAlert": _Channel(topics.alert(None), "alert", "send", "An alert about the fleet."),
        "summary": _Channel(topics.summary, "summary", "send", "The fleet's state.", retained=True),
        "rejected": _Channel(topics.rejected, "rejected", "send", "Why a message was refused."),
        "status": _Channel(
            topics.status, "status", "send", "Whether the fleet is served.", retained=True
        ),
    }


def documents() -> dict[str, str]:
    """Each file's text, by its name."""
    made = {f"{name}.schema.json": _json_schema(name) for name in _PAYLOADS}
    made["asyncapi.json"] = _asyncapi()
    return {name: json.dumps(document, indent=2) + "\n" for name, document in made.items()}


def _json_schema(name: str) -> Json:
    (schema,), types = _schemas([_PAYLOADS[name]], "#/$defs/{name}")
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": f"wearcast {name}", **schema, "$defs": types}


def _asyncapi() -> Json:
    schemas, types = _schemas(list(_PAYLOADS.values()), "#/components/schemas/{name}")
    bodies = {name: {"payload": schema} for name, schema in zip(_PAYLOADS, schemas, strict=True)}
    word = {"type": "string", "enum": ["online", "offline"]}
    status = {"contentType": "text/plain", "payload": word}
    channels = _channels()
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "wearcast",
            "version": __version__,
            "description": "Wear readings in; remaining-life forecasts and alerts out, over MQTT.",
        },
        "defaultContentType": "application/json",
        "channels": {
            name: {
                "address": channel.address,
                "parameters": _references("parameters", re.findall(r"{(\w+)}", channel.address)),
                "messages": _references("messages", [channel.message]),
            }
            for name, channel in channels.items()
        },
        "operations": {
            channel.action + name[0].upper() + name[1:]: {
                "action": channel.action,
                "summary": channel.summary,
                "channel": {"$ref": f"#/channels/{name}"},
                "bindings": {"mqtt": {"qos": 1, "retain": channel.retained}},
            }
            for name, channel in channels.items()
        },
        "components": {
            "parameters": _PARAMETERS,
            "messages": {**bodies, "status": status},
            "schemas": types,
        },
    }


def _references(kind: str, names: list[str]) -> Json:
    return {name: {"$ref": f"#/components/{kind}/{name}"} for name in names}


def _schemas(types: list[Any], place: str) -> tuple[tuple[Json, ...], Json]:
    """msgspec's schemas, with what it leaves out: fields' docstrings, and which text is a date."""
    schemas, structs = msgspec.json.schema_components(types, ref_template=place)
    for name, schema in structs.items():
        struct = getattr(payloads, name, None) or getattr(messages, name)
        notes = field_docstrings(struct)
        if issubclass(struct, ReadingPayload):
            schema["required"].remove("value")
            schema["anyOf"] = [{"required": ["value"]}, {"required": ["signals"]}]
        for field in msgspec.structs.fields(struct):
            described = schema["properties"][field.encode_name]
            if field.name in notes:
                described["description"] = notes[field.name]
            if datetime in (field.type, *get_args(field.type)):
                for option in described.get("anyOf", [described]):
                    if option["type"] == "string":
                        option["format"] = "date-time"
    return schemas, structs


def field_docstrings(struct: type) -> dict[str, str]:
    """Python drops them, so they are read from the source."""
    notes = {}
    for base in reversed(struct.__mro__):
        if base.__module__.startswith("wearcast."):
            (definition,) = ast.parse(inspect.getsource(base)).body
            for pair in pairwise(ast.iter_child_nodes(definition)):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        notes[name] = inspect.cleandoc(text)
    return notes


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def _write(folder: Path) -> None:
    """Write the JSON Schemas and the AsyncAPI file into FOLDER."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in documents().items():
        (folder / name).write_text(text)


if __name__ == "__main__":
    _write()
