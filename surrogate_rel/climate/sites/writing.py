"""A copy of a site's file, with stops added, that works from another folder."""

import glob
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from surrogate_rel.climate.sites.history import StopRule
from surrogate_rel.climate.sites.reading import Site, site_settings
from surrogate_rel.climate.sites.settings import SITE_FORMAT
from surrogate_rel.errors import InputError
from surrogate_rel.files import write_text
from surrogate_rel.settings import read_toml, relative_path, toml_line, toml_value
from surrogate_rel.types import PathLike

_HEADING = "# A site with sector management, from surrogate-rel curtail."
_RECORDS = ("files", "exclusions", "metadata")
# The settings that name files, by their section. Those of _PATTERNS may hold wildcards.
FILE_KEYS = {
    "": ("exchange", "long_term"),
    "mast": _RECORDS,
    "scada": _RECORDS,
    "farm": ("layout", "turbine"),
    "neighbours": ("layout", "turbine"),
    "resource": ("file",),
    "design": ("file",),
    "long_term": ("files",),
    "extreme_wind": ("annual_maxima",),
}
_PATTERNS = ("files", "exclusions", "long_term")


def check_target(path: PathLike) -> None:
    """Refuse to write over any file but an earlier plan."""
    target = Path(path)
    if target.suffix.lower() != ".toml":
        raise InputError(f"{target}: a site file's name ends in .toml.")
    if target.is_file():
        with target.open("rb") as file:
            if not file.readline(200).startswith(_HEADING.encode()):
                raise InputError(
                    f"{target}: exists, and is not an earlier plan. Choose another name."
                )


def write_with_stops(
    path: PathLike, site: Site, changes: Mapping[str, Any], stops: Sequence[StopRule], remark: str
) -> None:
    """Write the ``site`` with some top-level ``changes`` and more ``stops``, under a ``remark``."""
    check_target(path)
    name, file = site.name, site.path
    settings = site.settings if site.mast else site_settings(file)[2]
    is_toml = file.suffix.lower() == ".toml"
    tables = read_toml(file, SITE_FORMAT) if is_toml else settings.model_dump(exclude_unset=True)
    tables = {"name": name, **_moved(tables, "", file.parent, Path(path).parent), **changes}
    if str(changes.get("turbine_class", "S")).strip().upper() != "S":
        tables.pop("design", None)
    added = [_entry(stop) for stop in stops]
    tables["stops"] = [*tables.pop("stops", ()), *added]
    plain = " ".join("".join(c if c.isprintable() else " " for c in remark).split())
    lines = [_HEADING, *textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="# ")]
    write_text(path, "\n".join([*lines, *_lines({"format_version": SITE_FORMAT, **tables}), ""]))


def _entry(stop: StopRule) -> dict[str, Any]:
    """A rule as a user would write it."""
    ranges = stop.model_dump(exclude_defaults=True, include={"directions", "speeds"})
    whole = {key: [int(x) if x == int(x) else x for x in ends] for key, ends in ranges.items()}
    return {"turbines": stop.turbines, **whole} if stop.turbines else whole


def _moved(table: Mapping[str, Any], section: str, old: Path, new: Path) -> dict[str, Any]:
    """The table, with the names of files starting from the ``new`` folder."""

    def renamed(key: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [renamed(key, item) for item in value]
        if isinstance(value, Mapping) and not section and key in FILE_KEYS:
            return _moved(value, key, old, new)
        if not isinstance(value, str) or key not in FILE_KEYS[section] or value.startswith("~"):
            return value
        is_pattern = key in _PATTERNS and set("*?[") & set(value) and not (old / value).exists()
        if is_pattern:
            return Path(glob.escape(relative_path(old.resolve(), new)), value).as_posix()
        return value if Path(value).is_absolute() else relative_path(old / value, new)

    return {key: renamed(key, value) for key, value in table.items()}


def _lines(tables: Mapping[str, Any]) -> list[str]:
    top, sections = [], []
    for key, value in tables.items():
        if isinstance(value, Mapping):
            sections += ["", f"[{key}]", *(_line(*item) for item in value.items())]
        elif key in ("stops", "neighbours"):
            for table in value:
                sections += ["", f"[[{key}]]", *(_line(*item) for item in table.items())]
        else:
            top.append(_line(key, value))
    return top + sections


def _line(key: str, value: Any) -> str:
    """A list of tables gets a line for each."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return "\n".join([toml_line(key, [])[:-1], *(f"    {toml_value(v)}," for v in value), "]"])
    return toml_line(key, value)
