"""Model uncertainty from paired loads, by EN 1990 Annex D (Slot et al. 2019, 5.1 and 7.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError, warn
from surrogate_rel.tables import line_of, numeric, read_table
from surrogate_rel.types import FloatArray, PathLike

MIN_PAIRS, MAX_PAIRS = 3, 100_000
FEW_PAIRS = 10
"""With fewer, the bootstrap's intervals are much too narrow."""
CLASSES = ("high", "medium", "low")
HIGH, MEDIUM = (0.99, 1.01), (0.96, 1.04)

_RESAMPLES = 2000
_CELLS = 2**20


@dataclass(frozen=True)
class ModelUncertainty:
    """direct = b_proxy X proxy, with X lognormal of mean 1 and CoV ``v_proxy`` (eq. 15).

    Above 1, ``b_proxy`` says that the model understates the load. ``b_interval`` and
    ``v_interval`` hold 95 %, from resampling the ``pairs`` of loads. ``accuracy`` is the paper's
    class of ``b_proxy``: "high" within 1 % of one, "medium" within 4 %, else "low".
    """

    b_proxy: float
    v_proxy: float
    b_interval: tuple[float, float]
    v_interval: tuple[float, float]
    accuracy: str
    pairs: int


def model_uncertainty(direct: ArrayLike, proxy: ArrayLike, *, seed: int = 0) -> ModelUncertainty:
    """The bias and the scatter of a model's loads, by EN 1990 Annex D.

    Args:
        direct: the loads that count as true, (n,). They are above zero, and at least three.
        proxy: the model's loads in the same cases, in the same unit.
        seed: of the bootstrap behind the intervals.

    Examples:
        >>> round(model_uncertainty([110, 190, 315], [100, 200, 300]).b_proxy, 3)
        1.025
    """
    true, modelled = _checked(direct, proxy)
    bias, scatter = _bias_and_scatter(true, modelled)
    rng, count = np.random.default_rng(seed), len(true)
    rows = np.clip(_CELLS // count, 1, _RESAMPLES)
    draws = (rng.integers(count, size=(rows, count)) for _ in range(-(-_RESAMPLES // rows)))
    resampled = np.hstack([_bias_and_scatter(true[drawn], modelled[drawn]) for drawn in draws])
    low, high = np.quantile(resampled, [0.025, 0.975], axis=1).tolist()
    return ModelUncertainty(
        b_proxy=float(bias),
        v_proxy=float(scatter),
        b_interval=(low[0], high[0]),
        v_interval=(low[1], high[1]),
        accuracy=accuracy_class(float(bias)),
        pairs=count,
    )


def _bias_and_scatter(direct: FloatArray, proxy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """b and V over the last axis (eq. 16-19).

    b = sum(direct proxy) / sum(proxy^2),  V = sqrt(exp(s^2) - 1),

    with s the sample standard deviation of log(direct / (b proxy)), which b does not change.
    """
    bias = (direct * proxy).sum(axis=-1) / (proxy**2).sum(axis=-1)
    return bias, np.sqrt(np.expm1(np.log(direct / proxy).var(axis=-1, ddof=1)))


def accuracy_class(bias: float) -> str:
    """The class of b: high from 0.99 to 1.01, medium from 0.96 to 1.04, and low beyond."""
    bias = round(bias, 12)
    if HIGH[0] <= bias <= HIGH[1]:
        return "high"
    return "medium" if MEDIUM[0] <= bias <= MEDIUM[1] else "low"


def classes_within(low: float, high: float) -> tuple[str, ...]:
    """The classes that an interval of b reaches, from the best."""
    best = CLASSES.index(accuracy_class(min(max(1.0, low), high)))
    worst = max(CLASSES.index(accuracy_class(end)) for end in (low, high))
    return CLASSES[best : worst + 1]


def pairs_uncertainty(path: PathLike, *, seed: int = 0) -> dict[str, ModelUncertainty]:
    """The model uncertainty of a table with the columns ``direct`` and ``proxy``.

    There is one result for each name in its ``sensor`` column, or else one called "load".
    """
    frame = read_table(path, ("direct", "proxy"), optional=("sensor",), text=("sensor",))
    units = [frame.attrs.get("units", {}).get(name) for name in ("direct", "proxy")]
    if all(units) and len({"".join(filter(str.isalnum, unit)) for unit in units}) > 1:
        raise InputError(f"{path}: direct is in {units[0]} and proxy in {units[1]}. Use one unit.")
    loads = {name: numeric(frame, name, path) for name in ("direct", "proxy")}
    sensors = frame["sensor"] if "sensor" in frame else frame.assign(sensor="load")["sensor"]
    faults = {f"{name} is not above zero": values <= 0 for name, values in loads.items()}
    faults["sensor is empty"] = (sensors.fillna("") == "").to_numpy()
    for fault, rows in faults.items():
        if rows.any():
            line = line_of(frame, frame.index[rows.argmax()])
            raise InputError(f"{path}, line {line}: {fault}. Correct the row, or remove it.")
    if "sensor" not in frame:
        for name, cells in frame.select_dtypes(exclude="number").items():
            if 1 < cells.nunique() <= len(cells) // MIN_PAIRS:
                warn(f"{path}: all rows are pooled. To group by {name!r}, call it sensor.")
    results = {}
    for name, rows in sensors.groupby(sensors, sort=False).indices.items():
        try:
            found = model_uncertainty(loads["direct"][rows], loads["proxy"][rows], seed=seed)
        except InputError as error:
            raise InputError(f"{path}, sensor {name!r}: {error}") from None
        if found.pairs < FEW_PAIRS:
            warn(f"{name} has only {found.pairs} pairs, so its intervals are too narrow.")
        results[str(name)] = found
    return results


def _checked(direct: ArrayLike, proxy: ArrayLike) -> FloatArray:
    """The two as rows of one array, scaled so that their squares cannot overflow."""
    try:
        loads = np.array([direct, proxy], dtype=float)
    except (TypeError, ValueError):
        loads = np.empty(0)
    if loads.ndim != 2:
        raise InputError("direct and proxy must be two lists of numbers, of one length.")
    if not MIN_PAIRS <= loads.shape[1] <= MAX_PAIRS:
        raise InputError(
            f"The number of pairs is {loads.shape[1]:,}. Give {MIN_PAIRS} to {MAX_PAIRS:,}."
        )
    if not np.all((loads > 0) & np.isfinite(loads)):
        raise InputError("Every load must be a number above zero.")
    return loads / loads.max()
