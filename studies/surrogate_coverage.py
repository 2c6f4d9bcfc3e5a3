"""How often the regressors' intervals hold the truth, and their error beside scikit-learn's.

python studies/surrogate_coverage.py [--quick]
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from common import labelled_table, processor, quick_flag, study_parser, write_page
from scipy.stats import qmc
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from standard_functions import DEVELOPMENT, HELD_OUT

from surrogate_rel.surrogates import PCE, Kriging, PCKriging

SIZES, NOISES, TESTED = (50, 200), (0.0, 0.1), 1000
PEER, CHOSEN = "scikit-learn's RBF", '`Kriging(kernel="auto")`'


def regressors(inputs):
    kernel = ConstantKernel() * RBF(np.full(inputs, 0.3), (1e-2, 1e3)) + WhiteKernel(
        1e-2, (1e-10, 10)
    )
    return {
        "`Kriging()`": Kriging(),
        CHOSEN: Kriging(kernel="auto"),
        "`PCE`": PCE([(0, 1)] * inputs),
        "`PCKriging`": PCKriging([(0, 1)] * inputs),
        PEER: GaussianProcessRegressor(
            kernel, normalize_y=True, n_restarts_optimizer=1, random_state=0
        ),
    }


def case(function, bounds, size, noise):
    """A row for each regressor. The inputs are in the unit cube, and the truth's spread is 1."""
    rng, (lower, upper) = np.random.default_rng([size, len(bounds)]), np.transpose(bounds)
    x, test = (
        qmc.LatinHypercube(len(bounds), rng=rng).random(size),
        rng.random((TESTED, len(bounds))),
    )
    y, truth = (function(*(lower + (upper - lower) * points).T) for points in (x, test))
    y, truth = y / truth.std() + noise * rng.standard_normal(size), truth / truth.std()
    for name, model in regressors(len(bounds)).items():
        error = model.fit(x, y).predict(test) - truth
        row = {
            "case": f"{function.__name__} {size} {noise}",
            "name": name,
            "error": np.sqrt(np.mean(error**2)),
        }
        for column, calibrated in (("coverage", True), ("plain", False)) if name != PEER else ():
            std = model.set_params(calibrated=calibrated).predict(test, return_std=True)[1]
            # An exact fit still has rounding errors.
            row[column] = np.mean(np.abs(error) <= 1.96 * std + 1e-9)
        yield row


def section(functions, sizes):
    cases = product(functions.items(), sizes, NOISES)
    rows = pd.DataFrame(row for (f, bounds), *rest in cases for row in case(f, bounds, *rest))
    by_name = rows.groupby("name", sort=False)
    cells = {
        "**median coverage**": by_name["coverage"].median().map("**{:.1%}**".format),
        "**worst**": by_name["coverage"].min().map("**{:.0%}**".format),
        "median, not calibrated": by_name["plain"].median().map("{:.0%}".format),
        "worst, not calibrated": by_name["plain"].min().map("{:.0%}".format),
        "median error": by_name["error"].median().map("{:.2%}".format),
    }
    table = pd.DataFrame(cells).replace(r".*nan.*", "", regex=True).to_dict("index")
    errors = rows.pivot(index="case", columns="name", values="error")
    ratios, names = errors[CHOSEN] / errors[PEER], ", ".join(f.__name__ for f in functions)
    return f"""The functions are {names}.

{labelled_table(table, align_right=True)}

Case by case, the chosen kernel's error is a median {ratios.median():.2f} times scikit-learn's. It is over 5 %
smaller in {np.sum(ratios < 0.95)} of the {len(ratios)} cases, and over 5 % larger in {np.sum(ratios > 1.05)}."""  # noqa: E501


def main():
    quick = study_parser(__doc__, quick="50 points").parse_args().quick
    warnings.simplefilter("ignore", ConvergenceWarning)
    sizes = SIZES[:1] if quick else SIZES
    report = f"""# The regressors' intervals

`python studies/surrogate_coverage.py{quick_flag(quick)}`, on {processor()}.

Each [function](../standard_functions.py) is fitted at {" and ".join(map(str, sizes))} Latin hypercube points, without noise and with
noise of a tenth of its spread. Coverage is the share of {TESTED:,} new points at which the mean ± 1.96
standard deviations holds the function. The error is the root mean square over the function's spread.
scikit-learn's regressor has an anisotropic RBF kernel and a fitted white noise, from two starts.

## Functions that played no part in the calibration

{section(HELD_OUT, sizes)}

## The functions on which it was developed

These figures are in-sample.

{section(DEVELOPMENT, sizes)}
"""  # noqa: E501
    write_page("surrogate_coverage", report, quick)


if __name__ == "__main__":
    main()
