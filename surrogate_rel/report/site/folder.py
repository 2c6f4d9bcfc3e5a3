"""The folder of an assessment's report: tables, the JSON document, the pages and their index."""

import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import chain, count
from pathlib import Path

import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.files import write_csv, write_document, write_text
from surrogate_rel.report.html import render
from surrogate_rel.report.site.page import site_page
from surrogate_rel.types import PathLike
from surrogate_rel.workflows.assess.batch import Batch
from surrogate_rel.workflows.assess.results import SCOPE

__all__ = ["check_folder", "site_page", "write_report"]

KIND, VERSION = "assessment", 1
RESULTS, SUMMARY, COMPONENTS, INDEX = "results.json", "summary.csv", "components.csv", "index.html"

_RESULTS_STAMP = f'"format": "surrogate-rel {KIND}"'.encode()
_PAGE_STAMP = b'<meta name="generator" content="surrogate-rel '
_RESERVED = re.compile(r"index|con|prn|aux|nul|(com|lpt)\d")
_LONGEST_NAME = 56


def check_folder(out: PathLike) -> None:
    """Refuse a folder that cannot be written, or where a report would replace other files."""
    folder = Path(out)
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"{existing}: is a file. Give a folder for the report.")
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Choose another folder."
        ) from None
    is_report = _has_stamp(folder / RESULTS, _RESULTS_STAMP)
    for path in (folder / name for name in (RESULTS, SUMMARY, COMPONENTS, INDEX)):
        is_ours = is_report and (path.name != INDEX or _has_stamp(path, _PAGE_STAMP))
        if path.exists() and not (is_ours and path.is_file()):
            raise InputError(
                f"{path}: is not part of an earlier report, and would be replaced. Move it, or "
                "choose another folder."
            )


def write_report(out: PathLike, batch: Batch, pages: Sequence[str] | None = None) -> Path:
    """Write the report of some sites: a page for each, an index, two tables and a JSON document.

    An earlier report's files of the same names are replaced. No other file is touched.

    Args:
        out: The folder to write in.
        batch: The sites' results, from ``assess_sites``.
        pages: The text of each site's page, in the order of ``batch.assessments``. By default
            ``site_page`` makes them.

    Returns:
        The path of the index page.

    Raises:
        InputError: If no site was assessed, the folder cannot be written, or the report would
            replace a file that is not an earlier report's.
    """
    folder = Path(out)
    check_folder(folder)
    sites = batch.assessments
    if not sites:
        raise InputError("No site was assessed, so there is nothing to report.")
    files = _page_names([site.name for site in sites], folder)
    # This file marks the folder as a report, so a run that is cut short can be repeated.
    write_document(folder / RESULTS, KIND, VERSION, batch.to_dict())
    write_csv(folder / SUMMARY, batch.table())
    write_csv(folder / COMPONENTS, _components(batch))
    for file, page in zip(files, map(site_page, sites) if pages is None else pages, strict=True):
        write_text(folder / file, page)
    index = render(
        "site_index.html",
        entries=sorted(zip(sites, files, strict=True), key=lambda entry: entry[0].worst.rank),
        verdicts=Counter(site.worst.verdict for site in sites),
        failures=batch.failures,
        downloads=(SUMMARY, COMPONENTS, RESULTS),
        scope=SCOPE,
    )
    write_text(folder / INDEX, index)
    return folder / INDEX


def _components(batch: Batch) -> pd.DataFrame:
    tables = [
        site.table(full=True).reset_index().assign(site=site.name) for site in batch.assessments
    ]
    table = pd.concat(tables, ignore_index=True)
    first = ["site", "position", "sensor"]
    return table.reindex(columns=[*first, *table.columns.difference(first, sort=False)])


def _page_names(names: Sequence[str], folder: Path) -> list[str]:
    """File names that every system accepts and tells apart, and that no file of the user has."""
    taken: set[str] = set()
    files = []
    for name in names:
        stem = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFKC", name))
        stem = stem[:_LONGEST_NAME].strip("-_") or "site"
        for choice in chain([stem], (f"{stem}-{number}" for number in count(2))):
            key = choice.upper().casefold()
            if key in taken or _RESERVED.fullmatch(key):
                continue
            path = folder / f"{choice}.html"
            if not path.exists() or _has_stamp(path, _PAGE_STAMP):
                break
        taken.add(key)
        files.append(path.name)
    return files


def _has_stamp(path: Path, stamp: bytes) -> bool:
    """Whether ``stamp`` is near the start of a file."""
    try:
        with path.open("rb") as file:
            return stamp in file.read(1024)
    except OSError:
        return False
