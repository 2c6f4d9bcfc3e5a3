"""A load model as a table, which is some thirty times as quick to read as the model is to evaluate.

Kernels and polynomial terms are products over the inputs. On a grid, a surrogate is therefore one
matrix product: rows of speed and turbulence, times columns of shear, density and inclination.
"""

from functools import cached_property, lru_cache

import numpy as np

from surrogate_rel.fatigue.model.continuation import anchors, continued
from surrogate_rel.fatigue.model.features import TURBULENCE_FLOOR, WeightedTrend
from surrogate_rel.fatigue.model.interpolation import interpolate
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.fatigue.model.parts import margin
from surrogate_rel.fatigue.model.response import Response
from surrogate_rel.surrogates.basis import Basis
from surrogate_rel.surrogates.kernels import correlation
from surrogate_rel.surrogates.posterior import Posterior
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Domain

_NODES = (72, 18, 26)  # Of speed, turbulence and shear.
# A class's density and inclinations lie on the grid.
_INCLINATION_STEP, _DENSITY_STEP, _CLASS_DENSITY = 2.0, 0.04, 1.225
# The surrogates' inputs that depend on speed and turbulence alone, and the others.
_ROW_INPUTS, _COLUMN_INPUTS = [0, 1, 5], [2, 3, 4]
_PROBES, _MOST_ERROR = 64, 0.004


class TabledModel(LoadModel):
    """A load model that reads its loads from its table. Get one from ``tabled``."""

    def _log_loads(self, array: FloatArray, names: list[str]) -> FloatArray:
        table, order = _table(self), list(self.responses)
        logs, outside = table(array), np.flatnonzero(~self.domain.contains(array))
        if len(outside):
            rows = array[outside]
            moved = (anchors(self.domain, rows, reach := margin(self)) != rows).any(axis=1)
            if moved.any():
                logs[outside[moved]] = continued(table, self.domain, (), rows[moved], reach)
        return logs if names == order else logs[:, [order.index(name) for name in names]]


@lru_cache(maxsize=4)
def tabled(model: LoadModel) -> LoadModel:
    """The model read from a table, or the model itself if a table would not be faithful to it."""
    features, *others = {response.features for response in model.responses.values()}
    if isinstance(model, TabledModel) or others or features.held or features.scaling != "physical":
        return model
    quick = TabledModel(**vars(model))
    # Most of the damage is done above the lowest speeds and turbulences.
    unit = np.random.default_rng(0).uniform([0.1, 0.2, 0, 0, 0], 1, (_PROBES, 5))
    probes = model.domain.from_unit(unit)
    probes[:, 3:] = _CLASS_DENSITY, 0.0
    ours, exact = (one.predict(probes, warn=False).to_numpy() for one in (quick, model))
    # A small load does no damage, so its error counts by its size too.
    errors = np.linalg.norm(ours - exact, axis=0) / np.linalg.norm(exact, axis=0)
    return quick if errors.max() < _MOST_ERROR else model


class LoadTable:
    """Log loads on a grid over all that the surrogates reach.

    Each sheet, of one inclination and one density, is filled when it is first needed.
    """

    def __init__(self, responses: tuple[Response, ...], domain: Domain, reach: float) -> None:
        self.responses = responses
        speeds = np.linspace(0.0, 2 * domain.wind_speed[1], 400)
        extremes = np.column_stack([np.tile(speeds, 2), *[np.repeat([-1e3, 1e3], 400)] * 4])
        ends = _coordinates(anchors(domain, extremes, reach))
        start, end = ends.min(axis=1).astype(float), ends.max(axis=1).astype(float)
        start[:2], end[:2] = np.floor(start[:2]), np.ceil(end[:2])
        nodes = np.array([*(end - start + 1)[:2], *_NODES], dtype=int)
        self.axes = [np.linspace(*axis) for axis in zip(start, end, nodes, strict=True)]
        self.start, self.scale, self.last = (
            one.astype(np.float32)[:, None]
            for one in (start, (nodes - 1) / (end - start), nodes - 1)
        )
        self.values = np.zeros((*nodes, len(responses)), np.float32)
        self.filled = np.zeros(nodes[:2], bool)

    def __call__(self, conditions: FloatArray) -> FloatArray:
        """The log loads (n, sensors) at conditions (n, 5). Beyond the grid they are its edge's."""
        places = _coordinates(conditions)
        places -= self.start
        places *= self.scale
        np.minimum(np.maximum(places, 0, out=places), self.last, out=places)
        if len(conditions):
            low, high = np.floor(places[:2].min(axis=1)), np.ceil(places[:2].max(axis=1)) + 1
            box = self.filled[int(low[0]) : int(high[0]), int(low[1]) : int(high[1])]
            for sheet in () if box.all() else np.argwhere(~box) + low:
                if (np.abs(places[:2] - sheet[:, None]) < 1).all(axis=0).any():
                    self._fill(*sheet.astype(int))
        return interpolate(self.values, places)

    def _fill(self, first: int, second: int) -> None:
        conditions = np.ones((len(self.axes[4]), 5))
        conditions[:, 2] = self.axes[4]
        conditions[:, 3] = _CLASS_DENSITY + self.axes[1][second] * _DENSITY_STEP
        conditions[:, 4] = self.axes[0][first] * _INCLINATION_STEP
        rows, columns = self._rows, self.responses[0].features(conditions)
        logs = np.zeros((len(self.responses), len(conditions), len(rows)), np.float32)
        for sensor, parts in enumerate(self._parts):
            for part, weight, along_rows in parts:
                values = _factors(part.posterior, columns, _COLUMN_INPUTS) @ along_rows
                logs[sensor] += weight * part.to_log(values, rows)
        sheet = _unbiased(logs.reshape(len(logs), -1, *_NODES[:2]))
        self.values[first, second] = sheet.transpose(2, 3, 1, 0)
        self.filled[first, second] = True

    @cached_property
    def _rows(self) -> FloatArray:
        """Inputs with each of the grid's speeds and turbulences."""
        root, log = (one.ravel() for one in np.meshgrid(*self.axes[2:4], indexing="ij"))
        columns = [root**2, np.exp(log) - TURBULENCE_FLOOR, np.ones((len(root), 3))]
        return self.responses[0].features(np.column_stack(columns))

    @cached_property
    def _parts(self) -> list[list[tuple[Response, float, FloatArray]]]:
        """For each sensor its surrogates, each with its weight and its factors along the rows."""
        return [[(*one, self._along_rows(one[0])) for one in r.parts] for r in self.responses]

    def _along_rows(self, part: Response) -> FloatArray:
        posterior, rows = part.posterior, self._rows
        factors, terms = _factors(posterior, rows, _ROW_INPUTS), len(posterior.coefficients)
        factors[:, :terms] *= np.outer(part.features.weight(rows), posterior.coefficients)
        if posterior.variance:
            factors[:, terms:] *= posterior.process_weights
        return np.ascontiguousarray(factors.T)


def _table(model: LoadModel) -> LoadTable:
    return _shared_table(tuple(model.responses.values()), model.domain, margin(model))


_shared_table = lru_cache(maxsize=4)(LoadTable)


def _coordinates(conditions: FloatArray) -> Array:
    """Places (5, n) in which the log loads are close to straight, and the inputs are separate."""
    speed, turbulence, shear, density, inclination = conditions.T
    places = np.empty((5, len(speed)), np.float32)
    places[0], places[1] = (
        inclination / _INCLINATION_STEP,
        (density - _CLASS_DENSITY) / _DENSITY_STEP,
    )
    places[2], places[3], places[4] = speed, turbulence + TURBULENCE_FLOOR, shear
    np.sqrt(places[2], out=places[2])
    np.log(places[3], out=places[3])
    places[4] *= places[2]
    return places


def _factors(posterior: Posterior, x: FloatArray, inputs: list[int]) -> Array:
    """The factors that some ``inputs`` give the trend's terms and then the correlations."""
    assert isinstance(posterior.trend, WeightedTrend)
    basis, x = posterior.trend.basis, x[:, inputs]
    terms = Basis(basis.indices[:, inputs], basis.centres[inputs], basis.norms[inputs])(x)
    if not posterior.variance:
        return terms.astype(np.float32)
    lengths, points = posterior.lengths[inputs], posterior.points[:, inputs]
    process = correlation(posterior.kernel, lengths, x, points, np.float32)
    return np.hstack([terms, process], dtype=np.float32)


def _unbiased(values: Array) -> Array:
    """Take off what straight lines lie above a curve: a twelfth of its second difference."""
    for axis in (1, 2, 3):
        bend = np.diff(values, 2, axis=axis)
        values -= np.take(bend, np.r_[0, : bend.shape[axis], -1], axis=axis) / 12
    return values
