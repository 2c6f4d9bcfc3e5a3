"""Nadaraya-Watson estimates of s(z), with the bandwidths of Li et al. (2021), section 3.3.

The runs are binned linearly on a grid, where a Gaussian kernel is one small matrix for each axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.optimize import minimize

from surrogate_rel.types import FloatArray

REACH = 5.0
# The grid's points along an axis, by the number of axes.
GRID_POINTS = {1: 201, 2: 65, 3: 31, 4: 19}
_WIDEST = 4.0
_ITERATIONS = 3


@dataclass(frozen=True)
class Binned:
    """The runs and their exceedances, each shared among the corners of its cell of the grid."""

    runs: FloatArray
    exceedances: FloatArray

    @classmethod
    def of(cls, scores: FloatArray, exceeded: FloatArray) -> "Binned":
        """Bin runs at ``scores`` (n, axes). Those beyond the grid count at its edge."""
        shape = (GRID_POINTS[scores.shape[1]],) * scores.shape[1]
        position = _position(scores, shape[0])
        cell = np.minimum(position.astype(int), shape[0] - 2)
        runs, exceedances = np.zeros((2, np.prod(shape)))
        for corner in product((0, 1), repeat=len(shape)):
            index = cell + np.array(corner)[:, None]
            share = np.prod(1 - np.abs(position - index), axis=0)
            flat = np.ravel_multi_index(tuple(index), shape)
            runs += np.bincount(flat, share, len(runs))
            exceedances += np.bincount(flat, share * exceeded, len(runs))
        return cls(runs.reshape(shape), exceedances.reshape(shape))

    @property
    def step(self) -> float:
        """The grid's spacing."""
        return 2 * REACH / (len(self.runs) - 1)

    def smooth(self, bandwidths: Sequence[float] | FloatArray) -> tuple[FloatArray, FloatArray]:
        """The estimate of s (eq. 8) and the runs' density (eq. 14) on the grid."""
        axis = np.linspace(-REACH, REACH, len(self.runs))
        sums = np.stack([self.exceedances, self.runs])
        for width in bandwidths:
            squares = np.minimum((np.subtract.outer(axis, axis) / width) ** 2, 200.0)
            sums = np.tensordot(sums, np.exp(-squares / 2) / (width * np.sqrt(2 * np.pi)), (1, 0))
        return np.minimum(sums[0] / sums[1], 1.0), sums[1] / self.runs.sum()

    def choose_bandwidths(self, start: Sequence[float]) -> FloatArray:
        """Algorithm 1: three rounds of minimising the AMISE (eq. 16) of the current estimate."""
        widths = np.array(start, dtype=float)
        bounds = [(np.log(0.6 * self.step), np.log(_WIDEST))] * len(widths)
        for _ in range(_ITERATIONS):
            bias, variance = self._amise_terms(widths)
            if variance <= 0:
                break
            optimum = minimize(
                _log_amise, np.log(widths), (bias, variance), "L-BFGS-B", jac=True, bounds=bounds
            )
            widths = np.exp(optimum.x)
        return widths

    def _amise_terms(self, widths: FloatArray) -> tuple[FloatArray, float]:
        """The integrals of B_i B_j (eq. 13) and of R s (1 - s) / (n density), per grid cell."""
        chance, density = self.smooth(widths)
        size = self.runs.sum()
        # With under one run in reach of the kernel, the asymptotic variance has no meaning.
        covered = size * density * np.prod(widths * np.sqrt(2 * np.pi)) >= 1
        terms = []
        for axis in range(len(widths)):
            slope = np.gradient(chance, self.step, axis=axis)
            drift = slope * np.gradient(np.log(density), self.step, axis=axis)
            terms.append((drift + np.gradient(slope, self.step, axis=axis) / 2)[covered])
        roughness = (2 * np.sqrt(np.pi)) ** -len(widths)
        variance = roughness / size * np.sum((chance * (1 - chance) / density)[covered])
        return np.array(terms) @ np.array(terms).T, float(variance)


def interpolate(grid: FloatArray, scores: FloatArray) -> FloatArray:
    """A grid's values at ``scores`` (n, axes), held at its edge."""
    return map_coordinates(grid, _position(scores, len(grid)), order=1, mode="nearest")


def _position(scores: FloatArray, points: int) -> FloatArray:
    return (np.clip(scores.T, -REACH, REACH) + REACH) * ((points - 1) / (2 * REACH))


def _log_amise(
    log_widths: FloatArray, bias: FloatArray, variance: float
) -> tuple[float, FloatArray]:
    squares = np.exp(2 * log_widths)
    noise = variance * np.exp(-log_widths.sum())
    total = squares @ bias @ squares + noise
    return float(np.log(total)), (4 * squares * (bias @ squares) - noise) / total
