"""Atomic writing, and the versioned JSON documents that stored formats are made of."""

from __future__ import annotations

import json
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surrogate_rel.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from surrogate_rel.types import PathLike

MAX_DOCUMENT_BYTES = 256 * 2**20
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside ``path``, which replaces it only if the block succeeds."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(6)}.part{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(
                f"{target}: cannot be written, as it is a folder or a device. Give a file's name."
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        remedy = "Choose another path."
        if isinstance(error, PermissionError):  # Windows cannot replace a file that is open.
            remedy = "Close it if another program has it open, or choose another path."
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}). {remedy}"
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", errors="replace"))


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    """Write a table without its index. Text that a spreadsheet would run gets a leading quote."""
    safe = table.copy()
    for column in safe.columns:
        if safe[column].dtype.kind == "O":
            safe[column] = safe[column].astype(object).map(as_text)
    with atomic(path) as scratch:
        safe.rename(columns=as_text).to_csv(scratch, index=False, lineterminator="\n")


def as_text(cell: Any) -> Any:
    """A cell, after a quote if a spreadsheet would run it as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def to_json(document: Any, indent: int | None = 2) -> str:
    """Strict JSON of mappings, sequences and numpy values. NaN and infinity become null."""
    return json.dumps(_plain(document), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if type(value) is float:
        return value if math.isfinite(value) else None
    if value is None or type(value) in (str, int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The bytes of a file that exists, is not empty and has at most ``limit`` of them."""
    source = Path(path)
    try:
        if source.is_dir():
            raise InputError(f"{source}: is a folder. Give a file.")
        if source.stat().st_size > limit:
            raise InputError(f"{source}: is larger than the limit of {limit / 2**20:g} MB.")
        content = source.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{source}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror or error}).") from error
    if not content or content.isspace():
        raise InputError(f"{source}: the file is empty. Check that it was saved or copied whole.")
    return content


def write_document(
    path: PathLike, kind: str, version: int, body: Mapping[str, Any], indent: int | None = 2
) -> None:
    """Store ``body`` as JSON, stamped with its kind and format version."""
    stamp = {"format": f"surrogate-rel {kind}", "format_version": version}
    write_text(path, to_json({**stamp, **body}, indent) + "\n")


def read_document(path: PathLike, kind: str, newest: int) -> dict[str, Any]:
    """Read what ``write_document`` stored, if it is of this kind and of a known version."""
    content = read_bytes(path, MAX_DOCUMENT_BYTES)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a {kind} file, or is damaged ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != f"surrogate-rel {kind}":
        raise InputError(f"{path}: is not a {kind} file written by surrogate-rel.")
    check_version(path, document.get("format_version"), newest)
    return document


def check_version(path: PathLike, version: object, newest: int) -> None:
    """Refuse a format version that this release cannot read."""
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path}: format_version is {version!r}. Give a whole number without quotes, such as "
            f"{newest}."
        )
    if version > newest:
        raise InputError(
            f"{path}: has format version {version}, and this release reads up to {newest}. "
            "Upgrade surrogate-rel."
        )
