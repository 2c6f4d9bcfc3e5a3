"""From a path to plain bytes: limits of size, decompression and text encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.types import PathLike

MAX_BYTES = 400 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000

ZIP = b"PK\x03\x04"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
PARQUET = b"PAR1"
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")
_BINARY = (ZIP, OLD_WORKBOOK, PARQUET, *NETCDF)
_TAR = (b"ustar\x00", b"ustar ")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_PAPERWORK = re.compile(
    r"^(\.|~\$|readme|licen[cs]e|notice|copying)|(readme|licen[cs]e|agreement|disclaimer)(\.\w+)?$|"
    r"\.(pdf|docx?|rtf|md|html?|xml|json|toml|ini|km[lz]|jpe?g|png|db)$",
    re.IGNORECASE,
)
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


def is_paperwork(name: str) -> bool:
    """Whether a file's name shows that it is no table: hidden, a licence, a picture and so on."""
    return _PAPERWORK.search(name) is not None


_MOST_AT_ONCE = 2**25


def unpack(path: PathLike) -> bytes:
    """The content of a file, decompressed if it is gzip, bzip2, xz or a zip of one table."""
    return _unpacked(read_bytes(path, MAX_BYTES), path)


def unpack_all(path: PathLike) -> Iterator[tuple[Path, bytes]]:
    """As ``unpack``, but a zip may hold several tables. Each comes with the path zip/name."""
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(ZIP):
        with refusing_damage(path), zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = _tables_in(archive, path) or []
            if len(names) > 1:
                # All are unpacked first, so that a zip past a limit is refused before any parsing.
                members, room = [], MAX_BYTES
                for name in sorted(names):
                    member = Path(path, name.lstrip("/"))
                    inner = _unpacked(_drain(archive.open(name), member), member, nested=True)
                    if (room := room - _true_size(inner)) < 0:
                        raise too_large(path)
                    members.append((member, inner))
                texts = (inner for _, inner in members if not inner.startswith(_BINARY))
                check_shape(path, sum(text.count(b"\n") for text in texts), 1)
                while members:
                    yield members.pop(0)
                return
    content = _unpacked(content, path)
    yield Path(path), content


def _true_size(content: bytes) -> int:
    """The size of unpacked content. A workbook is itself a zip."""
    if not content.startswith(ZIP):
        return len(content)
    with zipfile.ZipFile(io.BytesIO(content)) as workbook:
        return sum(member.file_size for member in workbook.infolist())


def _unpacked(content: bytes, path: PathLike, nested: bool = False) -> bytes:
    with refusing_damage(path):
        if content.startswith(b"\x1f\x8b"):
            # The last four bytes give the true size, or rubbish if the file was cut short.
            # Deflate packs at most 1032 to 1, which tells most rubbish from a real claim.
            claimed = int.from_bytes(content[-4:], "little")
            if MAX_BYTES < claimed <= 1032 * len(content):
                raise too_large(path, " (or the file was cut short)")
            return _gunzip(content, path, claimed)
        if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
            return _drain(bz2.BZ2File(io.BytesIO(content)), path)
        if content.startswith(b"\xfd7zXZ\x00"):
            return _drain(lzma.LZMAFile(io.BytesIO(content)), path)
        return _unzip(content, path, nested) if content.startswith(ZIP) else content


@contextmanager
def refusing_damage(path: PathLike) -> Iterator[None]:
    """Turn the errors of a damaged or encrypted archive into one ``InputError``."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{path}: cannot be decompressed ({error}). Copy it again, or unpack it yourself."
        ) from None


def too_large(path: PathLike, aside: str = "") -> InputError:
    """The error for a file whose true size is past the limit."""
    return InputError(
        f"{path}: unpacks to more than the limit of {MAX_BYTES / 2**20:g} MB{aside}. "
        "Leave out columns, or split it into several files."
    )


def _gunzip(content: bytes, path: PathLike, claimed: int) -> bytes:
    """One call is the quickest way. A large file, or one of several members, is streamed."""
    if claimed < min(_MOST_AT_ONCE, MAX_BYTES):
        first = zlib.decompressobj(16 + zlib.MAX_WBITS)
        text = first.decompress(content, claimed + 1)
        if first.eof and not first.unused_data:
            return text
    return _drain(gzip.GzipFile(fileobj=io.BytesIO(content)), path)


def _drain(stream: io.BufferedIOBase | IO[bytes], path: PathLike) -> bytes:
    content = io.BytesIO()
    with stream:
        while block := stream.read(2**22):
            if content.tell() + len(block) > MAX_BYTES:
                raise too_large(path)
            content.write(block)
    return content.getvalue()


def _tables_in(archive: zipfile.ZipFile, path: PathLike) -> list[str] | None:
    """The names of the files in a zip, less its paperwork. None if it is a workbook."""
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise too_large(path)
    if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
        return None
    return [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not is_paperwork(PurePosixPath(member.filename).name)
    ]


def _unzip(content: bytes, path: PathLike, nested: bool) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (names := _tables_in(archive, path)) is None:
            return content
        if nested:
            raise InputError(f"{path}: is a zip within a zip. Unpack it and give the files.")
        if len(names) != 1:
            raise InputError(
                f"{path}: holds {len(names)} files, where one table was expected. "
                "Unpack it and give the files themselves."
            )
        inner = _drain(archive.open(names[0]), path)
    return _unpacked(inner, path, nested=True)


def check_shape(path: PathLike, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits, before its cells are built."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{path}: has {count:,} {what}, more than the limit of {limit:,}. "
                "Leave out columns, or split it into several files."
            )


def plain_text(content: bytes, path: PathLike) -> bytes:
    """Text in any usual encoding as UTF-8 with line feeds, less byte-order marks and NULs."""
    if content.startswith((b"7z\xbc\xaf", b"Rar!\x1a")) or content[257:263] in _TAR:
        raise InputError(f"{path}: is a tar, 7z or rar archive. Unpack it and give the files.")
    if encoding := _wide_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    head = content[:4096]
    controls = sum(0 < byte < 9 or 13 < byte < 26 for byte in head)
    if head.startswith(b"%PDF") or 20 * controls > len(head):
        raise InputError(
            f"{path}: is not a table that can be read. Export it as text, Excel or Parquet."
        )
    if not content.isascii():
        content = _as_utf8(content.replace(codecs.BOM_UTF8, b""))
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in content:
        content = content.replace(b"\x00", b"")
    if content.endswith(b"\n") and content[-2:-1] not in b"\x1a \n":
        return content
    return content.rstrip(b"\x1a \n") + b"\n"


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    if 2 * odd.count(0) > len(odd) and not even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and not odd.count(0):
        return "utf-16-be"
    return None


def _as_utf8(content: bytes) -> bytes:
    """Bytes that are not UTF-8 are read as Windows-1252, one by one: files get edited in both."""
    if content.isascii():
        return content
    lines = content.splitlines(keepends=True)
    for number, line in enumerate(lines):
        if not line.isascii():
            text = line.decode(errors="surrogateescape")
            lines[number] = text.translate(_WINDOWS_1252).encode()
    return b"".join(lines)
