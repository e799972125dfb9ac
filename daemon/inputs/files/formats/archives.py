"""The files within folders and archives."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import NamedTuple

from ....core.errors import InputError
from .. import limits

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PACKINGS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LITTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")
_CHUNK = 1 << 20


class File(NamedTuple):
    path: PurePath
    data: bytes
    found: bool = False
    """It lay in a folder or an archive, so the user did not name it."""


def files_at(path: str | Path) -> Iterator[File]:
    """The file at `path` unpacked, or all that a folder or archive holds."""
    with plain_errors():
        if path == "-":
            yield from _unpacked(File(PurePath("unit"), sys.stdin.buffer.read()))
        elif Path(path).is_dir():
            for each in sorted(Path(path).rglob("*")):
                if each.is_file() and not _is_litter(each.relative_to(path)):
                    yield from _unpacked(File(each, each.read_bytes(), found=True))
        else:
            yield from _unpacked(File(Path(path), Path(path).read_bytes()))


def is_workbook(data: bytes) -> bool:
    if not data.startswith(_ZIP):
        return data.startswith(_OLE)
    try:
        return not _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError("this is no readable xlsx workbook or zip; save it again") from None


def open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive that is safe to unpack. No member gives more than the size that it states."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_expansion(len(data), sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        limits.check_expansion(member.compress_size, member.file_size)
    return archive


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (
        *(OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
        RuntimeError,  # A zip with a password, or packed in a way that Python lacks.
    ) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error})") from error


def _unpacked(outermost: File) -> Iterator[File]:
    total, waiting = 0, [(outermost, 0)]
    while waiting:
        file, depth = waiting.pop()
        members = _members(file)
        if members is None:
            yield file
            continue
        if depth == limits.MAX_NESTING:
            raise InputError("it holds archives within archives; unpack it")
        inner = []
        for member in members:
            total += len(member.data)
            limits.check_expansion(len(outermost.data), total)
            inner.append((member, depth + 1))
            if len(inner) > limits.MAX_FILES:
                raise InputError(f"it holds over {limits.MAX_FILES:,} files; join them")
        waiting += reversed(inner)


def _members(file: File) -> Iterator[File] | None:
    """None for a file that is not packed."""
    for start, opener in _PACKINGS.items():
        if file.data.startswith(start):
            return iter([file._replace(data=_expanded(file.data, opener))])
    if file.data.startswith(_ZIP) and not is_workbook(file.data):
        return _zip_members(file)
    return _tar_members(file) if file.data[257:263] in (b"ustar\0", b"ustar ") else None


def _expanded(data: bytes, opener: Callable[[io.BytesIO], io.BufferedIOBase]) -> bytes:
    packed, unpacked = io.BytesIO(data), io.BytesIO()
    with opener(packed) as stream:
        while unpacked.write(stream.read(_CHUNK)):
            limits.check_expansion(packed.tell(), unpacked.tell())
    return unpacked.getvalue()


def _zip_members(file: File) -> Iterator[File]:
    archive = open_zip(file.data)
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        name = PurePath(member.filename.replace("\\", "/").lstrip("/"))
        if not member.is_dir() and not _is_litter(name):
            yield File(file.path / name, archive.read(member), found=True)


def _tar_members(file: File) -> Iterator[File]:
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        for member in sorted(archive, key=lambda member: member.name):
            name = PurePath(member.name.lstrip("/"))
            if member.isfile() and not _is_litter(name):
                limits.check_expansion(len(file.data), member.size)
                if content := archive.extractfile(member):
                    yield File(file.path / name, content.read(), found=True)


def _is_litter(path: PurePath) -> bool:
    return any(part.startswith(_LITTER) for part in path.parts)
