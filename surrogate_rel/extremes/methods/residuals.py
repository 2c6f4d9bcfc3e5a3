"""The distribution of a regression's standardised residuals, far into its upper tail."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from surrogate_rel.types import FloatArray

_LIGHTEST_SHAPE = 0.01
_SMALLEST_CHANCE = 1e-250
_BEND_SHARE = 0.2
# Over its top fifth, a Gumbel distribution's hazard still rises by this much, and then no more.
_GUMBEL_BEND = 0.04
# A normal tail's bend is about 0.11. Chance gives an exponential one up to this much, which far out
# would halve its probability.
_LEAST_BEND = 0.05


@dataclass(frozen=True)
class Residuals:
    """P(e > r): the residuals' own survival, and then a tail with no upper end.

    The tail is a generalised Pareto one of ``scale`` and ``shape``. A ``bend`` lets its hazard rise
    along a line, as a normal distribution's does: -ln P gains bend x (excess / scale)^2 / 2.
    """

    knots: FloatArray
    log_survival: FloatArray
    scale: float
    shape: float
    bend: float = 0.0

    @classmethod
    def fit(cls, residuals: FloatArray) -> "Residuals":
        """The tail takes the top 3 % (more of a small sample), by probability-weighted moments."""
        top = float(np.clip(40 / len(residuals), 0.03, 0.3))
        survival = np.geomspace(0.999, top, 20)
        knots = np.quantile(residuals, 1 - survival) + 1e-9 * np.arange(20)
        excess = np.maximum(np.sort(residuals)[-int(top * len(residuals)) :] - knots[-1], 1e-3)
        mean = excess.mean()
        weighted = np.mean(excess * (1 - (np.arange(len(excess)) + 0.65) / len(excess)))
        shape = float(np.clip(2 - mean / (mean - 2 * weighted), _LIGHTEST_SHAPE, 0.4))
        scale = max(mean * (1 - shape), 0.2)
        return cls(knots, np.log(survival), scale, shape, _bend(residuals, knots[-1]))

    @property
    def likeliest(self) -> "Residuals":
        """The tail that the residuals support: bent if they show it, and else exponential.

        A few outliers can make a tail look heavy, and far out it would then hide the mean.
        """
        mean_excess = self.scale / (1 - self.shape)
        return replace(self, scale=mean_excess * (1 + self.bend), shape=_LIGHTEST_SHAPE / 10)

    @property
    def cautious(self) -> "Residuals":
        """The tail without its bend, and as heavy as it looks."""
        return replace(self, bend=0.0)

    def survival(self, residual: FloatArray) -> FloatArray:
        excess = np.clip((residual - self.knots[-1]) / self.scale, 0.0, 1e100)
        tail = np.log1p(self.shape * excess) / self.shape + self.bend * excess**2 / 2
        log = np.interp(residual, self.knots, self.log_survival) - tail
        return np.maximum(np.exp(log), _SMALLEST_CHANCE)


def _bend(residuals: FloatArray, start: float) -> float:
    """The hazard's slope over its square at ``start``, as far as the top residuals prove one.

    The hazard a (1 + b x) is fitted by likelihood to their excesses x, scaled to a mean of one.
    """
    ordered = np.sort(residuals)[-int(_BEND_SHARE * len(residuals)) - 1 :]
    unit = np.mean(ordered[1:] - ordered[0])
    if not unit > 0:
        return 0.0
    x = (ordered[1:] - ordered[0]) / unit

    def hazard(b: float) -> float:
        return 1 / (1 + b * np.mean(x**2) / 2)

    def misfit(b: float) -> float:
        return -np.log(hazard(b)) - np.mean(np.log1p(b * x))

    b = minimize_scalar(misfit, bounds=(0, 3), method="bounded", options={"xatol": 1e-3}).x
    proven = max(hazard(b) * b - _GUMBEL_BEND - 1.5 / np.sqrt(len(x)), 0.0)
    bend = float(proven / (hazard(b) * (1 + b * max(start - ordered[0], 0) / unit)) ** 2)
    return bend if bend > _LEAST_BEND else 0.0
