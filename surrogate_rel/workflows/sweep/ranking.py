"""Which assumptions move beta most: Sobol indices, by SALib."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.types import Array
from surrogate_rel.workflows.sweep.parameters import Levels

DEFAULT_POINTS = 1024
# Beta is solved to about this, so a smaller spread has nothing to rank.
LEAST_SPREAD = 1e-5


def rank(
    evaluate: Callable[[Mapping[str, Array]], pd.DataFrame],
    vary: Mapping[str, Levels],
    points: int,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cases of Saltelli's design, and each parameter's share of the annual beta's variance.

    The parameters are independent and uniform. ``first_order`` is the share that a parameter
    explains alone, and ``total`` includes its interactions; each has a 95 % half-width.
    """
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as design

    problem = {"num_vars": len(vary), "names": list(vary), "bounds": [[0, 1]] * len(vary)}
    # SALib's analysis takes a seed of 0 for none.
    unit = design.sample(problem, points, calc_second_order=False, seed=seed + 1)
    table = evaluate({name: vary[name].from_unit(u) for name, u in zip(vary, unit.T, strict=True)})
    rankings = []
    for start in range(0, len(table), len(unit)):
        rows = table.iloc[start : start + len(unit)]
        beta = rows["annual_beta"].to_numpy()
        if np.ptp(beta) < LEAST_SPREAD:
            raise InputError(
                "The annual beta is the same in every case, so there is nothing to rank. A design "
                "calibrated with the varied values always meets its target at load ratio 1: set "
                "another load ratio, or use the calibration 'standard'."
            )
        indices = analysis.analyze(problem, beta, calc_second_order=False, seed=seed + 1)
        columns = {
            **({"sensor": rows["sensor"].iloc[0]} if "sensor" in rows else {}),
            "parameter": list(vary),
            "first_order": indices["S1"],
            "first_order_error": indices["S1_conf"],
            "total": indices["ST"],
            "total_error": indices["ST_conf"],
        }
        rankings.append(pd.DataFrame(columns).sort_values("total", ascending=False))
    return table, pd.concat(rankings, ignore_index=True)
