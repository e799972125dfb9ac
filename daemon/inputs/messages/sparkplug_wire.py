"""The part of Sparkplug B's protobuf schema that readings need.

Nested messages are declared as bytes and parsed one at a time, so that limits apply first.
"""

from collections.abc import Iterator
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from .limits import MAX_TEXT, check_batch, check_depth, check_values
from .refusal import MessageError

_SCHEMA = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "bytes[]"), "seq": (3, "uint64")}
    | {"uuid": (4, "bytes")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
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
    "PropertyValue": {"int_value": (3, "uint32")},
}
_METRIC_TAG = b"\x12"
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN = 11
_GOOD_QUALITY = 192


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


def parse(data: bytes) -> tuple[Any, list[Any]]:
    """The payload and its metrics."""
    check_values(data.count(_METRIC_TAG))
    payload = _parse("Payload", data)
    if payload.uuid == b"SPBV1.0_COMPRESSED":
        raise MessageError(
            "malformed", "The payload is compressed. Turn that off at the edge node."
        )
    check_batch(len(payload.metrics))
    return payload, [_parse("Metric", metric) for metric in payload.metrics]


def text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


def members(name: str, metric: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The metric itself or, for an instance of a template, its members as `instance/member`."""
    if len(name) > MAX_TEXT:
        raise MessageError(
            "name", f"A metric's name is over the limit of {MAX_TEXT:,} characters. Shorten it."
        )
    if not metric.HasField("template_value"):
        yield name, metric
        return
    check_depth(depth)
    template = _parse("Template", metric.template_value)
    metric.ClearField("template_value")
    for raw in () if template.is_definition else template.metrics:
        member = _parse("Metric", raw)
        member.timestamp = member.timestamp or metric.timestamp
        yield from members(f"{name}/{text(member.name)}", member, depth + 1)


def value(metric: Any, datatype: int) -> object:
    """None for a null, and for a value whose quality is bad or stale."""
    if metric.is_null or not _is_good(metric):
        return None
    if metric.HasField("double_value"):
        return metric.double_value
    if metric.HasField("float_value"):
        return float(f"{metric.float_value:.7g}")  # 0.47 rather than 0.4699999988
    if metric.HasField("string_value"):
        return text(metric.string_value)
    if metric.HasField("boolean_value"):
        return metric.boolean_value
    if not (metric.HasField("int_value") or metric.HasField("long_value")):
        return None
    whole = metric.int_value or metric.long_value
    # Integers travel unsigned, so only the datatype shows a negative one.
    if bits := _SIGNED_BITS.get(datatype):
        return (whole + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    return whole


def _is_good(metric: Any) -> bool:
    if b"Quality" not in metric.properties:
        return True
    properties = _parse("PropertySet", metric.properties)
    quality = dict(zip(properties.keys, properties.values, strict=False)).get(b"Quality")
    return quality is None or _parse("PropertyValue", quality).int_value == _GOOD_QUALITY


def rebirth_request(now: float) -> bytes:
    stamp = round(now * 1000)
    metric = _CLASSES["Metric"](
        name=b"Node Control/Rebirth", timestamp=stamp, datatype=_BOOLEAN, boolean_value=True
    )
    payload = _CLASSES["Payload"](timestamp=stamp, metrics=[metric.SerializeToString()])
    return bytes(payload.SerializeToString())
