"""Documents, numbers and names, as devices spell them."""

import codecs
import json
import re
from math import inf, isnan
from typing import Any, TypeGuard

import msgspec

from .limits import MAX_LIFE, MAX_NAME, MAX_NUMBER, MAX_TEXT, check_shape
from .refusal import MessageError

_NO_READING = frozenset(("", "unavailable", "unknown", "none", "null", "n/a"))
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf|infinity)", re.ASCII | re.IGNORECASE
)
# Postgres cannot store NUL, UTF-8 cannot hold a surrogate, and the rest would forge log lines.
_UNFIT_IN_A_NAME = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_UNFIT_IN_A_NOTE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_LONGEST_QUOTE = 60

_decode_json = msgspec.json.Decoder().decode


def quoted(raw: object) -> str:
    """Part of a message, short and safe to put in a log or a topic's payload."""
    if isinstance(raw, dict | list):
        return "an object" if isinstance(raw, dict) else "an array"
    if isinstance(raw, bool):
        return str(raw).lower()
    text = repr(raw[:_LONGEST_QUOTE] if isinstance(raw, str) else raw)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def text_of(payload: bytes) -> str:
    """Less the byte-order mark that Windows adds, and the NUL that C leaves."""
    return payload.removeprefix(codecs.BOM_UTF8).rstrip(b"\0").decode("utf-8", "surrogateescape")


def document(payload: bytes, hint: str) -> Any:
    """The JSON in a payload. A bare word or number that JSON does not allow comes as text."""
    check_shape(payload)
    try:
        return _decode_json(payload)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        text = text_of(payload).strip()
    if text.lower() in _NO_READING or _NUMBER.fullmatch(text):
        return text
    # Python's parser takes NaN and stray bytes, so that they spoil one field and not the message.
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        why = "it holds an endless number"
        if isinstance(error, json.JSONDecodeError):
            why = f"{error.msg.lower().removesuffix(' at')} at character {error.pos + 1}"
        raise MessageError(
            "malformed", f"The payload {quoted(text)} is not JSON: {why}. {hint}"
        ) from None


def _is_short_text(raw: object) -> TypeGuard[str]:
    return type(raw) is str and len(raw) <= MAX_TEXT


def is_absent(raw: object) -> bool:
    return raw is None or (_is_short_text(raw) and raw.strip().lower() in _NO_READING)


def as_number(raw: object) -> float | None:
    """A number, or a string that spells one, as a float that may not be finite."""
    if type(raw) is float:
        return raw
    if type(raw) is int:
        return float(raw) if abs(raw) < 2**1023 else inf
    if _is_short_text(raw) and _NUMBER.fullmatch(text := raw.strip()):
        return float(text)
    return None


def says_nothing(raw: object) -> bool:
    """Devices send NaN for a sensor that did not answer."""
    found = as_number(raw)
    return is_absent(raw) if found is None else isnan(found)


def number(what: str, raw: object, reason: str | None = None) -> float:
    """`what` is also the refusal's reason, unless that is given."""
    found = as_number(raw)
    if found is None:
        raise MessageError(
            reason or what, f"The {what} is {quoted(raw)}, which is no number. Write it like 0.47."
        )
    if not abs(found) <= MAX_NUMBER:
        raise MessageError(
            reason or what,
            f"The {what} is {quoted(raw)}, not within the limit of ±{MAX_NUMBER:g}. Check the"
            " sensor, and send null where there is no reading.",
        )
    return found


def life(raw: object) -> int | None:
    if is_absent(raw):
        return None
    found = as_number(raw)
    if found is None or not (found.is_integer() and 0 <= found <= MAX_LIFE):
        raise MessageError(
            "life",
            f"The life is {quoted(raw)}. Give a whole number from 0 to the limit of {MAX_LIFE:,}.",
        )
    return int(found)


def name(raw: object, what: str = "unit") -> str:
    if type(raw) is int or (type(raw) is float and raw.is_integer() and abs(raw) < 2**53):
        raw = str(int(raw))
    if raw is None or raw == "":
        raise MessageError("name", f"The {what} is missing. Give its name.")
    if type(raw) is not str:
        raise MessageError("name", f"The {what} is {quoted(raw)}. Give text or a whole number.")
    if len(raw) > MAX_NAME:
        raise MessageError(
            "name",
            f"The {what} {quoted(raw)} is over the limit of {MAX_NAME} characters. Shorten it.",
        )
    if _UNFIT_IN_A_NAME.search(raw):
        raise MessageError(
            "name",
            f"The {what} {quoted(raw)} has a control character, or is not UTF-8. Use plain text.",
        )
    return raw


def note(raw: object) -> str:
    text = str(raw) if type(raw) in (int, float) else raw
    if type(text) is not str or _UNFIT_IN_A_NOTE.search(text):
        raise MessageError("malformed", f"The note is {quoted(raw)}. Give plain text.")
    if len(text) > MAX_TEXT:
        raise MessageError(
            "too_large", f"The note is over the limit of {MAX_TEXT:,} characters. Shorten it."
        )
    return text


def signal(key: str, raw: object) -> float:
    return number(f"signal `{key}`", raw, reason="signal")


def condition(key: str, raw: object) -> float | str | None:
    """A number or a word. "none" is a word here, as in `coolant = none`."""
    if type(raw) is bool:
        return str(raw).lower()
    word = raw.strip() if _is_short_text(raw) else None
    if says_nothing(raw) and not (word and word.lower() == "none"):
        return None
    if as_number(raw) is not None:
        return number(f"condition `{key}`", raw, reason="condition")
    if word is None or len(word) > MAX_NAME or _UNFIT_IN_A_NAME.search(word):
        raise MessageError(
            "condition",
            f"The condition `{key}` is {quoted(raw)}. Give a number, or plain text within the limit"
            f" of {MAX_NAME} characters.",
        )
    return word
