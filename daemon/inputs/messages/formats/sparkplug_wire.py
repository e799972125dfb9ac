"""The part of Sparkplug B's protobuf schema that readings need.

Nested messages are declared as bytes and parsed one at a time, so that limits apply first.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from ..limits import MAX_TEXT, check_batch, check_depth, check_names, check_values
from ..refusal import MessageError

_SCHEMA = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "bytes[]"), "seq": (3, "uint64")}
    | {"uuid": (4, "bytes")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "bytes"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
        "template_value": (18, "bytes"),
    },
    "Template": {"metrics": (2, "bytes[]"), "is_definition": (5, "bool")},
    "PropertySet": {"keys": (1, "bytes[]"), "values": (2, "bytes[]")},
    "PropertyValue": {"int_value": (3, "uint32"), "string_value": (8, "bytes")},
}
_METRIC_TAG = b"\x12"
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN = 11
_GOOD_QUALITY = 192
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


class Metric(NamedTuple):
    name: str | None
    """In full, as `instance/member`. None for an alias that is not known."""
    parent: str
    """The instance of a template that it was sent in, if any."""
    fields: Any
    is_instance: bool


def _classes() -> dict[str, Any]:
    field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for name, members in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for member, (number, kind) in members.items():
            message.field.add(
                name=member,
                number=number,
                type=getattr(field, f"TYPE_{kind.removesuffix('[]').upper()}"),
                label=field.LABEL_REPEATED if kind.endswith("[]") else field.LABEL_OPTIONAL,
            )
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return {
        name: message_factory.GetMessageClass(pool.FindMessageTypeByName(name)) for name in _SCHEMA
    }


_CLASSES = _classes()


def _parse(kind: str, data: bytes) -> Any:
    try:
        return _CLASSES[kind].FromString(data)
    except DecodeError:
        raise MessageError(
            "malformed", "The payload is not Sparkplug B. Check the source's `format` and `topic`."
        ) from None


def parse(data: bytes) -> Any:
    check_values(data.count(_METRIC_TAG))
    payload = _parse("Payload", data)
    if payload.uuid == b"SPBV1.0_COMPRESSED":
        raise MessageError(
            "malformed", "The payload is compressed. Turn that off at the edge node."
        )
    check_batch(len(payload.metrics))
    return payload


def session(payload: Any) -> int | None:
    """The number that ties a node's will to its birth."""
    for raw in payload.metrics:
        if b"bdSeq" in raw and (metric := _parse("Metric", raw)).name == b"bdSeq":
            return int(metric.int_value or metric.long_value)
    return None


def text(raw: bytes) -> str:
    """Bytes that are no UTF-8 become a control character, which no unit's name may have."""
    return _NOT_UTF8.sub("\x1a", raw.decode("utf-8", "surrogateescape"))


def metrics(payload: Any, name_of: Callable[[str, int], str | None]) -> Iterator[Metric]:
    """All of them, members too. `name_of` takes an instance's name, or "", and an alias.

    It keeps a stack of bytes: recursion would hold a copy of the payload at each level.
    """
    top = _CLASSES["Metric"](timestamp=payload.timestamp)
    stack = [(raw, "", top, 0) for raw in reversed(payload.metrics)]
    counts, characters = [0, 0], 0
    while stack:
        raw, parent, outer, depth = stack.pop()
        metric = _parse("Metric", raw)
        metric.timestamp = metric.timestamp or outer.timestamp
        metric.is_historical |= outer.is_historical
        metric.is_null |= outer.is_null
        name = _full_name(parent, text(metric.name)) if metric.name else None
        name = name or name_of(parent, metric.alias)
        is_instance = metric.HasField("template_value")
        counts[is_instance] += 1
        check_batch(counts[is_instance])
        check_names(characters := characters + len(name or ""))
        yield Metric(name, parent, metric, is_instance)
        if name and is_instance:
            check_depth(depth)
            template = _parse("Template", metric.template_value)
            if not template.is_definition:
                check_batch(len(template.metrics))
                outer = _CLASSES["Metric"](
                    timestamp=metric.timestamp,
                    is_historical=metric.is_historical,
                    is_null=not _is_good(metric),
                )
                stack += [(raw, name, outer, depth + 1) for raw in reversed(template.metrics)]


def _full_name(parent: str, own: str) -> str:
    name = f"{parent}/{own}" if parent else own
    if len(name) > MAX_TEXT:
        raise MessageError(
            "name", f"A metric's name is over the limit of {MAX_TEXT:,} characters. Shorten it."
        )
    return name


def value(metric: Any, datatype: int) -> object:
    """None for a null, and for a value whose quality is bad or stale."""
    if not _is_good(metric):
        return None
    if metric.HasField("double_value"):
        return metric.double_value
    if metric.HasField("float_value"):
        return float(f"{metric.float_value:.7g}")  # 0.47 rather than 0.4699999988
    if metric.HasField("string_value"):
        return text(metric.string_value[: 4 * MAX_TEXT + 1])
    if metric.HasField("boolean_value"):
        return metric.boolean_value
    if not (metric.HasField("int_value") or metric.HasField("long_value")):
        return None
    whole = metric.int_value or metric.long_value
    # Integers travel unsigned, so only the datatype shows a negative one.
    if bits := _SIGNED_BITS.get(datatype):
        return (whole + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    return whole


def may_be_negative(whole: object) -> bool:
    """Whether a negative number would be sent as this.

    Narrower types are not suspected, since true readings pass 128 and 32,768 all the time.
    """
    return type(whole) is int and whole.bit_length() in (32, 64)


def measure(metric: Any) -> str | None:
    """By a common convention, which the specification shows in an example."""
    found = _property(metric, b"engUnit")
    return None if found is None else text(found.string_value[:MAX_TEXT])


def _is_good(metric: Any) -> bool:
    quality = _property(metric, b"Quality")
    return not metric.is_null and (quality is None or quality.int_value == _GOOD_QUALITY)


def _property(metric: Any, key: bytes) -> Any:
    if key in metric.properties:
        properties = _parse("PropertySet", metric.properties)
        for name, raw in zip(properties.keys, properties.values, strict=False):
            if name == key:
                return _parse("PropertyValue", raw)
    return None


def rebirth_request(now: float) -> bytes:
    stamp = round(now * 1000)
    metric = _CLASSES["Metric"](
        name=b"Node Control/Rebirth", timestamp=stamp, datatype=_BOOLEAN, boolean_value=True
    )
    payload = _CLASSES["Payload"](timestamp=stamp, metrics=[metric.SerializeToString()])
    return bytes(payload.SerializeToString())
