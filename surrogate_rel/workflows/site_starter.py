"""A commented site file to start from, for a bare mast file or an exchange form."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from surrogate_rel.climate.mast import starter_section
from surrogate_rel.climate.sites.reading import SITE_FILE
from surrogate_rel.climate.sites.settings import SITE_FORMAT
from surrogate_rel.errors import InputError
from surrogate_rel.files import atomic
from surrogate_rel.settings import relative_path, toml_value
from surrogate_rel.workflows.site_climate import SiteClimate

_HEAD = f"""\
# A site for surrogate-rel. Paths start from the folder of this file.
format_version = {SITE_FORMAT}
name = {{name}}

# The class that the turbine is designed for, IA+ to IIIC, if it is not the load model's own.
# turbine_class = "IIB"

"""
_FLOW = """\
# The inclination of the flow: degrees, a list with one value for each sector, or the terrain
# ("flat", "hilly" or "steep").
# inclination = "flat"

# "grid" adds neighbours 5 rotor diameters away along the main direction and 3 across it.
# wakes = "grid"

"""
_FARM = """
# A farm: a table with the columns name, x and y in metres.
# [farm]
# layout = "layout.csv"
"""
_RELIABILITY = """
# Your own assumptions, if the defaults do not hold:
# [reliability]
# target = 3.3
# lifetime = 20
"""


def starter_path(out: Path) -> Path:
    """The site file that ``out`` means: itself, or ``site.toml`` in that folder. It must be new."""
    file = out if out.suffix.lower() == ".toml" else out / SITE_FILE
    if os.path.lexists(file):
        raise InputError(f"{file}: exists, and is never replaced. Move it, or choose another path.")
    if out != file and out.is_file():
        raise InputError(f"{out}: is a file. Give a folder, or a name that ends in .toml.")
    return file


def write_starter(out: Path, site: SiteClimate) -> Path:
    """Write a new site file for the files that ``site`` was read from, and return its path."""
    file, settings = starter_path(out), site.settings
    if site.path.suffix.lower() == ".toml":
        raise InputError(
            f"{site.path}: is a site file already. Edit it, or give the mast's own files."
        )
    # Inside the block the folder exists, so paths that climb out of it can be followed.
    with atomic(file) as scratch:
        text = _HEAD.format(name=toml_value(site.name))
        if settings.mast:
            files = tuple(
                relative_path(site.folder / name, file.parent) for name in settings.mast.files
            )
            moved = settings.mast.model_copy(update={"files": files})
            source = replace(site.mast, settings=moved) if site.mast else moved
            text += _FLOW + starter_section(source, file.parent)
            if site.mast and site.needed:
                text += "\n# NEEDED: put in the true values and remove the # before them.\n"
                text += "".join(f"# {key} = {value}\n" for key, value in site.needed.items())
            text += _FARM
        else:
            text += f"exchange = {toml_value(relative_path(site.path, file.parent))}\n"
        scratch.write_bytes((text + _RELIABILITY).encode("utf-8", errors="replace"))
    return file
