"""Polynomial-chaos Kriging as a scikit-learn regressor (Slot et al. 2019, 8)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from surrogate_rel.surrogates.families import MAX_DEGREE
from surrogate_rel.surrogates.kriging import Kriging, Trend
from surrogate_rel.surrogates.pce import PCE
from surrogate_rel.surrogates.validation import ERROR_SHARE, Calibration, warn_of_grid
from surrogate_rel.types import FloatArray


class PCKriging(Kriging):
    """Kriging whose trend has the terms that a sparse ``PCE`` picks.

    The fitted PCE is ``pce_``. Its coefficients are estimated again together with the process.

    Args:
        distribution, degree, q_norm: choose the trend's terms, as in ``PCE``.
        kernel, nugget, lengths, variance: describe the process and the noise, as in ``Kriging``.
        likelihood, length_prior, restarts, block_size, random_state: steer the search for them, as
            in ``Kriging``.
        calibrated: as in ``Kriging``. Each refit also chooses its own terms.
    """

    _NOISY_ERROR_SHARE = ERROR_SHARE  # Noise makes a refit lose terms.

    def __init__(
        self,
        distribution: Any = None,
        degree: int | Sequence[int] = MAX_DEGREE,
        q_norm: float | Sequence[float] = (0.5, 0.75, 1.0),
        kernel: str = "matern32",
        nugget: float | str = "fit",
        *,
        lengths: ArrayLike | None = None,
        variance: float | None = None,
        likelihood: str = "reml",
        length_prior: tuple[float, float] | None = None,
        restarts: int = 2,
        block_size: int = 1000,
        random_state: Any = 0,
        calibrated: bool = True,
    ) -> None:
        self.distribution = distribution
        self.degree = degree
        self.q_norm = q_norm
        self.kernel = kernel
        self.nugget = nugget
        self.lengths = lengths
        self.variance = variance
        self.likelihood = likelihood
        self.length_prior = length_prior
        self.restarts = restarts
        self.block_size = block_size
        self.random_state = random_state
        self.calibrated = calibrated

    def _calibrate(self) -> Calibration:
        warn_of_grid(self.posterior_.points, self.pce_.indices_.max(axis=0))
        return super()._calibrate()

    def _trend(self, x: FloatArray, y: FloatArray, noise: FloatArray) -> Trend:
        # The PCE's residuals hold the process too, so no point counts as nearly exact.
        variances = noise + noise.mean() if noise.any() else None
        self.pce_ = PCE(self.distribution, self.degree, self.q_norm).fit(x, y, variances)
        return self.pce_.expansion_
