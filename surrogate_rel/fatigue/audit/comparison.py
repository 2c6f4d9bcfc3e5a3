"""A surrogate against direct simulation on the same points and weights, and the noise in that.

The error of integration is common to both loads and cancels. What remains is the scatter of the
runs about the surrogate. To first order, point i moves log(direct / proxy) at a site by

    (its share of the direct damage - its share of the proxy damage) / m,

and the points are independent, so the squares of these influences sum to a variance. The sites
share the points, so an error of b does not shrink with their number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue.audit.direct import effective_size
from surrogate_rel.fatigue.audit.en1990 import classes_within, model_uncertainty
from surrogate_rel.loads.power_mean import power_mean
from surrogate_rel.types import FloatArray

LEAST_EFFECTIVE_SIZE = 10
"""Below this at the median site, a reference cannot even measure its own noise."""
GOOD_ERROR = 0.0025
"""A standard error of b up to this is small enough: its interval is half the high class's width."""


@dataclass(frozen=True, eq=False)
class SensorAudit:
    """One sensor's model uncertainty over the sites, and how far the reference can be trusted.

    Attributes:
        b_proxy, v_proxy, v_interval: as in ``ModelUncertainty``. V includes ``v_noise``.
        b_interval: 95 %, from the choice of sites and the reference's noise together.
        b_error: the standard error that the reference's noise gives b.
        v_noise: the V that this noise alone would give a perfect surrogate.
        direct, proxy: the two lifetime loads at each site, within the reference's domain.
        errors: the standard error of log(direct / proxy) at each site.
        effective_sizes: the effective number of points behind each site's damage.
    """

    m: float
    b_proxy: float
    v_proxy: float
    b_interval: tuple[float, float]
    v_interval: tuple[float, float]
    b_error: float
    v_noise: float
    direct: FloatArray
    proxy: FloatArray
    errors: FloatArray
    effective_sizes: FloatArray

    @property
    def effective_size(self) -> float:
        """That of the median site."""
        return float(np.median(self.effective_sizes))

    @property
    def classes(self) -> tuple[str, ...]:
        """The accuracy classes that ``b_interval`` reaches."""
        return classes_within(*self.b_interval)

    @property
    def too_noisy(self) -> bool:
        """Whether the reference's own noise is what keeps the class open."""
        undecided = len(self.classes) > 1 and self.b_error > GOOD_ERROR
        return undecided or self.effective_size < LEAST_EFFECTIVE_SIZE

    @property
    def accuracy(self) -> str:
        """The class, both of them if b lies at a border, or "too noisy to tell"."""
        return "too noisy to tell" if self.too_noisy else " or ".join(self.classes)

    @property
    def runs_factor(self) -> float:
        """How many times as many points would surely end ``too_noisy``."""
        return max((self.b_error / GOOD_ERROR) ** 2, LEAST_EFFECTIVE_SIZE / self.effective_size)


def compare_loads(
    weights: FloatArray, simulated: FloatArray, predicted: FloatArray, m: float, seed: int = 0
) -> SensorAudit:
    """EN 1990's b and V of one sensor's lifetime loads, over several sites.

    Args:
        weights: each reference point's share of the time at each site, (sites, n). A row is the
            sum over sectors of ``Reference.sector_weights``.
        simulated, predicted: the DELs (n,) at those points, from the runs and from the model.
        m: the sensor's Wöhler exponent.
        seed: of the bootstrap over the sites.

    Returns:
        ``b_proxy``, ``v_proxy``, their intervals and the accuracy class, as in an audit's result.
    """
    direct, direct_shares = power_mean(simulated, weights, m)
    proxy, proxy_shares = power_mean(predicted, weights, m)
    sizes = effective_size(proxy_shares)
    # A heavy point pulls the mean towards itself and hides its own residual; this restores it.
    influence = (direct_shares - proxy_shares) / (m * np.sqrt(1 - proxy_shares.clip(max=0.9)))
    over_sites = model_uncertainty(direct, proxy, seed=seed)
    b_error = float(np.linalg.norm(direct * proxy / (proxy @ proxy) @ influence))
    below, above = np.hypot(
        np.subtract(over_sites.b_interval, over_sites.b_proxy), Z95 * b_error
    ).tolist()
    return SensorAudit(
        m=m,
        b_proxy=over_sites.b_proxy,
        v_proxy=over_sites.v_proxy,
        b_interval=(over_sites.b_proxy - below, over_sites.b_proxy + above),
        v_interval=over_sites.v_interval,
        b_error=b_error,
        v_noise=float(np.sqrt(influence.var(axis=0, ddof=1).sum())),
        direct=direct,
        proxy=proxy,
        errors=np.linalg.norm(influence, axis=1),
        effective_sizes=sizes,
    )
