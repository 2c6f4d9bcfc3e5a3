"""Stored extreme loads, matched to the sites whose pages show them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from surrogate_rel.climate.sites.reading import site_settings
from surrogate_rel.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from surrogate_rel.wind import Rotor
    from surrogate_rel.workflows.assess.results import Assessment
    from surrogate_rel.workflows.extremes.results import ExtremeLoads


def extremes_for(files: Sequence[Path], sites: Sequence[Path], rotor: Rotor) -> list[ExtremeLoads]:
    """Read stored results, each of which must be for this turbine and for one of ``sites``."""
    from surrogate_rel.workflows.extremes.results import read_extreme_loads

    names = []
    for site in sites:
        with suppress(InputError):  # Assessing the site reports what is wrong with it.
            names.append(site_settings(site)[0])
    results = [read_extreme_loads(file) for file in files]
    for file, result in zip(files, results, strict=True):
        if result.turbine != rotor.name:
            raise InputError(
                f"{file}: holds the extreme loads of the turbine {result.turbine!r}, not of "
                f"{rotor.name!r}. Estimate them with this turbine's simulator."
            )
        if names and result.site not in names:
            made_for = f"the site {result.site!r}" if result.site else result.climate
            listed = ", ".join(map(repr, names[:3])) + (", ..." if len(names) > 3 else "")
            raise InputError(
                f"{file}: holds the extreme loads for {made_for}, not for {listed}. Estimate them "
                "for the site that is assessed."
            )
        if names.count(result.site or "") > 1:
            raise InputError(
                f"{file}: is for {result.site!r}, and several sites have that name. Give each its "
                "own name in its site file."
            )
    return results


def extremes_on_page(
    results: Sequence[ExtremeLoads], assessment: Assessment
) -> list[tuple[ExtremeLoads, list[str], Figure]]:
    """The results for this site, each with how it differs from the assessment, and its figure."""
    own = [result for result in results if result.site == assessment.name]
    if not own:
        return []
    from surrogate_rel.report.extreme_figures import extreme_loads_figure

    return [(one, _differences(one, assessment), extreme_loads_figure(one)) for one in own]


def _differences(result: ExtremeLoads, assessment: Assessment) -> list[str]:
    """Where a result for this site rests on other choices than the fatigue assessment."""
    found = []
    names = [position.name for position in assessment.positions]
    if result.position not in names and (result.position or len(names) > 1):
        place = f"the position {result.position!r}" if result.position else "a single turbine"
        found.append(f"They are for {place}, which this assessment does not have.")
    if lacking := [note for note in assessment.wind.notes if note not in result.notes]:
        found.append(
            "They were made with other data or settings of the site. This holds for the fatigue "
            f'loads only: "{lacking[-1]}"'
        )
    if "class " in result.design and str(assessment.turbine_class) not in result.design:
        found.append(f"Their design is not {assessment.turbine_class}, as it is for fatigue.")
    if assessment.simulator and result.simulator != assessment.simulator:
        found.append(
            f"They come from another simulator ({result.simulator}) than the fatigue loads "
            f"({assessment.simulator})."
        )
    return found
