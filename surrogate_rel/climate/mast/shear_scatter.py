"""Taking the scatter of the measurement out of each record's shear exponent.

The shear of the air changes over hours. What changes from one ten minutes to the next is the cups'
own error, and single eddies, which a simulated wind field holds already. Between close cups that
scatter can be far larger than the real variation, and an m = 10 load is ruled by its tail.
"""

import numpy as np

from surrogate_rel.types import Array, FloatArray

_BAND_EDGES = (3.0, 5.0, 7.0, 10.0, 14.0)
_NEIGHBOURS = 3
_FEWEST_PAIRS = 100


def without_scatter(
    shear: FloatArray, speed: FloatArray, sector: Array, joined: Array
) -> tuple[FloatArray, float]:
    """The exponents with their real variation alone, and the scatter's share of their variance.

    ``joined`` (n - 1,) says whether a record follows the last without a gap. In each band of
    speeds, the scatter's variance is the variogram's value at a lag of zero. Each exponent is drawn
    towards its neighbours in time. The band's spread about its sectors' means is then set to what
    is real.
    """
    known = np.isfinite(shear)
    edges = _filled_edges(speed[known])
    band = known * sum((speed >= edge).view(np.int8) for edge in edges)
    quickly, products = shear - _local_mean(shear, joined), _lag_products(shear, joined)
    result, scatter, total = shear.copy(), 0.0, 0.0
    for rows in (np.flatnonzero(band == number) for number in range(1, len(edges) + 1)):
        nugget = _nugget(products[rows])
        if not nugget:
            continue
        raw, quick, sectors = shear[rows], quickly[rows], sector[rows]
        share = nugget * (1 - 1 / (2 * _NEIGHBOURS + 1)) / max(float(np.mean(quick**2)), 1e-12)
        smooth = raw - min(share, 1.0) * quick
        means = _sector_means(raw, sectors)
        variance = np.mean((raw - means) ** 2)
        spread = smooth - _sector_means(smooth, sectors)
        real = max(variance - nugget, 0.0)
        factor = min(np.sqrt(real / max(float(np.mean(spread**2)), 1e-12)), 1.0)
        result[rows] = means + factor * spread
        scatter, total = scatter + len(raw) * (variance - real), total + len(raw) * raw.var()
    return result, scatter / total if total else 0.0


def _filled_edges(speed: FloatArray) -> list[float]:
    """The bands' lower edges. A band with too few records joins the one below."""
    edges: list[float] = []
    for edge in reversed(_BAND_EDGES[1:]):
        upper = min(edges, default=np.inf)
        if np.count_nonzero((speed >= edge) & (speed < upper)) >= 3 * _FEWEST_PAIRS:
            edges.insert(0, edge)
    return [_BAND_EDGES[0], *edges]


def _lag_products(shear: FloatArray, joined: Array) -> FloatArray:
    """Each exponent's rise over the last, times its rise over the next. NaN beside a gap."""
    rise = np.where(joined, np.diff(shear), np.nan)
    return np.r_[np.nan, -rise[:-1] * rise[1:], np.nan]


def _nugget(products: FloatArray) -> float:
    """2 g(1) - g(2), g being half the mean square difference at that lag. Zero if few show it."""
    products = products[np.isfinite(products)]
    return max(float(products.mean()), 0.0) if len(products) >= _FEWEST_PAIRS else 0.0


def _local_mean(shear: FloatArray, joined: Array) -> FloatArray:
    """Each exponent's mean with its neighbours, which a gap in the records cuts off."""
    stretch, known = np.r_[0, np.cumsum(~joined)], np.isfinite(shear)
    values = np.where(known, shear, 0.0)
    total, count = values.copy(), known.astype(float)
    for lag in range(1, _NEIGHBOURS + 1):
        near = stretch[lag:] == stretch[:-lag]
        for here, there in ((slice(lag, None), slice(-lag)), (slice(-lag), slice(lag, None))):
            total[here] += near * values[there]
            count[here] += near * known[there]
    return total / np.maximum(count, 1)


def _sector_means(values: FloatArray, sector: Array) -> FloatArray:
    """The mean of each value's sector, drawn towards the mean of all where the sector has few."""
    prior = 30
    sums = np.bincount(sector, values) + prior * values.mean()
    return (sums / (np.bincount(sector) + prior))[sector]
