"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from itertools import islice
from typing import NamedTuple

from ..core.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman", "cp1250")
_OTHERS = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp866", "koi8_r", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp"),
)
# Western words have an accent here and there, where other scripts fill whole words.
_WESTERN_TEXT = re.compile(
    r"(?:[\x00-\x7f\xa0°µ²³±×§€£·–—‘’“”«»…ºª]|[À-ÖØ-öø-ÿĄ-ž](?![^\x00-\x7f]{3}))*+"
)
_ODD_IN_A_WORD = re.compile(
    r"[a-z][À-ÖØ-ÞŒŠŽŸ]|[A-Za-z][³²±×§£·“”«»…][a-z]|[£³][a-z]|(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])"
)
_COHERENT = 0.3
"""From here up, charset-normalizer has seen enough of one language's letters to be trusted."""
_STRAY_BYTES = "wearcast-cp1252"
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7e\x80-\xff ]{0,200}")
_CHUNK = 1 << 20


class Encoding(NamedTuple):
    name: str
    guessed: bool = False
    """A legacy code page, which no file declares."""
    rivals: tuple[str, ...] = ()
    """Other code pages that fit about as well."""
    errors: str = "strict"


def decode_text(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, less its BOM."""
    encoding = detect_encoding(data)
    try:
        return data.decode(encoding.name, encoding.errors).lstrip("\ufeff")
    except UnicodeError as error:
        raise InputError(f"the file is not whole {encoding.name} text; save it as UTF-8") from error


def detect_encoding(data: bytes) -> Encoding:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return Encoding(name, errors=_STRAY_BYTES if name == "utf-8-sig" else "strict")
    if unmarked := _wide_without_mark(data[:4096]):
        return Encoding(unmarked)
    if data.isascii() or _decodes(data, "utf-8"):
        return Encoding("utf-8")
    return _code_page(data)


def _wide_without_mark(head: bytes) -> str | None:
    """Digits and separators are ASCII, so UTF-16 and UTF-32 show as a rhythm of zero bytes."""
    zero = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zero[0], zero[1], zero[2], zero[3]))


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes) -> Encoding:
    # A table is mostly digits, which drown the few words that tell code pages apart.
    words = dict.fromkeys(match[0] for match in islice(_FOREIGN_WORD.finditer(data), 100_000))
    sample = b"\n".join(islice(words, 500))
    if _is_mostly_utf8(sample):
        return Encoding("utf-8", errors=_STRAY_BYTES)
    for name in _WESTERN:
        if _decodes(data, name):
            text = sample.decode(name)
            if _WESTERN_TEXT.fullmatch(text) and not _ODD_IN_A_WORD.search(text):
                return Encoding(name, guessed=True)

    from charset_normalizer import from_bytes

    matches = from_bytes((sample + b"\n") * 8, cp_isolation=list(_OTHERS))
    fitting = [match for match in matches if _decodes(data, match.encoding)]
    if not fitting:
        others = (name for name in _OTHERS if _decodes(data, name))
        return Encoding("latin-1", guessed=True, rivals=tuple(others))
    best, *others_that_fit = fitting
    rivals = () if best.coherence >= _COHERENT else tuple(each.encoding for each in others_that_fit)
    return Encoding(best.encoding, guessed=True, rivals=rivals[:4])


def _is_mostly_utf8(sample: bytes) -> bool:
    """As when two editors have saved a file. Other encodings pass for UTF-8 only in patches."""
    text = sample.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    letters = sum("\xb0" <= letter < "\u0180" or letter > "\u07ff" for letter in text) - stray
    return letters >= stray and not re.search("[^\0-\x7f]\ufffd|\ufffd[^\0-\x7f]", text)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)
