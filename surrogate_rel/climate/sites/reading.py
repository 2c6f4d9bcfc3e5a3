"""Find and read sites: site files, folders and bare mast files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from surrogate_rel.climate.exchange.reading import is_exchange, read_exchange
from surrogate_rel.climate.mast import Mast, MastSettings, read_mast
from surrogate_rel.climate.mast.exclusions import is_exclusion_list
from surrogate_rel.climate.resources.wasp import is_tab
from surrogate_rel.climate.sites.design_basis import completed_basis
from surrogate_rel.climate.sites.foreign import (
    RESOURCES,
    ResourceSettings,
    apply_resource,
    read_any_layout,
    read_neighbour,
    refuse_part,
)
from surrogate_rel.climate.sites.layout import Placement
from surrogate_rel.climate.sites.neighbours import NeighbourGroup, read_group
from surrogate_rel.climate.sites.scada import NAME, read_scada
from surrogate_rel.climate.sites.settings import SITE_FORMAT, SiteSettings
from surrogate_rel.errors import InputError, naming
from surrogate_rel.settings import read_settings
from surrogate_rel.tables.unpacking import is_paperwork, unpack
from surrogate_rel.types import PathLike

SITE_FILE = "site.toml"

_PACKED = (".gz", ".bz2", ".xz", ".zip")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".sta", ".parquet", *_WORKBOOKS)
_YEAR = r"(?<!\d)(?:19|20)\d\d"
_MONTHS = "january february march april may june july august september october november december"
_MONTH = "(?:{})(?![a-z])".format("|".join(f"{name}|{name[:3]}" for name in _MONTHS.split()))
# A year and a month, with the day, the time or a second date that may follow.
_DATE = re.compile(
    rf"{_YEAR}[-_. ]?(?:m?(?:0[1-9]|1[0-2])|{_MONTH})(?:[-_. dt]*\d+)*|"
    rf"(?<![a-z\d])(?:0[1-9]|1[0-2]|{_MONTH})[-_. ]?{_YEAR}"
)


@dataclass(frozen=True, eq=False)
class Site:
    """A site as ``read_site`` read it. ``site_wind`` turns it into climates.

    Attributes:
        name: From the site file, or else that of its folder or file.
        path: The site file, or the data file if there is none.
        settings: The content of the site file, or what stands in for it.
        mast: The mast's records before cleaning, or None if the wind is given in another way.
        turbines: The positions of a farm, if there is one.
        notes: What was assumed in reading a form or another tool's file.
        neighbour: The diameter and thrust of the farm's turbines, if not the load model's.
        others: The groups of neighbours of other types.
        scada: The turbines' own records before cleaning, by their names.
    """

    name: str
    path: Path
    settings: SiteSettings
    mast: Mast | None = None
    turbines: tuple[Placement, ...] = ()
    notes: tuple[str, ...] = ()
    neighbour: dict[str, Any] | None = None
    others: tuple[NeighbourGroup, ...] = ()
    scada: Mapping[str | None, Mast] = field(default_factory=dict)


def site_settings(path: PathLike) -> tuple[str, Path, SiteSettings]:
    """A site's name, its file and its settings, without reading its data."""
    given = Path(path)
    file, *others = _only_site(given) if given.is_dir() else [given]
    refuse_part(file)
    name = _stem(file)
    if given.is_dir() or file.name.lower() == SITE_FILE:
        name = file.absolute().parent.resolve().name or name
    if file.suffix.lower() == ".toml":
        settings = read_settings(file, SiteSettings, SITE_FORMAT)
    elif _is_resource(file):
        settings = SiteSettings(resource=ResourceSettings(file=file.name))
    elif file.suffix.lower() == ".json" or _is_exchange(file):
        settings = SiteSettings(exchange=file.name)
    else:
        settings = SiteSettings(mast=MastSettings(files=tuple(f.name for f in (file, *others))))
    return settings.name or name, file, settings


def read_site(path: PathLike) -> Site:
    """Read a site and its data.

    Args:
        path: A site file (TOML), a mast's records, an IEC 61400-15-1 form, a windIO plant, or a
            folder that holds one of the first three. A folder's files are one record if their names
            differ only in a date.

    Raises:
        InputError: If a file cannot be read, or the folder holds no site or several.

    Examples:
        >>> read_site("sites/demo").name
        'demo'
    """
    name, file, settings = site_settings(path)
    folder = file.parent
    if settings.design:
        settings = settings.model_copy(update={"design": completed_basis(settings.design, file)})
    turbines: tuple[Placement, ...] = ()
    notes: tuple[str, ...] = ()
    neighbour, dated = None, settings.history is not None
    if settings.exchange:
        turbines, notes = read_exchange(folder / settings.exchange)
    if farm := settings.farm:
        turbines = read_any_layout(folder / farm.layout, dated) if farm.layout else farm.turbines
        neighbour = read_neighbour(folder / farm.turbine) if farm.turbine else None
    if settings.resource:
        climate, turbines, notes = apply_resource(settings.resource, folder, turbines)
        settings = settings.model_copy(update={"climate": climate})
    others = tuple(read_group(group, folder, dated) for group in settings.neighbours)
    if others and not turbines:
        raise InputError(f"{file}: has [[neighbours]], but no turbine of its own. Add a [farm].")
    turbines = _with_start(file, settings, turbines, others)
    mast = read_mast(settings.mast, folder) if settings.mast else None
    if mast and Path(path).is_dir() and file.suffix.lower() != ".toml":
        mast = _with_folder_notes(mast, folder)
    with naming(file):
        names = [turbine.name for turbine in turbines]
        scada = read_scada(settings.scada, folder, names) if settings.scada else {}
    return Site(
        name, file, settings, scada.get(None, mast), turbines, notes, neighbour, others, scada
    )


def _with_start(
    file: Path,
    settings: SiteSettings,
    turbines: tuple[Placement, ...],
    others: tuple[NeighbourGroup, ...],
) -> tuple[Placement, ...]:
    """The turbines, each with the history's start unless it has its own."""
    history = settings.history
    if history is None:
        placed = [*turbines, *(turbine for group in others for turbine in group.turbines)]
        dates = [date for one in (*placed, *settings.stops) for date in (one.start, one.end)]
        if any(dates) or any(turbine.availability is not None for turbine in turbines):
            raise InputError(f"{file}: has dates or an availability. Add [history] with 'now'.")
        return turbines
    undated = [turbine.name for turbine in turbines if not turbine.start]
    if not history.start and (undated or not turbines):
        whose = f"turbine {undated[0]!r}" if undated else "the turbine"
        raise InputError(f"{file}: {whose} has no start. Give 'start' under [history].")
    for one in turbines:
        if one.end and one.end <= (one.start or history.start or 0):
            raise InputError(f"{file}: turbine {one.name!r} has its end before its start.")
    return tuple(one.model_copy(update={"start": one.start or history.start}) for one in turbines)


def _is_resource(file: Path) -> bool:
    """A logger's table may be called .tab, and NetCDF may hold a series."""
    if file.suffix.lower() == ".nc":
        return b"probability" in unpack(file)
    return is_tab(file) if file.suffix.lower() == ".tab" else file.suffix.lower() in RESOURCES


def _with_folder_notes(mast: Mast, folder: Path) -> Mast:
    """The mast, with a note and a warning on the files of a folder that has no site file."""
    notes, warnings = list(mast.notes), list(mast.warnings)
    read = set(mast.settings.files)
    if len(read) > 1:
        notes.append(f"The folder's {len(read)} files are named by date, so they are one record.")
    if lists := [file.name for file in _site_files(folder) if file.name not in read]:
        warnings.append(
            f"The periods in {', '.join(lists[:3])} are not excluded. To use a list, name it in "
            f"'exclusions' under [mast] in a {SITE_FILE}."
        )
    return replace(mast, notes=tuple(notes), warnings=tuple(warnings))


def find_sites(path: PathLike) -> list[Path]:
    """The sites at a path: the path itself, or what a folder without a ``site.toml`` holds.

    In such a folder each subfolder with data, each TOML file, and each data file that no TOML
    file there names is a site. Data files whose names differ only in a date are one mast.
    """
    folder = Path(path)
    if not folder.is_dir() or _site_file(folder):
        return [folder]
    subfolders = [
        entry
        for entry in _entries(folder)
        if entry.is_dir() and _site_files(entry) and not _is_report(entry)
    ]
    files = _site_files(folder)
    if len(files) > 1 and _one_mast(files):
        files = [folder]
    return [folder] if len(files) <= 1 and not subfolders else sorted(files + subfolders)


def _one_mast(files: list[Path]) -> list[Path]:
    """The files of one record, if that is all that these are, besides its exclusion lists."""
    if any(file.suffix.lower() in (".toml", ".json") for file in files):
        return []
    if _is_series(files):
        return [] if _is_exchange(files[0]) else files
    records = [file for file in files if not is_exclusion_list(file)]
    return records if _is_series(records) and not _is_exchange(records[0]) else []


def _is_series(files: list[Path]) -> bool:
    """Whether there is one file, or each has a date of its own in an otherwise equal name."""
    names = [file.name.lower() for file in files]
    dates = {date[0] for name in names if (date := _DATE.search(name))}
    rests = {_DATE.sub("*", name) for name in names}
    return len(files) == 1 or (len(dates) == len(files) and len(rests) == 1)


def _only_site(folder: Path) -> list[Path]:
    files = _site_files(folder)
    if len(files) == 1:
        return files
    if record := _one_mast(files):
        return record
    if not files:
        raise InputError(f"{folder}: holds no {SITE_FILE} and no mast file. Check the path.")
    raise InputError(
        f"{folder}: holds {len(files)} files that could be a site ({files[0].name}, "
        f"{files[1].name}{', ...' if len(files) > 2 else ''}) and no {SITE_FILE}. Give one of "
        f"them, or add a {SITE_FILE} whose [mast] section lists the files of the record."
    )


def _site_files(folder: Path) -> list[Path]:
    if file := _site_file(folder):
        return [file]
    files = [entry for entry in _entries(folder) if entry.is_file()]
    settings = [file for file in files if file.suffix.lower() == ".toml"]
    named = {file for site in settings for file in _files_named(site)}
    return sorted(settings + [file for file in files if file not in named and _is_data(file)])


def _is_data(file: Path) -> bool:
    is_table = file.suffix.lower() in _TABLES + _PACKED and not is_paperwork(file.name)
    return is_table or _is_exchange(file)


def _files_named(site_file: Path) -> list[Path]:
    """The files beside a site file that any of its texts names or matches."""
    try:
        pending = [read_settings(site_file, SiteSettings, SITE_FORMAT).model_dump()]
    except InputError:
        return []  # Reading it as a site reports what is wrong.
    patterns: list[str] = []
    while pending:
        value = pending.pop()
        if isinstance(value, dict | tuple | list):
            pending.extend(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, str | Path) and Path(value).name:
            patterns.append(str(value).replace(NAME, "*"))
    return [
        file
        for file in _entries(site_file.parent)
        if any(file.name == pattern or file.match(pattern) for pattern in patterns)
    ]


def _site_file(folder: Path) -> Path | None:
    return next((file for file in _entries(folder) if file.name.lower() == SITE_FILE), None)


def _entries(folder: Path) -> list[Path]:
    """What a folder holds, less hidden files and the lock files of spreadsheets."""
    try:
        return [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from error


def _is_report(folder: Path) -> bool:
    written = all((folder / name).is_file() for name in ("index.html", "results.json"))
    return written and not _site_file(folder)


def _is_exchange(file: Path) -> bool:
    return file.suffix.lower() in (".json", ".xlsx", ".xlsm") and is_exchange(file)


def _stem(file: Path) -> str:
    return Path(file.stem).stem if file.suffix.lower() in _PACKED else file.stem
