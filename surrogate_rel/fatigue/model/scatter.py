"""The scatter between seeds, and what it does to a power mean of few seeds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.errors import ConvergenceError
from surrogate_rel.surrogates.basis import Basis, truncated_indices
from surrogate_rel.types import Array, FloatArray

LEAST_VARIANCE = 1e-8
"""Of log DEL: that of a simulator without randomness, whose DELs are rounded."""
_PENALTIES = (1e4, 300.0, 100.0, 30.0, 10.0, 3.0, 1.0)


@dataclass(frozen=True, eq=False)
class Scatter:
    """log s^2 as a Legendre series on the domain's unit cube, s being the scatter of log DEL.

    At a typical point, s^2 is as well known as a sample variance with ``freedom`` degrees of
    freedom.
    """

    indices: Array
    coefficients: FloatArray
    freedom: float = np.inf

    def variance(self, unit: FloatArray) -> FloatArray:
        """s^2 (n,) at points (n, 5) of the unit cube. Outside it, the value at its edge."""
        return np.exp(Basis.legendre(self.indices)(np.clip(unit, 0, 1)) @ self.coefficients)


def fit_scatter(unit: FloatArray, squares: FloatArray, freedom: FloatArray) -> Scatter:
    """Fit sums of squares (n,), each distributed as s^2 chi^2 with its degrees of ``freedom``.

    The terms are a quadratic in all conditions and finer ones in wind speed and turbulence. Their
    coefficients have a normal prior that narrows with the degree. The prior's strength has the
    highest evidence (Laplace's approximation), so few runs give a nearly constant scatter.
    """
    finer = [(i, j, 0, 0, 0) for i in range(9) for j in range(3) if i + j > 2]
    indices = np.vstack([truncated_indices(5, 2), finer])
    terms = Basis.legendre(indices)(np.clip(unit, 0, 1))
    # Shear, density and inclination are expected to matter less than speed and turbulence.
    roughness = indices.sum(axis=1) ** 2.0 * 4.0 ** np.count_nonzero(indices[:, 2:], axis=1)
    squares = squares + LEAST_VARIANCE * freedom
    coefficients = np.zeros(len(indices))
    coefficients[0] = np.log(squares.sum() / freedom.sum())
    fits = []
    for strength in _PENALTIES:
        fits.append(_gamma_fit(terms, squares, freedom, strength * roughness, coefficients))
        coefficients = fits[-1][1]
    _, coefficients, curvature = min(fits, key=lambda fit: fit[0])
    # log s^2 has the variance 2 t' curvature^-1 t, and the log of a sample variance 2 / freedom.
    spread = np.trace(np.linalg.solve(curvature, terms.T @ terms)) / len(terms)
    return Scatter(indices, coefficients, float(1 / spread))


def _gamma_fit(
    terms: FloatArray, squares: FloatArray, freedom: FloatArray, penalty: FloatArray, c: FloatArray
) -> tuple[float, FloatArray, FloatArray]:
    """-2 log evidence, the coefficients and the cost's curvature, by damped Newton steps."""

    def cost(c: FloatArray) -> float:
        return float(freedom @ (terms @ c) + squares @ np.exp(-terms @ c) + penalty @ c**2)

    for _ in range(200):
        ratios = squares * np.exp(-terms @ c)
        curvature = (terms.T * ratios) @ terms + np.diag(2 * penalty)
        step = np.linalg.solve(curvature, terms.T @ (ratios - freedom) - 2 * penalty * c)
        if (longest := np.abs(terms @ step).max()) < 1e-7:
            volume = np.linalg.slogdet(curvature)[1] - np.log(penalty[1:]).sum()
            return cost(c) + volume, c, curvature
        c = c + step / max(1.0, longest)
    raise ConvergenceError("The scatter between seeds could not be fitted. Check for failed runs.")


def power_mean_error(variance: FloatArray, seeds: Array, m: float) -> tuple[FloatArray, FloatArray]:
    """The shortfall and the variance (n,) of log (mean of DEL^m over some seeds)^(1/m).

    The shortfall is against log E[DEL^m]^(1/m), for a lognormal DEL with the log ``variance``. It
    is m s^2 / 2 for one seed and vanishes for many, whatever the distribution is.

    With S the mean of k such DEL^m over its expectation, and E exponential, log(E / S) exceeds u
    with probability phi(e^u / k)^k, phi being the lognormal's Laplace transform. The moments of
    log S are integrals of that, less the same for S = 1.
    """
    spread = m * np.sqrt(variance)
    grid = np.linspace(0.02, np.clip(spread.max(), 0.04, 4.0), 24)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    lognormal = np.exp(grid[:, None, None] * nodes - grid[:, None, None] ** 2 / 2)
    u, step = np.linspace(-30, 30, 201, retstep=True)
    shortfall, scatter = np.empty((2, len(spread)))
    for k in np.unique(seeds):
        transform = np.exp(-np.exp(u)[:, None] / k * lognormal) @ (weights / weights.sum())
        excess = transform**k - np.exp(-np.exp(u))
        mean = step * excess.sum(axis=1)
        second = 2 * step * excess @ u + 2 * np.euler_gamma * mean - mean**2
        rows = seeds == k
        shortfall[rows] = np.interp(spread[rows], grid, mean / grid**2)
        scatter[rows] = np.interp(spread[rows], grid, second / grid**2)
    return m * variance * shortfall, variance * scatter
