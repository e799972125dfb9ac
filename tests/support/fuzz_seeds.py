"""Good messages of every format, for a fuzzer to start from."""

import json
import tomllib
from typing import NamedTuple

from . import sparkplug
from .recipes import RECIPES


class Seed(NamedTuple):
    settings: dict
    messages: list[tuple[str, bytes]]


_NATIVE = [
    ("w/f/7/reading", b'{"time": 1740808800, "value": 0.47, "life": 2}'),
    ("w/f/a%2Fb/reading", b'[{"time": "2025-03-01T06:00:00.5+01:00", "value": "1e-3"}, 5, null]'),
    ("w/f/7/reading", b'[{"time": "2025-03-01T06:00:00Z", "value": 1}]'),
    ("w/f/readings", b'[{"unit": "\\u00e9", "time": 250, "value": 1}, {"unit": 8, "value": 2}]'),
    ("w/f/7/event", b'{"event": "replaced", "id": "wo-1"}'),
    ("w/f/7/event", b'{"event": "corrected", "time": 1740808800, "value": 1, "note": "typo"}'),
    ("w/f/7/event", b'{"event": "described", "threshold": 4.2}'),
    ("w/f/7/reading", b'[{"time": 9, "value": 1, "conditions": {"load": 1, "ore": "tin"}}, 2]'),
    ("w/f/7/reading", json.dumps([{"time": t, "value": t} for t in (5, 4, 9, 2, 1)]).encode()),
]
_QUALITY = {"keys": ["Quality"], "values": [{"type": 3, "int_value": 192}]}
_MEMBER = {"name": "wear", "datatype": 2, "int_value": 65535, "properties": _QUALITY}
_TEMPLATE = {
    "seq": 0,
    "metrics": [{"name": "p1", "alias": 1, "template_value": {"metrics": _MEMBER}}],
}
_INCHES = {"keys": "engUnit", "values": {"type": 12, "string_value": "in"}}
_DECLARED = [
    {"name": "wear", "alias": 2, "datatype": 9, "float_value": 1.0, "properties": _INCHES},
    {"name": "hours", "alias": 3, "datatype": 3, "int_value": 10},
    {"name": "ore", "alias": 4, "datatype": 12, "string_value": "tin"},
]
_STORED = {"is_historical": True, "timestamp": 5}
_METERED = [
    ("NBIRTH", [{"name": "p1", "alias": 1, "template_value": {"metrics": _DECLARED}}]),
    ("NDATA", [{"alias": 1, "template_value": {"metrics": {"alias": 2, "float_value": 2.0}}}]),
    ("NDATA", [{"alias": 3, "int_value": 20}, {"alias": 4, "string_value": "iron"}]),
    ("NDATA", [{"alias": 3, "int_value": 5} | _STORED, {"alias": 2, "int_value": 1} | _STORED]),
    ("NDEATH", [{"name": "bdSeq", "long_value": 0}]),
]
_PACK = [{"bn": "a/", "bu": "m", "n": "wear", "v": 1}, {"n": "hours", "u": "s", "v": 60}]
_NAMED = {"value": "{unit}/wear", "time": "{unit}/hours", "conditions": {"ore": "{unit}/ore"}}
_NAMED |= {"measured_in": {"value": "mm"}}
_ON_A_METER = {"epoch": 250, "conditions": ["load", "ore"]}

SEEDS = [
    Seed(_ON_A_METER, _NATIVE),
    Seed(
        _ON_A_METER | {"source": {"topic": "spBv1.0/#", "format": "sparkplug", **_NAMED}},
        [
            (f"spBv1.0/g/{kind}/n", sparkplug.encode({"seq": seq, "metrics": metrics}))
            for seq, (kind, metrics) in enumerate(_METERED)
        ],
    ),
    Seed(
        _ON_A_METER | {"source": {"topic": "t", "format": "senml", **_NAMED}},
        [("t", json.dumps([*_PACK, {"n": "ore", "vs": "tin"}]).encode())] * 2,
    ),
    Seed({"timezone": "Europe/Berlin"}, _NATIVE),
    Seed(
        {"source": {"topic": "spBv1.0/#", "format": "sparkplug", "value": "{unit}/wear"}},
        [("spBv1.0/g/NBIRTH/n", sparkplug.encode(_TEMPLATE))],
    ),
    *(
        Seed(tomllib.loads(config)["fleets"][fleet], [example[:2] for example in examples])
        for config, fleet, examples in RECIPES.values()
    ),
]
