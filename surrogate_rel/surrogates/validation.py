"""A regressor's error, from ten refits that each choose their own terms and hyperparameters.

A fit's own variance b(x) takes those choices as right, and is often far too small. The refits give
E, their mean squared error on left-out values less the noise, and I, the mean square by which they
differ from the fit between the points. Then

    variance(x) = b(x) / 8 + E / 2 + I

E counts half since a refit has fewer points, and loses a term more often than the fit does. For
plain Kriging its share rises to one with the noise's share of the left-out error. The rule was
developed on eighteen test functions. studies/surrogate_coverage.py judges it on six others.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from surrogate_rel.errors import ConvergenceError, InputError, warn
from surrogate_rel.types import Array, FloatArray

FOLDS = 10
OWN_SHARE, ERROR_SHARE = 1 / 8, 1 / 2
_MOST_GRID_LEVELS = 8
_PROBES, _NEIGHBOURS = 1000, 10

Predictor = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Calibration:
    """The mean squared ``error`` on left-out values, and the variance that is ``added`` everywhere.

    The fit's own variance at left-out points was ``typical``, and at most ``largest``.
    """

    error: float
    added: float
    typical: float = 0.0
    largest: float = 0.0

    def variance(self, own: FloatArray) -> FloatArray:
        """The variance where the fit's own is ``own``.

        The added part vanishes where the own one does, at an exact value. Further from the points
        than any validation went, the own variance counts in full.
        """
        share = own / (own + self.typical / 10) if self.typical else 1.0
        beyond = np.maximum(own - self.largest, 0.0)
        return OWN_SHARE * (own - beyond) + beyond + share * self.added


@dataclass
class Deferred:
    """A fit's calibration, which is worked out when it is first needed."""

    found: Calibration | None = None

    def get(self, work: Callable[[], Calibration]) -> Calibration:
        self.found = self.found or work()
        return self.found


def cross_validate(
    refit: Callable[[Array], Predictor], x: FloatArray, fitted: Predictor, left_out: FloatArray
) -> tuple[FloatArray, float]:
    """Each value's prediction by the refit that left it out, and I.

    ``refit`` takes the rows of ``x`` to keep. Where too few remain for it, the prediction is
    ``left_out``, which the fit's own closed form gives.
    """
    # Repeats of a point are left out together.
    distinct, point = np.unique(x, axis=0, return_inverse=True)
    fold = (np.random.default_rng(0).permutation(len(distinct)) % FOLDS)[point.ravel()]
    probes = between(distinct)
    predicted, at_probes, changes = left_out.copy(), fitted(probes), []
    for rows in (fold == index for index in np.unique(fold) if len(distinct) > 2):
        with suppress(InputError, ConvergenceError):
            again = refit(~rows)
            predicted[rows] = again(x[rows])
            changes.append(np.mean((again(probes) - at_probes) ** 2))
    return predicted, float(np.mean(changes)) if changes else 0.0


def between(x: FloatArray) -> FloatArray:
    """New points among the distinct points ``x``. Each input comes from another near neighbour.

    All fits agree at the points themselves. Mixing only neighbours keeps dependent inputs so.
    """
    from scipy.spatial import KDTree

    rng, unit = np.random.default_rng(0), x / np.maximum(np.ptp(x, axis=0), 1e-300)
    count = min(_NEIGHBOURS, len(x))
    near = KDTree(unit).query(unit[rng.integers(len(x), size=_PROBES)], range(1, count + 1))[1]
    rows = np.take_along_axis(near, rng.integers(count, size=(_PROBES, x.shape[1])), axis=1)
    return np.take_along_axis(x, rows, axis=0)


def warn_of_grid(x: FloatArray, degrees: Array) -> None:
    """Warn if a series, of these highest ``degrees``, passes through every level of an input."""
    for column, degree in enumerate(degrees):
        levels = len(np.unique(x[:, column]))
        if 3 <= levels <= min(_MOST_GRID_LEVELS, len(x) / 3) and degree == levels - 1:
            warn(
                f"Input {column + 1} has only {levels} values, as on a grid, and the series passes "
                "through them all. No validation can see its error between them, so the stated "
                "error may be far too small. Use a space-filling design, or Kriging."
            )
            return
