"""The public surface as lines of text, so that two versions can be compared.

A line is a subject, ` :: ` and a fact. Most facts are offers, which a later version must keep.
Those that start with `needs` or `may be` are demands on the user, which it must not add to.
scripts/record_release.py runs this under a release, so it imports only what releases have.
"""

import csv
import importlib
import inspect
import json
import re

import click
import msgspec

from wearcast.cli import main
from wearcast.config.schema import Config

from .commands import run, run_json

LIBRARY = ("prognostics", "prognostics.planning", "prognostics.published")
_DEMANDS = ("needs ", "may be ")
_ROUTES = ["", "/{fleet}", "/{fleet}/units", "/{fleet}/units/{unit}", "/{fleet}/alerts"]
_FILTERS = ["search=o", "state=ok,failed", "within=5", "sort=name", "sort=urgency", "offset=1"]


def breaks(released, today):
    """What would stop a program that was written against the release."""
    subjects = {line.partition(" :: ")[0] for line in released}
    for line in sorted(released ^ today):
        subject, _, fact = line.partition(" :: ")
        if fact.startswith(_DEMANDS):
            if line in today and subject in subjects:
                yield f"new: {line}"
        elif line in released:
            yield f"gone: {line}"


def whole(checkout, daemon, history):
    """`daemon` has gone on from a release's story, and `history` is that story's."""
    return {
        *commands(),
        *config_keys(),
        *topics_and_payloads(checkout / "docs" / "schemas"),
        *library(),
        *printed(history, daemon.web.site.folder),
        *served(daemon, "meter", "ok"),
    }


def commands():
    context = click.Context(main)
    for name in ["", *main.list_commands(context)]:
        command = main.get_command(context, name) if name else main
        subject = f"wearcast {name}".strip()
        yield f"{subject} :: exists"
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        for place, argument in enumerate(arguments, 1):
            yield from _parameter(subject, f"argument {place}", argument)
        for option in command.params:
            for flag in [] if option in arguments else option.opts + option.secondary_opts:
                yield from _parameter(subject, flag, option)


def _parameter(command, name, parameter):
    subject, info = f"{command} {name}", parameter.to_info_dict()
    yield f"{subject} :: {'is a switch' if info.get('is_flag') else 'takes a value'}"
    if parameter.required:
        yield f"{command} :: needs {name}"
    if parameter.multiple or parameter.nargs == -1:
        yield f"{subject} :: repeats"
    if parameter.envvar:
        yield f"{subject} :: reads ${parameter.envvar}"
    if info["default"] is not None and not info.get("is_flag"):
        yield f"{subject} :: defaults to {info['default']}"
    for choice in info["type"].get("choices", ()):
        yield f"{subject} :: accepts {choice}"


def config_keys():
    schema = msgspec.json.schema(Config)
    return _fields("config", schema, schema["$defs"], incoming=True)


def topics_and_payloads(schemas):
    """`schemas` is a checkout's docs/schemas, which another test holds to the code."""
    api = json.loads((schemas / "asyncapi.json").read_text())
    for operation in api["operations"].values():
        channel = api["channels"][operation["channel"]["$ref"].rpartition("/")[2]]
        subject, mqtt = f"topic {channel['address']}", operation["bindings"]["mqtt"]
        yield f"{subject} :: {operation['action']}s at QoS {mqtt['qos']}, retain {mqtt['retain']}"
        for name in channel["messages"]:
            yield f"{subject} :: carries {name}"
            payload = api["components"]["messages"][name]["payload"]
            types, incoming = api["components"]["schemas"], operation["action"] == "receive"
            yield from _fields(f"payload {name}", payload, types, incoming=incoming)


def _fields(path, schema, types, *, incoming):
    """What comes in may widen, and what goes out may only gain fields."""
    if "$ref" in schema:
        schema = types[schema["$ref"].rpartition("/")[2]] | schema
    yield f"{path} :: exists"
    default = schema.get("default")
    if incoming and default not in (None, [], ()) and not isinstance(default, dict):
        yield f"{path} :: defaults to {json.dumps(default)}"
    values = [json.dumps(value) for value in schema.get("enum", [])]
    for kind in values or filter(None, [schema.get("type")]):
        yield f"{path} :: {'accepts' if incoming else 'may be'} {kind}"
    required = schema.get("required", [])
    # A new kind of event or notifier may need fields of its own.
    kinds = [kind for name in required for kind in schema["properties"][name].get("enum", [])]
    for subject in [f"{path} ({kind})" for kind in kinds if incoming] or [path]:
        for name in required:
            yield f"{subject} :: {'needs' if incoming else 'always has'} {name}"
    # A choice between fields demands none of them.
    inner = [(path, option) for option in schema.get("anyOf", []) if set(option) != {"required"}]
    inner += [(f"{path}.{name}", field) for name, field in schema.get("properties", {}).items()]
    inner += [(f"{path}[]", schema.get("items")), (f"{path}.*", schema.get("additionalProperties"))]
    for place, part in inner:
        if isinstance(part, dict):
            yield from _fields(place, part, types, incoming=incoming)


def library():
    yield f"wearcast.__version__ :: is a {type(importlib.import_module('wearcast').__version__)}"
    for package in map(importlib.import_module, LIBRARY):
        for name in package.__all__:
            yield from _python(f"{package.__name__}.{name}", getattr(package, name))


def _python(subject, thing):
    yield f"{subject} :: exists"
    if inspect.isclass(thing):
        yield from _class(subject, thing)
    elif inspect.isroutine(thing):
        yield from _signature(subject, thing)
    elif isinstance(thing, tuple | list | dict):
        yield from (f"{subject} :: holds {item}" for item in thing)


def _class(subject, kind):
    if issubclass(kind, Exception):
        yield from (f"{subject} :: is caught as {base.__name__}" for base in kind.__mro__[:-1])
        return
    if issubclass(kind, tuple):
        yield f"{subject} :: unpacks as {', '.join(kind._fields)}"
    if not getattr(kind, "_is_protocol", False):
        yield from _signature(subject, kind)
    for name in getattr(kind, "__abstractmethods__", ()):
        yield f"{subject} :: needs a subclass to define {name}"
    for base in kind.__mro__:
        if base.__module__.startswith("prognostics"):
            for name in {*vars(base), *inspect.get_annotations(base)}:
                if not name.startswith("_"):
                    member = getattr(kind, name, None)
                    yield f"{subject}.{name} :: exists"
                    if inspect.isfunction(member) or inspect.ismethod(member):
                        yield from _signature(f"{subject}.{name}", member)


def _signature(subject, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        name, default = parameter.name, parameter.default
        if name == "self":
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{subject} :: takes any {parameter.kind.description} arguments"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{subject} :: takes {name} in place {place}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{subject} :: takes {name}="
        if default is parameter.empty:
            yield f"{subject} :: needs {name}"
        else:
            yield f"{subject} :: defaults to {name}={default!r}"


def printed(history, folder):
    """The fields that commands print for programs, given (unit, time, value) up to 10."""
    with (file := folder / "history.csv").open("w", newline="") as text:
        csv.writer(text).writerows([("unit", "time", "value"), *history])
    costs = ["--model", "pooled", "--planned-cost", 1, "--unplanned-cost", 5]
    flags = {"replay": costs[:2], "plan": costs, "backtest": costs, "fit": []}
    for command, more in flags.items():
        for line in run_json(command, file, "--threshold", 10, *more):
            yield from _keys(f"wearcast {command} --json {line.get('type', '')}".strip(), line)


def served(daemon, fleet, unit):
    """What a running daemon answers over HTTP, and what it tells Home Assistant."""
    routes = ["/healthz", "/readyz", *(f"/api/fleets{route}" for route in _ROUTES)]
    routes += [f"/api/fleets/{{fleet}}/units?limit=1&{query}" for query in _FILTERS]
    for route in [*routes, "/api/fleets/unknown", "/api/fleets/{fleet}/units.csv", "/", "/metrics"]:
        answer = daemon.web.get(route.format(fleet=fleet, unit=unit))
        yield f"GET {route} :: answers {answer.status} {answer.headers.get_content_type()}"
        for header in filter(answer.headers.get, ("X-Total-Count", "Link")):
            yield f"GET {route} :: sends {header}"
        if answer.headers.get_content_type() == "application/json" and "?" not in route:
            yield from _keys(f"GET {route}", answer.json)
        elif route.endswith(".csv"):
            yield from _columns(f"GET {route}", answer.text)
    yield from _metrics(daemon.web.get("/metrics").text)
    table = run("status", "--csv", "--fleet", fleet, "--config", daemon.web.site.config)
    yield from _columns("wearcast status --csv", table.stdout)
    for message in list(daemon.listener.heard):
        if message.topic.startswith(f"homeassistant/device/wearcast_{fleet}_{unit}_"):
            for key, entity in json.loads(message.payload)["components"].items():
                yield f"topic {message.topic} :: {key} is {entity['platform']}"
                yield f"topic {message.topic} :: {key} has the id {entity['unique_id']}"


def _metrics(text):
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", text, re.MULTILINE):
        yield f"metric {name} :: is a {kind}"
    for name, labels in re.findall(r"^(\w+)\{(.*)\} ", text, re.MULTILINE):
        names = sorted(re.findall(r'(\w+)="', labels))
        yield f"metric {name} :: has the labels {', '.join(names)}"


def _columns(subject, text):
    return (f"{subject} :: has the column {name}" for name in next(csv.reader(text.splitlines())))


def _keys(subject, value, path=""):
    """A model's `parameters` are its own affair."""
    if isinstance(value, list):
        for item in value:
            yield from _keys(subject, item, f"{path}[]")
    elif isinstance(value, dict) and not path.endswith(".parameters"):
        for key, item in value.items():
            yield f"{subject} :: gives {path}.{key}"
            yield from _keys(subject, item, f"{path}.{key}")
