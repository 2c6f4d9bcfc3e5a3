"""A design's CSV with the sidecar that records its domain, and domains as TOML files."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from surrogate_rel.errors import InputError, warn
from surrogate_rel.files import read_document, write_csv, write_document, write_text
from surrogate_rel.settings import Settings, read_settings, toml_value, validate
from surrogate_rel.types import Array, PathLike
from surrogate_rel.wind.conditions import CONDITIONS, UNITS, Conditions, as_array
from surrogate_rel.wind.design import DECIMALS, MAX_POINTS, halton_design
from surrogate_rel.wind.domain import DEFAULT_DOMAIN, Bound, Domain

FORMAT_VERSION = 1
_KIND = "design"
_START_BYTES = 2**16


class _DesignSidecar(Settings):
    start: PositiveInt
    points: int = Field(ge=1, le=MAX_POINTS)
    domain: Domain


def read_domain(path: PathLike) -> Domain:
    """Read a domain from a TOML file.

    Args:
        path: The file, in the form that ``write_domain`` gives it.

    Returns:
        The domain. A condition that the file leaves out keeps its default bounds.

    Raises:
        InputError: If the file cannot be read, or its bounds are not valid.
    """
    return read_settings(path, Domain, FORMAT_VERSION)


def write_domain(path: PathLike, domain: Domain) -> None:
    """Write a domain as the TOML file that ``read_domain`` reads.

    Args:
        path: The file to write or replace.
        domain: The bounds of the conditions.

    Raises:
        InputError: If the file cannot be written.
    """
    lines = [
        "# [lower, upper]. A bound at wind speed U is a number, or",
        "# constant + linear U + sqrt U^(1/2) + inverse / U.",
        f"format_version = {FORMAT_VERSION}",
        f"wind_speed = {list(domain.wind_speed)}  # m/s",
    ]
    for name in CONDITIONS[1:]:
        low, high = map(_as_toml, getattr(domain, name))
        comment = "" if UNITS[name] == "-" else f"  # {UNITS[name]}"
        lines.append(f"{name} = [{low}, {high}]{comment}")
    write_text(path, "\n".join(lines) + "\n")


def write_design(path: PathLike, design: pd.DataFrame, domain: Domain = DEFAULT_DOMAIN) -> None:
    """Write a design as a CSV file, and beside it a JSON file that records its domain.

    Args:
        path: The CSV file. The other one, its sidecar, has the same name with the ending .json.
        design: What ``halton_design`` returned.
        domain: The domain that ``halton_design`` was given.

    Raises:
        InputError: If the points are not that domain's, or if writing would replace a run table or
            an unrelated JSON file.
    """
    target = Path(path)
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: a design is a CSV file. Give a name that ends in .csv.")
    sidecar, earlier = sidecar_path(target), _read_sidecar(target)
    if earlier is None and sidecar.exists():
        raise InputError(
            f"{sidecar}: is in the way of the design's sidecar. Give the design another name."
        )
    if b"_del_m" in _start_of(target).lower():
        raise InputError(f"{target}: holds the results of runs. Give the design another name.")
    start = int(design["point"].iloc[0])
    if not _is_in_design(design, halton_design(len(design), domain, start)).all():
        raise InputError(f"{target}: the points are not this domain's design; nothing was written.")
    if earlier and earlier.domain != domain and target.exists():
        warn(
            f"{target}: held a design in another domain, so its points have moved. Runs made from "
            "the earlier file do not belong to this one."
        )
    write_csv(target, design)
    body = _DesignSidecar(start=start, points=len(design), domain=domain).model_dump(mode="json")
    write_document(sidecar, _KIND, FORMAT_VERSION, body)


def design_domain(path: PathLike, conditions: Conditions) -> Domain | None:
    """The domain in which the ``conditions`` read from ``path`` were drawn, if that is known.

    The sidecar counts only if its design, drawn again, has those points. Without one, points of
    the default design have the default domain.
    """
    sidecar = _read_sidecar(Path(path))
    if sidecar is not None:
        drawn = _is_in_design(
            conditions, halton_design(sidecar.points, sidecar.domain, sidecar.start)
        )
        if drawn.all() or (drawn.any() and sidecar.domain.contains(conditions).all()):
            return sidecar.domain
        warn(
            f"{path}: {(~drawn).sum()} of its {len(drawn)} rows are not points of the design in "
            f"{sidecar_path(path).name}, so that file's domain is not used."
        )
    points = min(max(len(as_array(conditions)), 10_000), MAX_POINTS)
    return DEFAULT_DOMAIN if _is_in_design(conditions, halton_design(points)).all() else None


def domain_to_extend(path: PathLike, out: PathLike, points: int, start: int) -> Domain:
    """The domain of the design at ``path``, if writing those points to ``out`` loses none of it."""
    from surrogate_rel.tables import read_table

    earlier = read_table(path, CONDITIONS)
    domain = design_domain(path, earlier)
    if domain is None:
        raise InputError(
            f"{path}: its domain is not known, so it cannot be extended. Put its sidecar, "
            f"{sidecar_path(path).name}, beside it, or give the domain's file as `domain`."
        )
    if Path(out).exists() and Path(out).samefile(path):
        kept = _is_in_design(earlier, halton_design(points, domain, start))
        if not kept.all():
            raise InputError(
                f"{path}: would lose {(~kept).sum()} of its {len(kept)} rows. Give the number of "
                "points in all, old and new, or write to another file."
            )
    return domain


def sidecar_path(table: PathLike) -> Path:
    """Where a table's sidecar lies: ``runs.json`` for ``runs.csv``."""
    return Path(table).with_suffix(".json")


def is_sidecar(path: Path, kind: str) -> bool:
    """Whether a file bears the stamp of this kind of document, even if the rest is damaged."""
    return f'"surrogate-rel {kind}"'.encode() in _start_of(path).replace(b"\0", b"")


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


def _read_sidecar(table: Path) -> _DesignSidecar | None:
    path = sidecar_path(table)
    # A run table's sidecar may lie here, since a run table is also a table of conditions.
    if not is_sidecar(path, _KIND):
        return None
    document = read_document(path, _KIND, FORMAT_VERSION)
    del document["format"], document["format_version"]
    return validate(_DesignSidecar, document, path)


def _is_in_design(conditions: Conditions, design: pd.DataFrame) -> Array:
    """Whether each row is a point of the design, (n,)."""

    def keys(rows: Conditions) -> Array:
        digits = np.ascontiguousarray(np.rint(as_array(rows) * 10**DECIMALS) + 0.0)
        return pd.util.hash_pandas_object(pd.DataFrame(digits), index=False).to_numpy()

    return pd.Series(keys(conditions)).isin(keys(design)).to_numpy()


def _as_toml(bound: Bound) -> str:
    terms = bound.model_dump(exclude_defaults=True)
    return toml_value(bound.constant if set(terms) <= {"constant"} else terms)
