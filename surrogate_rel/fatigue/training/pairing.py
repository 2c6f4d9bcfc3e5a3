"""A sensor's surrogate from runs that each have a twin: a cheap simulator's run in the same wind.

With y the log DEL of a run and z that of its twin, whose mean over seeds is g(x),

    y = a (z - g(x)) + b g(x) + d(x) + noise.

Many cheap runs give g. The twin's luck, z - g, removes most of the seed's scatter from y, and g
most of its shape, so few runs can give d. With a = b = 1, d is the log of the ratio of the two
simulators. Cross-validation sets a and b, so a twin that tells nothing gets no weight.

A cheap simulator may lack a small vibration. Where the load is small too, the ratio then jumps. So
all its DELs may first get an addition in proportion to the turbulence.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.model.accuracy import Accuracy
from surrogate_rel.fatigue.model.features import Features
from surrogate_rel.fatigue.model.recipe import recipes
from surrogate_rel.fatigue.model.response import Pairing, Response
from surrogate_rel.fatigue.model.scatter import LEAST_VARIANCE, fit_scatter
from surrogate_rel.fatigue.training.fitting import estimate_scatter, fit_response
from surrogate_rel.fatigue.training.outliers import allowing_for_cliffs, stray_excess
from surrogate_rel.fatigue.training.points import Points, gather
from surrogate_rel.fatigue.training.scores import accuracy, left_out_runs
from surrogate_rel.loads import RunTable, Sensor, del_column
from surrogate_rel.loads.sensors import blade_channels
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS
from surrogate_rel.wind.conditions import as_array

# Before the runs are seen, each weight is 1 give or take this.
_PRIOR_SPREAD = 0.5
_LEAST_USEFUL, _MOST_WEIGHT = 0.4, 1.5
# A weight stays only if the runs put it this many standard errors above zero.
_SIGNIFICANT = 3.0
# The additions that are tried, as shares of a typical DEL.
_ADDED_SHARES = np.geomspace(0.002, 0.2, 25)
_ROUNDS, _SETTLED = 5, 0.05


def shared_channels(sensor: Sensor, *tables: RunTable) -> tuple[str, ...]:
    """The sensor's channel and those of the other blades, as far as every table has them whole."""
    columns = {name: del_column(name, sensor.m) for name in blade_channels(sensor.name)}
    shared = tuple(
        name
        for name, column in columns.items()
        if all(column in table.runs and (table.runs[column] > 0).all() for table in tables)
    )
    return shared if sensor.name in shared else ()


def pooled(
    runs: pd.DataFrame, channels: tuple[str, ...], m: float, added: float = 0.0
) -> FloatArray:
    """Each run's log DEL (r,) of the mean damage over these channels.

    Each DEL is first raised by ``added`` times the turbulence.
    """
    dels = runs[[del_column(name, m) for name in channels]].to_numpy(float)
    logs = np.log(dels + added * runs[["turbulence"]].to_numpy(float) if added else dels)
    most = logs.max(axis=1)
    return most + np.log(np.exp(m * (logs - most[:, None])).mean(axis=1)) / m


def twins_of(runs: pd.DataFrame, twins: pd.DataFrame) -> pd.DataFrame:
    """For each run, the row of ``twins`` with its seed and conditions, or a row of NaN."""
    keys = ["seed", *CONDITIONS]
    left, right = (table.round(dict.fromkeys(CONDITIONS, 5)) for table in (runs[keys], twins))
    found = left.merge(right.drop_duplicates(keys), "left", keys, indicator=True)
    if (missing := (found["_merge"] != "both").sum()) > len(runs) / 10:
        raise InputError(
            f"{missing} of {len(runs)} runs have no twin of the same seed and conditions. Make the "
            "twins with `twin_runs`."
        )
    return found


def missing_load(
    runs: pd.DataFrame, twins: pd.DataFrame, channels: tuple[str, ...], m: float, features: Features
) -> float:
    """The ``added`` of ``pooled`` with which the twins and a plane explain the runs best.

    It is zero unless the runs clearly ask for more.
    """
    has_twin = np.isfinite(pooled(twins, channels, m))
    runs, twins = runs[has_twin], twins[has_twin]
    observed, plane = pooled(runs, channels, m), features(as_array(runs))
    typical = np.median(np.exp(observed)) / (runs["turbulence"].median() or np.inf)

    def misfit(added: float) -> float:
        terms = np.column_stack([np.ones(len(plane)), plane, pooled(twins, channels, m, added)])
        rest = observed - terms @ np.linalg.lstsq(terms, observed)[0]
        return (len(rest) - terms.shape[1] - 1) * np.log(rest @ rest + LEAST_VARIANCE)

    best = min(typical * _ADDED_SHARES, key=misfit)
    return float(best) if misfit(0.0) - misfit(best) > _SIGNIFICANT**2 else 0.0


@dataclass(frozen=True, eq=False)
class PairedRuns:
    """A sensor's ``runs`` and their ``twins``, row by row, and the cheap simulator's ``base``.

    ``added`` is the ``missing_load``, which the base holds. ``excess`` is each run's
    ``stray_excess``, which the model leaves out.
    """

    runs: pd.DataFrame
    twins: pd.DataFrame
    channels: tuple[str, ...]
    m: float
    base: Response
    added: float
    excess: FloatArray

    @classmethod
    def of(
        cls,
        table: RunTable,
        twin_table: RunTable,
        cheap: RunTable,
        sensor: Sensor,
        channels: tuple[str, ...],
        features: Features,
        seed: int,
    ) -> Self:
        """From the tables of the runs, their twins and the cheap runs."""
        runs, m = table.runs, sensor.m
        twins = twins_of(runs, twin_table.runs)
        added = missing_load(runs, twins, channels, m, features)
        points = replace(gather(cheap, sensor), log_del=pooled(cheap.runs, channels, m, added))
        scatter = estimate_scatter(points, features, seed)
        # The base must be unbiased in the logarithm, so it is not raised.
        base = fit_response(points, features, recipes()[0], scatter, seed, raised=False)
        base = allowing_for_cliffs(base, points, seed)
        observed, twin = pooled(runs, channels, m), pooled(twins, channels, m, added)
        excess = stray_excess(as_array(runs), observed, twin, base, m, seed)
        return cls(runs, twins, channels, m, base, added, excess)

    def stray_notes(self, name: str) -> Iterator[str]:
        """What the model of the sensor ``name`` leaves out."""
        for row in np.flatnonzero(self.excess):
            speed, turbulence, shear = as_array(self.runs)[row, :3]
            yield (
                f"{name}: one run ({speed:.3g} m/s, turbulence {turbulence:.2g} m/s, shear "
                f"{shear:.2f}) has {np.exp(self.excess[row]):.1f} times the load that its twin and "
                "the other runs suggest, and the model leaves that excess out. Unless the run "
                "failed, the turbine vibrates in such wind, and the model is too low there."
            )

    def remainder(self, seed: int) -> tuple[Points, float, float]:
        """Runs of d(x), and the weights a of the twins' luck and b of their mean.

        The load is E[DEL^m]^(1/m), which lies m s^2 / 2 above the mean of a log DEL of scatter s.
        Each run is raised by what the luck's scatter adds to that, less what b times the base's
        load holds already.
        """
        conditions, base = as_array(self.runs), self.base
        lift = self.m / 2 * base.scatter.variance(base.features.domain.to_unit(conditions))
        mean = base.log_load(base.features(conditions)) - lift
        luck = np.nan_to_num(pooled(self.twins, self.channels, self.m, self.added) - mean)
        own = Points.from_runs(conditions, np.ones(len(conditions)), self.m)
        observed, weights = pooled(self.runs, self.channels, self.m) - self.excess, np.ones(2)
        for _ in range(_ROUNDS):
            points = replace(own, log_del=observed - weights @ [luck, mean])
            before, weights = (
                weights,
                _best_weights(points, base.features, observed, luck, mean, seed),
            )
            if abs(weights - before).max() < _SETTLED:
                break
        a, b = weights.tolist()
        raised = (a * a - b) * lift
        return replace(own, log_del=observed - a * luck - b * mean + raised), a, b

    def joined(self, rest: Response, a: float, b: float, own: Points) -> tuple[Response, Accuracy]:
        """The whole response from that of d(x), and its accuracy on the sensor's ``own`` runs."""
        response = replace(rest, pairing=Pairing(self.base, b, a, rest.scatter))
        log_load, variance = response.left_out()
        variance += rest.misfit * rest.slope(rest.posterior.points, log_load) ** 2
        unit = rest.features.domain.to_unit(own.conditions)
        blades = np.array([pooled(self.runs, (name,), self.m) for name in self.channels])
        blades -= self.excess
        scatter = self.base.scatter
        for _ in range(2):
            misses = blades - (log_load - self.m / 2 * scatter.variance(unit))[own.point]
            scatter = fit_scatter(
                unit,
                np.bincount(own.point, (misses**2).mean(axis=0)).astype(float),
                1.0 * own.seeds,
            )
        response = replace(rest, pairing=Pairing(self.base, b, a, scatter, self.added))
        seeds = scatter.variance(unit)
        runs = left_out_runs(own, log_load, variance, seeds, response.coverage_factor)
        return response, accuracy(own, log_load, seeds, runs)


def pairing_notes(responses: Mapping[str, Response]) -> Iterator[str]:
    """Which sensors gained nothing from their twins."""
    if plain := [name for name, response in responses.items() if not response.pairing]:
        yield f"The cheap simulator does not give {', '.join(plain)}, so training was plain there."
    weights = {name: one.pairing.luck_weight for name, one in responses.items() if one.pairing}
    if weights and max(weights.values()) < _LEAST_USEFUL:
        yield (
            "The twins do not follow the runs' scatter, so the model is hardly better than a plain "
            "one. The runs' wind was probably not made from their seeds with these settings."
        )


def _best_weights(
    points: Points,
    features: Features,
    observed: FloatArray,
    luck: FloatArray,
    mean: FloatArray,
    seed: int,
) -> FloatArray:
    """The a and b of least leave-one-out error, for the Kriging that suits ``points``.

    A left-out residual is linear in the values, so they follow from a regression of residuals.
    """
    scatter = estimate_scatter(points, features, seed)
    posterior = fit_response(points, features, recipes()[0], scatter, seed).posterior
    scale = features.weight(posterior.points)

    def standardised(values: FloatArray) -> FloatArray:
        at_points = replace(points, log_del=values).mean * scale
        residuals, variances = replace(posterior, values=at_points).leave_one_out()
        return residuals / np.sqrt(variances)

    terms, target = (
        np.column_stack([standardised(luck), standardised(mean)]),
        standardised(observed),
    )
    weights, kept = np.zeros(2), [0, 1]
    while kept:
        normal, shared = terms[:, kept].T @ terms[:, kept], target @ terms[:, kept]
        inverse = np.linalg.pinv(normal)
        spread = np.std(target - terms[:, kept] @ inverse @ shared, ddof=len(kept))
        scores = inverse @ shared / np.maximum(spread * np.sqrt(inverse.diagonal()), 1e-12)
        if scores.min() >= _SIGNIFICANT:
            prior = (spread / _PRIOR_SPREAD) ** 2
            weights[kept] = np.linalg.solve(normal + prior * np.eye(len(kept)), shared + prior)
            break
        del kept[scores.argmin()]
    return weights.clip(0, _MOST_WEIGHT)
