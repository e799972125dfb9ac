"""Sparkplug B payloads, encoded here from the specification and not by the code under test."""

import struct

PAYLOAD = {"timestamp": 1, "metrics": 2, "seq": 3, "uuid": 4}
METRIC = {"name": 1, "alias": 2, "timestamp": 3, "datatype": 4, "is_null": 7, "properties": 9}
METRIC |= {"int_value": 10, "long_value": 11, "float_value": 12, "double_value": 13}
METRIC |= {"boolean_value": 14, "string_value": 15, "is_historical": 5, "template_value": 18}
NESTED = {
    "metrics": METRIC,
    "template_value": {"metrics": 2, "is_definition": 5},
    "properties": {"keys": 1, "values": 2},
    "values": {"type": 1, "int_value": 3, "string_value": 8},
}


def encode(message, numbers=PAYLOAD):
    return b"".join(
        _field(key, numbers[key], item)
        for key, value in message.items()
        for item in (value if isinstance(value, list) else [value])
    )


def _field(key, number, value):
    if key == "float_value":
        return _varint(number << 3 | 5) + struct.pack("<f", value)
    if key == "double_value":
        return _varint(number << 3 | 1) + struct.pack("<d", value)
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    body = value.encode() if isinstance(value, str) else encode(value, NESTED[key])
    return _varint(number << 3 | 2) + _varint(len(body)) + body


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
