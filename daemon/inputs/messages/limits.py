"""Limits on what a message may hold, each far above what real sites send."""

from itertools import accumulate

from .refusal import MessageError

MAX_PAYLOAD = 8 * 2**20
MAX_BATCH = 100_000
MAX_DEPTH = 64
# These two bound the memory that a payload of tiny values takes once it is parsed.
MAX_CONTAINERS = 400_000
MAX_VALUES = 1_000_000
MAX_LABELS = 16
MAX_NAME = 256
# One text can be shared by every element of a batch, so a long one would multiply.
MAX_TEXT = 1024
# Nor may names that share their start add up to much more than a payload.
MAX_ALL_NAMES = 16_000_000
MAX_REMEMBERED = 256 * 2**20
MAX_LIFE = 2**31 - 1
# Squares and sums of anything smaller stay finite in the models.
MAX_NUMBER = 1e30

_OPEN, _CLOSE = b"\x01", b"\xff"  # +1 and -1 as signed bytes
_STEPS = bytes.maketrans(b"[{]}", _OPEN * 2 + _CLOSE * 2)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def check_size(payload: bytes) -> None:
    if len(payload) > MAX_PAYLOAD:
        raise MessageError(
            "too_large",
            f"The payload has {len(payload):,} bytes, over the limit of {MAX_PAYLOAD >> 20} MiB."
            " Split it.",
        )


def check_batch(length: int) -> None:
    if length > MAX_BATCH:
        raise MessageError(
            "batch_too_long", f"The batch is over the limit of {MAX_BATCH:,} elements. Split it."
        )


def check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise MessageError(
            "too_large", f"The payload is over the limit of {MAX_VALUES:,} values. Split it."
        )


def check_names(characters: int) -> None:
    if characters > MAX_ALL_NAMES:
        raise MessageError(
            "too_large",
            f"The payload's full names are over the limit of {MAX_ALL_NAMES:,} characters."
            " Split it.",
        )


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise MessageError(
            "too_deep", f"The payload is nested past the limit of {MAX_DEPTH} levels. Flatten it."
        )


def check_shape(payload: bytes) -> None:
    """Refuse JSON that is too deep or too full, without parsing it."""
    if len(payload) <= 2 * MAX_DEPTH:
        return
    steps = _brackets(payload)
    containers = steps.count(_OPEN)
    if containers > MAX_DEPTH:
        # Taking out the innermost containers leaves next to nothing of a flat batch.
        outer = steps[: 2 * MAX_CONTAINERS].replace(_OPEN + _CLOSE, b"")
        check_depth(1 + max(accumulate(memoryview(outer).cast("b")), default=0))
    if containers > MAX_CONTAINERS:
        raise MessageError(
            "too_large",
            f"The payload is over the limit of {MAX_CONTAINERS:,} objects and arrays. Split it.",
        )
    if len(payload) > MAX_VALUES:
        check_values(payload.count(b",") + 1)


def _brackets(payload: bytes) -> bytes:
    """The brackets that stand outside strings."""
    if b"\\" in payload:
        payload = payload.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = payload.translate(_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    if quotes := marks.count(b'"'):
        check_values(quotes // 2)
        return b"".join(marks.split(b'"')[::2])
    return marks
