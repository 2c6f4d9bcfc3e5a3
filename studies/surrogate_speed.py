"""Time and accuracy of Kriging and PCE beside SMT and OpenTURNS, on one thread.

    python studies/surrogate_speed.py [--quick]

Needs the ``peers`` extra.
"""

import platform
import subprocess
import sys
import time
from importlib.metadata import version

import numpy as np
import openturns as ot
from common import processor, study_parser, table_rows, write_page
from scipy.stats import qmc
from smt.surrogate_models import KRG
from threadpoolctl import threadpool_limits

from surrogate_rel.surrogates import PCE, Kriging

PREDICTIONS = 25_000
HEADER = """\
| points | library | fit, s | times ours | prediction, s | times ours | error |
|---|---|---|---|---|---|---|
"""

# The peak memory of a whole process that fits 625 points and predicts a million.
MEMORY = """
import numpy as np, psutil, sys, threading, time
from surrogate_rel.surrogates import PCE, Kriging
peak = 0
def watch():
    global peak
    while True:
        peak = max(peak, psutil.Process().memory_info().rss)
        time.sleep(0.002)
threading.Thread(target=watch, daemon=True).start()
x = np.random.default_rng(0).random((int(sys.argv[1]), 5))
y = np.abs(x[:625, 0] - 0.4) * np.exp(x[:625].sum(axis=1))
for model in Kriging("quadratic"), PCE():
    model.fit(x[:625], y).predict(x)
print(peak / 1e6)
"""


def load(x):
    """A synthetic load in the unit cube: sqrt(a^2 + (b turbulence)^2), with a kink at rated."""
    speed, turbulence, shear, density, inclination = x.T
    thrust = np.where(speed < 0.38, 0.5 + speed / 0.76, 0.7 + 0.3 * np.exp(-6 * (speed - 0.38)))
    periodic = 0.3 + (0.2 + speed) * (shear - 0.3 + 0.2 * inclination)
    gusts = 2 * thrust * (0.1 + turbulence) * np.sqrt(0.15 + speed)
    return (0.9 + 0.5 * density) * np.sqrt(0.04 + periodic**2 + gusts**2)


def our_kriging(x, y):
    return Kriging("quadratic", "matern32", nugget=0).fit(x, y).predict


def smt_kriging(x, y):
    model = KRG(poly="quadratic", corr="matern32", print_global=False, seed=0, n_start=1)
    model.set_training_values(x, y)
    model.train()
    return lambda new: np.vstack([model.predict_values(p) for p in np.array_split(new, 50)])


def openturns_kriging(x, y):
    covariance = ot.MaternModel([1.0] * 5, 1.5)
    fitter = ot.GaussianProcessFitter(
        x, y[:, None], covariance, ot.QuadraticBasisFactory(5).build()
    )
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    return regression.getResult().getMetaModel()


def our_pce(x, y):
    return PCE([(0, 1)] * 5).fit(x, y).predict


def openturns_pce(degree, q):
    def fit(x, y):
        order = ot.HyperbolicAnisotropicEnumerateFunction(5, q)
        basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * 5, order)
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        algorithm = ot.FunctionalChaosAlgorithm(
            x,
            y[:, None],
            ot.JointDistribution([ot.Uniform(0, 1)] * 5),
            ot.FixedStrategy(basis, order.getBasisSizeFromTotalDegree(degree)),
            ot.LeastSquaresStrategy(selection),
        )
        algorithm.run()
        return algorithm.getResult().getMetaModel()

    return fit


GROUPS = {
    "Kriging": {"surrogate_rel": our_kriging, "SMT": smt_kriging, "OpenTURNS": openturns_kriging},
    "PCE": {
        "surrogate_rel, degree and q searched": our_pce,
        "OpenTURNS, degree 10, q = 0.6": openturns_pce(10, 0.6),
        "OpenTURNS, degree 10, q = 0.75": openturns_pce(10, 0.75),
    },
}


def timed(function, *arguments):
    """The result and the least CPU time of up to three calls, or of one that takes over 3 s."""
    times = []
    while len(times) < 3 and sum(times) < 3:
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return result, min(times)


def comparison(fitters, sizes):
    rows = []
    new = np.random.default_rng(1).random((PREDICTIONS, 5))
    for size in sizes:
        x, ours = qmc.Halton(5, rng=0).random(size), None
        for name, fit in fitters.items():
            predict, fitting = timed(fit, x, load(x))
            values, predicting = timed(predict, new)
            error = np.sqrt(np.mean((np.ravel(values) - load(new)) ** 2)) / load(new).std()
            ours = ours or (fitting, predicting)
            fit_cells = f"{fitting:.2f}", f"{fitting / ours[0]:.1f}"
            predict_cells = f"{predicting:.3f}", f"{predicting / ours[1]:.1f}"
            rows.append([size, name, *fit_cells, *predict_cells, f"{error:.2%}"])
            print(*rows[-1], flush=True)
    return HEADER + table_rows(rows)


def main():
    quick = study_parser(__doc__, quick="60 points").parse_args().quick
    sizes, many = ((60,), 10_000) if quick else ((400, 625), 1_000_000)
    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    with threadpool_limits(1):
        tables = {name: comparison(fitters, sizes) for name, fitters in GROUPS.items()}
    peak = float(subprocess.check_output([sys.executable, "-c", MEMORY, str(many)]))
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "smt", "openturns"))
    report = f"""# Speed of Kriging and PCE

Command: `python studies/surrogate_speed.py`. One thread of {processor()},
Python {platform.python_version()}, {versions}.

The function is a synthetic load of five inputs with a kink, without noise, on a Halton design.
Times are process CPU time, the least of up to three calls, so they leave out imports and numba's
compilation. The error is the root mean square over the {PREDICTIONS:,} predictions, as a share
of the function's standard deviation.

## Kriging

Interpolation with a quadratic trend and a Matérn 3/2 correlation, by maximum likelihood.
SMT gets one random start in place of its default ten, to its advantage. OpenTURNS keeps its
default search, and uses its own anisotropic Matérn model, which is not separable.

{tables["Kriging"]}

## Sparse PCE

Our time covers the whole search over degrees and q-norms. Each OpenTURNS row is one LARS fit with
the corrected leave-one-out error, at one truncation.

{tables["PCE"]}

## Memory

A process that fits both models to 625 points and makes {many:,} predictions with each peaks at
{peak:.0f} MB of resident memory.
"""
    write_page("surrogate_speed", report, quick)


if __name__ == "__main__":
    main()
