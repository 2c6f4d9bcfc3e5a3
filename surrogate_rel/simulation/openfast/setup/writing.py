"""The text of a turbine's settings file."""

import textwrap
from collections.abc import Mapping
from typing import Any

from surrogate_rel.settings import toml_line, toml_value
from surrogate_rel.wind.rotor_file import TURBINE_FORMAT

_WIDTH = 96


def settings_text(tables: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """TOML for nested ``tables``. ``comments`` go above the keys that they name, as in "wind.x"."""
    lines = [
        "# Written by 'surrogate-rel init'. Paths start from the folder of this file.",
        toml_line("format_version", TURBINE_FORMAT),
    ]
    return "\n".join(lines + _table(tables, "", comments)) + "\n"


def _table(table: Mapping[str, Any], path: str, comments: Mapping[str, str]) -> list[str]:
    values = {key: value for key, value in table.items() if not isinstance(value, Mapping)}
    lines = ["", f"[{path[:-1]}]"] if path and values else []
    for key, value in values.items():
        lines += [f"# {line}" for line in textwrap.wrap(comments.get(path + key, ""), _WIDTH)]
        lines += _entry(key, value)
    for key in (key for key in table if key not in values):
        lines += _table(table[key], f"{path}{key}.", comments)
    return lines


def _entry(key: str, value: Any) -> list[str]:
    line = toml_line(key, value)
    if len(line) <= _WIDTH or not isinstance(value, list):
        return [line]
    rows = [""]
    for item in map(toml_value, value):
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 6:
            rows.append("")
        rows[-1] += f" {item},"
    return [toml_line(key, []).removesuffix("]"), *(f"   {row}" for row in rows), "]"]
