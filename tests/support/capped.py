"""Decode the worst payloads in a process whose memory and CPU time the kernel caps.

`python -m support.capped` prints each case's reason, which is "taken" where nothing was refused.
"""

import json
import re
import resource
import time
from pathlib import Path

from wearcast.inputs.messages.refusal import MessageError

from .decoding import NOW, Fleet, as_bytes
from .sparkplug import encode

MEMORY, SECONDS = 300_000_000, 30
TOPIC = "spBv1.0/g/NBIRTH/n"
SOURCES = {
    "json": {"value": "{unit}[*].w", "conditions": {"load": "load"}},
    "influx": {"value": "fields.{unit}"},
    "senml": {"value": "{unit}/w", "conditions": {"load": "load"}},
    "sparkplug": {"value": "{unit}/w", "time": "{unit}/h"},
}


def nested(metrics, name, levels=1):
    for _ in range(levels):
        metrics = {"name": name, "template_value": {"metrics": metrics}}
    return encode({"metrics": metrics})


def reading(**fields):
    return {"value": 1} | fields


# Each case's format, or native topic; its payload; and the reason that it must get.
CASES = {
    "20 MB": ("7/reading", lambda: b"1" * 20_000_000, "too_large"),
    "deep": ("json", lambda: b'{"a":[' * 50_000 + b" " * 7_000_000, "too_deep"),
    "tiny objects": ("senml", lambda: b"[" + b"{}," * 2_600_000 + b"{}]", "too_large"),
    "tiny strings": ("readings", lambda: b"[" + b'"[",' * 2_000_000 + b"0]", "too_large"),
    "long batch": ("7/reading", lambda: b"[" + b"1," * 999_000 + b"1]", "batch_too_long"),
    "long loops": ("json", lambda: dict.fromkeys(range(900), [0] * 1000), "batch_too_long"),
    "long name": ("readings", lambda: [reading(unit="n" * 8_000_000)], "name"),
    "long value": ("7/reading", lambda: b'{"value":' + b"9" * 8_000_000 + b"}", "malformed"),
    "large value": ("7/reading", lambda: reading(value=1e31), "value"),
    "large life": ("7/reading", lambda: reading(life=10**4000), "life"),
    "late time": ("7/reading", lambda: reading(time=1e29), "clock_skew"),
    "long note": ("7/event", lambda: {"event": "failed", "note": "n" * 8_000_000}, "too_large"),
    "long id": ("7/event", lambda: {"event": "failed", "id": "n" * 8_000_000}, "name"),
    "shared word": ("json", lambda: {"load": "n" * 7_000_000, "7": [{"w": 1}] * 9000}, "condition"),
    "shared key": ("json", lambda: {"n" * 7_000_000: [{"w": 1}] * 9000}, "name"),
    "tiny fields": ("influx", lambda: b"m " + b"a=1," * 2_000_000 + b"a=1", "too_large"),
    "many lines": ("influx", lambda: b"m\n" * 4_000_000, "batch_too_long"),
    "many fields": (
        "influx",
        lambda: "m " + ",".join(f"{unit:x}=1" for unit in range(150_000)),
        "batch_too_long",
    ),
    "open string": ("influx", lambda: b'm a="\n' * 20_000 + b"x" * 7_000_000, "value"),
    "base name": ("senml", lambda: [{"bn": "n" * 1024}] + [{"n": "w"}] * 99_999, "too_large"),
    "tiny metrics": ("sparkplug", lambda: b"\x12\x00" * 4_000_000, "too_large"),
    "many metrics": ("sparkplug", lambda: b"\x12\x00" * 999_000, "batch_too_long"),
    "long metric": ("sparkplug", lambda: encode({"metrics": {"name": "n" * 8_000_000}}), "name"),
    "instance name": (
        "sparkplug",
        lambda: nested([{"name": "w"}] * 20_000, "n" * 999),
        "too_large",
    ),
    "deep templates": ("sparkplug", lambda: nested({"name": "n" * 8_000_000}, "a", 66), "too_deep"),
}


def _cap(kind, limit):
    resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))


def _reason(form, make):
    source = {"topic": "spBv1.0/#", "format": form, **SOURCES[form]} if form in SOURCES else None
    decoder = Fleet(source=source, conditions=["load"]).decoder
    payload = as_bytes(make())
    held = 1024 * int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    _cap(resource.RLIMIT_DATA, held + MEMORY)
    _cap(resource.RLIMIT_CPU, int(time.process_time()) + SECONDS)
    try:
        decoder.decode(TOPIC if source else f"w/f/{form}", payload, NOW)
    except MessageError as error:
        return error.reason
    return "taken"


if __name__ == "__main__":
    for name, (form, make, _) in CASES.items():
        print(json.dumps([name, _reason(form, make)]), flush=True)
