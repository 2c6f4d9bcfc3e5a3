"""The files of an audit: a page, its JSON document and the table of pairs."""

import sys
from pathlib import Path

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.audit.en1990 import CLASSES
from surrogate_rel.files import check_version, read_document, write_csv, write_document, write_text
from surrogate_rel.types import PathLike
from surrogate_rel.workflows.audit.results import AuditResult

PAGE, DOCUMENT, PAIRS = "audit.html", "audit.json", "audit.csv"
FILES = PAGE, DOCUMENT, PAIRS
FORMAT_VERSION = 1

_KIND = "audit"
_TONES = {"high": "pass", "medium": "inconclusive", "low": "fail"}


def check_folder(out: PathLike) -> None:
    """Refuse a folder in which the report would replace anything but a readable audit."""
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Give a folder for the report.")
    if present := [folder / name for name in FILES if (folder / name).exists()]:
        try:
            document = read_document(folder / DOCUMENT, _KIND, sys.maxsize)
        except InputError:
            raise InputError(
                f"{present[0]}: is not part of an earlier audit, and would be replaced. Move it, "
                "or choose another folder."
            ) from None
        check_version(folder / DOCUMENT, document["format_version"], FORMAT_VERSION)


def write_report(out: PathLike, result: AuditResult) -> Path:
    """Write the three files into the folder ``out``, and return the page's path."""
    check_folder(out)
    folder, page = Path(out), audit_page(result)
    write_document(folder / DOCUMENT, _KIND, FORMAT_VERSION, result.to_dict())
    write_csv(folder / PAIRS, result.pairs())
    write_text(folder / PAGE, page)
    return folder / PAGE


def audit_page(result: AuditResult) -> str:
    """The audit as one self-contained HTML page."""
    from surrogate_rel.report.audit_figures import bias_figure, sites_figure
    from surrogate_rel.report.html import render

    headline, tone = _headline(result)
    return render(
        "audit.html",
        result=result,
        headline=headline,
        tone=tone,
        tones={
            name: "inconclusive" if found.too_noisy else _TONES[found.classes[-1]]
            for name, found in result.sensors.items()
        },
        sites=result.site_table.to_dict("index"),
        bias_figure=bias_figure(result),
        sites_figure=sites_figure(result),
    )


def _headline(result: AuditResult) -> tuple[str, str]:
    """The page's headline and its tone, from the accuracy class of the worst sensor.

    If any sensor is too noisy to classify, the headline says so, unless another is surely low.
    """
    if result.other_simulator:
        return "Not an audit of the surrogate: two simulators are compared", "inconclusive"
    clear = [found for found in result.sensors.values() if not found.too_noisy]
    worst = max(
        clear,
        key=lambda found: (CLASSES.index(found.classes[-1]), -len(found.classes)),
        default=None,
    )
    if worst is None or (len(clear) < len(result.sensors) and worst.classes != ("low",)):
        return "The reference is too noisy to tell", "inconclusive"
    return f"{worst.accuracy.capitalize()} accuracy", _TONES[worst.classes[-1]]
