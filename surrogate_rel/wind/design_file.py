"""A design's CSV with the sidecar that records its domain, and domains as TOML files."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from surrogate_rel.errors import InputError, warn
from surrogate_rel.files import read_document, write_csv, write_document, write_text
from surrogate_rel.settings import Settings, read_settings, validate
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
    """The domain in a TOML file. A condition that it leaves out keeps its default bounds."""
    return read_settings(path, Domain, FORMAT_VERSION)


def write_domain(path: PathLike, domain: Domain) -> None:
    """Write a domain as the TOML file that ``read_domain`` reads."""
    lines = [
        "# [lower, upper]. A bound at wind speed U is a number, or",
        "# constant + linear U + sqrt U^(1/2) + inverse / U.",
        f"format_version = {FORMAT_VERSION}",
        f"wind_speed = {list(domain.wind_speed)}  # m/s",
    ]
    for name in CONDITIONS[1:]:
        low, high = map(_as_toml, getattr(domain, name))
        lines.append(f"{name} = [{low}, {high}]  # {UNITS[name]}".removesuffix("  # -"))
    write_text(path, "\n".join(lines) + "\n")


def write_design(path: PathLike, design: pd.DataFrame, domain: Domain = DEFAULT_DOMAIN) -> None:
    """Write what ``halton_design`` returned for ``domain``, and its sidecar beside it."""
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
    if not _among(design, halton_design(len(design), domain, start)).all():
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
        drawn = _among(conditions, halton_design(sidecar.points, sidecar.domain, sidecar.start))
        if drawn.all() or (drawn.any() and sidecar.domain.contains(conditions).all()):
            return sidecar.domain
        warn(
            f"{path}: {(~drawn).sum()} of its {len(drawn)} rows are not points of the design in "
            f"{sidecar_path(path).name}, so that file's domain is not used."
        )
    points = min(max(len(as_array(conditions)), 10_000), MAX_POINTS)
    return DEFAULT_DOMAIN if _among(conditions, halton_design(points)).all() else None


def domain_to_extend(path: PathLike, out: PathLike, points: int, start: int) -> Domain:
    """The domain of the design at ``path``, if writing those points to ``out`` loses none of it."""
    from surrogate_rel.tables import read_table

    earlier = read_table(path, CONDITIONS)
    domain = design_domain(path, earlier)
    if domain is None:
        raise InputError(
            f"{path}: its domain is not known, so it cannot be extended. Put its sidecar, "
            f"{sidecar_path(path).name}, beside it, or give the domain's file with --domain."
        )
    if Path(out).exists() and Path(out).samefile(path):
        kept = _among(earlier, halton_design(points, domain, start))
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


def _among(conditions: Conditions, design: pd.DataFrame) -> Array:
    """Whether each row is a point of the design, (n,)."""

    def keys(rows: Conditions) -> Array:
        digits = np.ascontiguousarray(np.rint(as_array(rows) * 10**DECIMALS) + 0.0)
        return pd.util.hash_pandas_object(pd.DataFrame(digits), index=False).to_numpy()

    return pd.Series(keys(conditions)).isin(keys(design)).to_numpy()


def _as_toml(bound: Bound) -> str:
    terms = bound.model_dump(exclude_defaults=True)
    if set(terms) <= {"constant"}:
        return repr(bound.constant)
    return "{ " + ", ".join(f"{term} = {value!r}" for term, value in terms.items()) + " }"
