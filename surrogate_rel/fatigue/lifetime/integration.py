"""Lifetime equivalent loads (Slot et al. 2019, 5.2): over a climate, or over a mast's records."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy import special

from surrogate_rel.climate import Climate
from surrogate_rel.climate.joint import completed
from surrogate_rel.climate.sectors import BINS, bin_of, sector_of
from surrogate_rel.climate.stops import is_stopped
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.lifetime.sobol import sobol_points
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.loads.power_mean import power_mean, raised
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import CONDITIONS, Rotor
from surrogate_rel.wind.conditions import as_array

REPLICATES = 8
TARGET_ERROR = 1e-3
MOST_DAMAGE_FAR_OUTSIDE = 0.1
"""With a larger share of its damage far outside the domain, a load cannot be relied on."""
_FIRST_POINTS, _MOST_POINTS = 2**11, 2**16
_COLUMNS = pd.Index([*CONDITIONS, "direction", "weight"])

# DEL^m lies in the strong winds and far out in the turbulence's tail, so the points are drawn
# there more often and weighted back: speed in proportion to speed^_TILT, and the standard normal
# scores of turbulence, shear and density with these means and standard deviations.
_TILT = 2.3
_SCORE_MEAN = np.array([1.0, 0.1, 0.0])
_SCORE_STD = np.array([1.45, 1.15, 1.0])


@dataclass(frozen=True)
class LifetimeLoad:
    """One sensor's lifetime load.

    Attributes:
        m, n_eq: the Wöhler exponent, and the equivalent cycles in ten minutes.
        equivalent_load: (mean over all time of DEL^m)^(1/m), in the sensor's unit.
        standard_error: the integration's, as a fraction of the load. It is None over records.
        damage_outside: the share of the damage from outside the training domain.
        damage_far_outside: the share from so far out that the model is only continued by a rule.
    """

    m: float
    n_eq: float
    equivalent_load: float
    standard_error: float | None
    damage_outside: float
    damage_far_outside: float


@dataclass(frozen=True, eq=False)
class Lifetime:
    """Every sensor's lifetime load, and the operating conditions that were averaged for it.

    Attributes:
        loads: by the sensor's name.
        time_outside: the share of the operating time outside the training domain.
        points: the conditions, with ``direction`` and ``weight``, their share of all time.
        dels: each sensor's DEL at those points, a column per sensor.
    """

    loads: dict[str, LifetimeLoad]
    time_outside: float
    points: pd.DataFrame
    dels: pd.DataFrame

    def damage_shares(self, sensor: str) -> FloatArray:
        """Each point's share (n,) of the damage of the named ``sensor``."""
        if sensor not in self._shares:
            load = self.loads[sensor]
            relative = self.dels[sensor].to_numpy() / load.equivalent_load
            self._shares[sensor] = self.points["weight"].to_numpy() * raised(relative, load.m)
        return self._shares[sensor].copy()

    @cached_property
    def _shares(self) -> dict[str, FloatArray]:
        return {}


def climate_points(
    climate: Climate, rotor: Rotor, count: int = _FIRST_POINTS, *, start: int = 0, seed: int = 0
) -> pd.DataFrame:
    """Weighted quasi-random operating conditions, made to average DEL^m over a climate.

    Eight scrambled Sobol sequences are interleaved, so that their scatter gives the error.

    Args:
        climate: the wind at the turbine.
        rotor: gives cut-in and cut-out.
        count: the points of each sequence, a power of two.
        start: leave out this many first points of each, 0 or a smaller power of two.
        seed: of the scrambling.

    Returns:
        A table of the five conditions, ``direction`` and ``weight``. With ``start`` 0, the weights
        sum to about the share of time in which the turbine runs.
    """
    return _frame(_drawn(climate, rotor, _numbers(count, start, seed)))


def tilted_scores(unit: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Scores (n, 3) of turbulence, shear and density for uniform numbers, and their weights."""
    drawn = special.ndtri(unit)
    scores = _SCORE_MEAN + _SCORE_STD * drawn
    return scores, _SCORE_STD.prod() * np.exp(0.5 * (drawn**2 - scores**2).sum(axis=1))


def lifetime_loads(model: LoadModel, climate: Climate, *, seed: int = 0) -> Lifetime:
    """Each sensor's lifetime load in a climate, by randomised quasi-Monte Carlo (Slot's eq. 7).

    The points are doubled until every standard error is under 0.1 %, or there are 524,288.
    For a sensor with over a quarter of its damage far outside the domain, 0.2 % is enough.

    Args:
        model: from ``load_turbine`` or ``train``.
        climate: the wind at the turbine's hub, with its wakes.
        seed: of the points.

    Examples:
        >>> from surrogate_rel import iec_climate, load_turbine
        >>> lifetime = lifetime_loads(load_turbine("nrel5mw"), iec_climate("IIB"))
        >>> lifetime.loads["TwrBsMyt"].standard_error < 0.001
        True
    """
    count = _FIRST_POINTS
    parts: list[tuple[FloatArray, FloatArray, Array]] = []
    while True:
        numbers = _numbers(count, count // 2 if parts else 0, seed, by_speed=True)
        points = _drawn(climate, model.rotor, numbers)
        parts.append((points, *_evaluate(model, points[:5].T)))
        points, dels, region = (np.hstack(pieces) for pieces in zip(*parts, strict=True))
        points[-1, : len(region) // 2] /= len(parts)  # The earlier half now weighs half as much.
        parts = [(points, dels, region)]
        loads, shares = _average(model, points[-1], dels, region, replicated=True)
        if all(map(_settled, loads.values())) or count >= _MOST_POINTS:
            return _lifetime(_frame(points), dels, region, loads, shares)
        count *= 2


def loads_at(model: LoadModel, points: pd.DataFrame) -> Lifetime:
    """Each sensor's lifetime load over given ``climate_points``."""
    return _over(model, points, replicated=True)


def record_loads(model: LoadModel, records: pd.DataFrame) -> Lifetime:
    """Each sensor's lifetime load over measured records, with no fitted distribution.

    Args:
        model: from ``load_turbine`` or ``train``.
        records: the five conditions at the turbine, and ``weight`` unless all weigh the same.
            Those outside cut-in to cut-out count as time without damage, and so do those that a
            column ``stopped`` marks.

    Returns:
        The loads. Its ``points`` keep the records' index.
    """
    weight = records["weight"].to_numpy() if "weight" in records else np.ones(len(records))
    speed = records["wind_speed"].to_numpy()
    operating = (speed >= model.rotor.cut_in) & (speed <= model.rotor.cut_out)
    if not operating.any():
        raise InputError("No record lies between cut-in and cut-out. Check the speed's unit.")
    if "stopped" in records:
        operating &= ~records["stopped"].to_numpy(bool)
    points = records[operating].assign(weight=weight[operating] / weight.sum())
    return _over(model, points, replicated=False)


def damage_map(lifetime: Lifetime, sectors: int) -> dict[str, FloatArray]:
    """Each sensor's shares of its damage by direction sector and 1 m/s bin, (sectors, bins)."""
    cell = sector_of(lifetime.points["direction"].to_numpy(), sectors) * BINS
    cell += bin_of(lifetime.points["wind_speed"].to_numpy())
    shares = {
        s: np.bincount(cell, lifetime.damage_shares(s), sectors * BINS) for s in lifetime.loads
    }
    return {sensor: flat.astype(float).reshape(-1, BINS) for sensor, flat in shares.items()}


def integration_error(damage_shares: FloatArray, m: float) -> float:
    """The relative standard error of a load over ``climate_points``, from its replicates."""
    replicates = np.ones(len(damage_shares) // REPLICATES) @ damage_shares.reshape(-1, REPLICATES)
    squares = np.sum((replicates - replicates.sum() / REPLICATES) ** 2)
    return float(np.sqrt(squares * REPLICATES / (REPLICATES - 1)) / m)


def _settled(load: LifetimeLoad) -> bool:
    # No number of points makes a load precise that comes largely from where no run supports it.
    unsupported = load.damage_far_outside > 0.25
    return (load.standard_error or 0.0) <= TARGET_ERROR * (2 if unsupported else 1)


def _drawn(climate: Climate, rotor: Rotor, numbers: tuple[FloatArray, ...]) -> FloatArray:
    """The rows of ``_COLUMNS`` for ``climate_points``."""
    for_speed, for_direction, scores, of_scores = numbers
    speeds = rotor.cut_in, rotor.cut_out
    speed, direction, weight = climate.draw_wind(for_speed, for_direction, speeds, _TILT)
    weight *= of_scores
    if climate.stops:
        weight *= ~is_stopped(climate.stops, speed, direction)
    return np.array([*completed(climate, speed, direction, scores), direction, weight])


def _frame(points: FloatArray) -> pd.DataFrame:
    return pd.DataFrame(points.T, columns=_COLUMNS, copy=False)


def _over(model: LoadModel, points: pd.DataFrame, *, replicated: bool) -> Lifetime:
    weight, (dels, region) = points["weight"].to_numpy(), _evaluate(model, as_array(points))
    return _lifetime(points, dels, region, *_average(model, weight, dels, region, replicated))


def _evaluate(model: LoadModel, conditions: FloatArray) -> tuple[FloatArray, Array]:
    """The DELs (sensors, n), and each point's region."""
    return model.predict(conditions, warn=False).to_numpy().T, model.region(conditions)


def _average(
    model: LoadModel, weight: FloatArray, dels: FloatArray, region: Array, replicated: bool
) -> tuple[dict[str, LifetimeLoad], dict[str, FloatArray]]:
    if not weight.any():
        raise InputError("The stops leave a turbine no time to run. Remove it, or narrow them.")
    outside, far, loads, shares = np.flatnonzero(region), np.flatnonzero(region > 1), {}, {}
    for sensor, values in zip(model.sensors, dels, strict=True):
        load, own = power_mean(values, weight, sensor.m)
        shares[sensor.name] = own
        loads[sensor.name] = LifetimeLoad(
            m=sensor.m,
            n_eq=model.n_eq,
            equivalent_load=float(load),
            standard_error=integration_error(own, sensor.m) if replicated else None,
            damage_outside=float(own[outside].sum()),
            damage_far_outside=float(own[far].sum()),
        )
    return loads, shares


def _lifetime(
    points: pd.DataFrame,
    dels: FloatArray,
    region: Array,
    loads: dict[str, LifetimeLoad],
    shares: dict[str, FloatArray],
) -> Lifetime:
    weight = points["weight"].to_numpy()
    table = pd.DataFrame(dels.T, points.index, list(loads), copy=False)
    lifetime = Lifetime(loads, float(weight[region > 0].sum() / weight.sum()), points, table)
    vars(lifetime).update(_shares=shares, _region=region)
    return lifetime


def far_rows(model: LoadModel, lifetime: Lifetime) -> Array:
    """The places among a lifetime's points of those that lie far outside the domain."""
    region = vars(lifetime).get("_region")
    return np.flatnonzero((model.region(lifetime.points) if region is None else region) == 2)


@lru_cache(maxsize=12)
def _numbers(count: int, start: int, seed: int, by_speed: bool = False) -> tuple[FloatArray, ...]:
    """What all climates share: numbers for speed and direction, the scores, and their weights.

    Every table is quicker to search for points that are in order ``by_speed``.
    """
    sets = [
        sobol_points(count, rng)[start:] for rng in np.random.default_rng(seed).spawn(REPLICATES)
    ]
    if by_speed:
        sets = [one[np.argsort(one[:, 0])] for one in sets]
    unit = np.stack(sets, axis=1).reshape(-1, 5).clip(1e-12, 1 - 1e-12)
    scores, weight = tilted_scores(unit[:, [1, 3, 4]])
    return (
        unit[:, 0].copy(),
        unit[:, 2].copy(),
        np.asfortranarray(scores),
        weight / (count * REPLICATES),
    )
