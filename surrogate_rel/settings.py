"""Users' TOML files: read and checked against pydantic models, and written line by line."""

import codecs
import datetime
import difflib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from surrogate_rel.errors import InputError
from surrogate_rel.files import check_version, read_bytes
from surrogate_rel.types import PathLike

MAX_SETTINGS_BYTES = 16 * 2**20


class Settings(BaseModel):
    """A frozen section of a settings file. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=Settings)


def read_toml(path: PathLike, newest: int = 1) -> dict[str, Any]:
    """The tables of a TOML file, less its optional ``format_version``, which is checked."""
    content = read_bytes(path, MAX_SETTINGS_BYTES)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        tables = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Put text in quotes, write decimals with a "
            "point, and write paths with forward slashes."
        ) from None
    check_version(path, tables.pop("format_version", 1), newest)
    return tables


def validate(model: type[S], values: Mapping[str, Any], source: object) -> S:
    """Build ``model`` from ``values``, or name each wrong key of ``source`` in one message."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = [_describe(model, problem) for problem in error.errors()[:5]]
        raise InputError(f"{source}: {' '.join(dict.fromkeys(problems))}") from None


def read_settings(path: PathLike, model: type[S], newest: int = 1) -> S:
    """Read a TOML file into ``model``."""
    return validate(model, read_toml(path, newest), path)


def toml_line(key: str, value: object) -> str:
    """``key = value`` in TOML, for text, a flag, a number, or a list or table of those."""
    return (
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else toml_value(key)} = {toml_value(value)}"
    )


def toml_value(value: object) -> str:
    """Text, a flag, a number, or a list or table of those, as TOML spells it."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(toml_line(key, item) for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def relative_path(path: Path, folder: Path) -> str:
    """How a settings file in ``folder`` names ``path``."""
    whole = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # On Windows no relative path leads to another drive.
        return whole.as_posix()


def _describe(model: type[Settings], problem: Mapping[str, Any]) -> str:
    # Pydantic puts the names of a union's members among the keys.
    keys = [str(key) for key in problem["loc"] if "[" not in str(key)]
    place = ".".join(key for key in keys if key not in {"float", "int", "str", "bool"})
    if problem["type"] == "missing":
        return f"'{place}' is missing. Add it."
    if problem["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(keys[-1].lower(), _keys(model), n=1)
        remedy = f"Did you mean '{nearest[0]}'?" if nearest else "Remove it."
        return f"'{place}' is not a setting here. {remedy}"
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if isinstance(problem["input"], str | int | float):
        return f"'{place}' is {problem['input']!r}: {message}."
    return f"'{place}': {message}." if place else f"{message}."


def _keys(model: type[Settings]) -> set[str]:
    schema = model.model_json_schema()
    sections = [schema, *schema.get("$defs", {}).values()]
    return {key for section in sections for key in section.get("properties", {})}
