"""What a user must know about a run table before trusting a model of it."""

import numpy as np
import pandas as pd

from surrogate_rel.loads.run_table import RunTable
from surrogate_rel.loads.soundness import table_faults
from surrogate_rel.wind import Rotor

FAULT = "fault"
"""The column in which ``collect`` records why a run is unsound."""

_SIGNIFICANCE = 0.05
_NAMED_RUNS = 3


def unsound_runs(table: RunTable, rotor: Rotor | None = None) -> dict[int, str]:
    """Why each unsound run is so, by its position: as recorded, or from its statistics."""
    runs = table.runs
    faults = table_faults(runs, rotor or table.rotor)
    if FAULT in runs:
        recorded = enumerate(runs[FAULT])
        faults |= {row: text for row, text in recorded if isinstance(text, str) and text}
    return dict(sorted(faults.items()))


def describe_unsound(runs: pd.DataFrame, faults: dict[int, str]) -> str:
    """A sentence that counts the unsound runs, names the first few, and gives the first cause."""
    labels = [name for name in ("point", "seed") if name in runs]
    names = [
        ", ".join(f"{name} {runs[name].iloc[row]}" for name in labels) or f"row {row + 1}"
        for row in list(faults)[:_NAMED_RUNS]
    ]
    more = f"; and {len(faults) - len(names)} more" if len(faults) > len(names) else ""
    return (
        f"{len(faults)} of {len(runs)} runs fail the physical checks ({'; '.join(names)}{more}). "
        f"The first: {next(iter(faults.values()))}"
    )


def harsh_failures(finished: pd.DataFrame, failed: pd.DataFrame) -> str | None:
    """A warning if the runs that are missing had harsher conditions than those that finished.

    Each measure of harshness gets a one-sided Mann-Whitney test. They share a level of 5 %.
    """
    from scipy.stats import mannwhitneyu

    if failed.empty or finished.empty:
        return None
    lost, kept = _harshness(failed), _harshness(finished)
    level = _SIGNIFICANCE / len(lost)
    clusters = [
        f"{name} (median {np.median(lost[name]):.3g} against {np.median(kept[name]):.3g})"
        for name in lost
        if mannwhitneyu(lost[name], kept[name], alternative="greater").pvalue < level
    ]
    if not clusters:
        return None
    return (
        f"The {len(failed)} run(s) that failed cluster at high {' and '.join(clusters)}. The model "
        "has seen only the runs that survived there, so it may be too low in harsh wind. Cure the "
        "failures, or narrow the domain."
    )


def _harshness(runs: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "wind speed": runs["wind_speed"],
        "turbulence": runs["turbulence"],
        "turbulence intensity": runs["turbulence"] / runs["wind_speed"].clip(lower=0.1),
        "shear": runs["shear"].abs(),
        "air density": runs["air_density"],
        "inclination": runs["inclination"].abs(),
    }
