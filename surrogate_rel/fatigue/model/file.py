"""The model file: a load model's training values and hyperparameters as versioned JSON."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from surrogate_rel.errors import ConvergenceError, InputError
from surrogate_rel.fatigue.model.accuracy import Accuracy
from surrogate_rel.fatigue.model.features import Features, WeightedTrend
from surrogate_rel.fatigue.model.parts import Audit, ModelParts
from surrogate_rel.fatigue.model.recipe import Recipe
from surrogate_rel.fatigue.model.response import Pairing, Response
from surrogate_rel.fatigue.model.scatter import Scatter
from surrogate_rel.files import MAX_DOCUMENT_BYTES, read_bytes, read_document, write_document
from surrogate_rel.loads import Sensor
from surrogate_rel.settings import Settings, validate
from surrogate_rel.shipped import TURBINES, shipped_file
from surrogate_rel.surrogates.posterior import Posterior
from surrogate_rel.types import PathLike
from surrogate_rel.wind import CONDITIONS, Domain, Rotor

FORMAT_VERSION = 2
MAX_POINTS = 5000
"""The most design points of a load model. Each sensor holds a matrix of their square."""
_KIND = "load model"
_Degrees = list[list[Annotated[int, Field(ge=0, le=20)]]]


_Conditions = list[tuple[NonNegativeFloat, NonNegativeFloat, float, float, float]]


class _Scatter(Settings):
    scatter_degrees: _Degrees = Field(min_length=1)
    scatter_coefficients: list[float]
    scatter_freedom: PositiveFloat | None = None

    def build(self) -> Scatter:
        degrees, coefficients = np.array(self.scatter_degrees), np.array(self.scatter_coefficients)
        return Scatter(degrees, coefficients, self.scatter_freedom or np.inf)

    @model_validator(mode="after")
    def _check_scatter(self) -> Self:
        if [*map(len, self.scatter_degrees)] != [len(CONDITIONS)] * len(self.scatter_coefficients):
            raise ValueError("the lists of a scatter do not fit each other")
        return self


class _Fit(_Scatter):
    recipe: Recipe
    trend_degrees: _Degrees = Field(min_length=1)
    lengths: list[PositiveFloat | None]
    variance: NonNegativeFloat
    misfit: NonNegativeFloat
    values: list[float]
    noise: list[NonNegativeFloat]

    def fits(self, count: int) -> bool:
        inputs = len(CONDITIONS) + (self.recipe.scaling == "physical")
        sized = len(self.values) == len(self.noise) == count > len(self.trend_degrees)
        return sized and {len(self.lengths), *map(len, self.trend_degrees)} == {inputs}


class _Pairing(_Scatter):
    base: _Fit
    weight: float
    luck_weight: float
    added: float = 0.0


class _Response(_Fit):
    sensor: Sensor
    accuracy: Accuracy
    pairing: _Pairing | None = None


class _Model(Settings):
    name: str
    simulator: str
    n_eq: PositiveFloat
    notes: tuple[str, ...]
    rotor: Rotor
    domain: Domain
    held: tuple[str, ...]
    rated_speed: PositiveFloat
    audit: Audit | None
    comparison: dict[str, dict[str, float]]
    conditions: _Conditions = Field(min_length=2, max_length=MAX_POINTS)
    cheap_conditions: _Conditions = Field(default=[], max_length=MAX_POINTS)
    seeds: list[PositiveInt]
    responses: list[_Response] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.conditions)
        if not set(self.held) <= set(CONDITIONS) or len(self.seeds) != count:
            raise ValueError("held or seeds does not fit the conditions")
        if len({one.sensor.name for one in self.responses}) < len(self.responses):
            raise ValueError("a sensor occurs twice")
        for one in self.responses:
            base = one.pairing and one.pairing.base
            if not one.fits(count) or (base and not base.fits(len(self.cheap_conditions))):
                raise ValueError(f"the lists of {one.sensor.name} do not fit each other")
        return self


def _model_path(source: PathLike) -> Path:
    if isinstance(source, str) and source.casefold() in TURBINES:
        if Path(source).is_file():
            raise InputError(
                f"{source}: names both a shipped turbine and a file here. Write ./{source} for "
                "the file, or rename it."
            )
        return shipped_file(source, "model.json")
    if not Path(source).exists():
        raise InputError(
            f"{source}: is neither a model file nor a shipped turbine "
            f"({', '.join(TURBINES)}). Check the path, or make a model with "
            "`surrogate-rel model`."
        )
    return Path(source)


def write_model(path: PathLike, model: ModelParts) -> None:
    """Write a load model atomically."""
    body = {
        "name": model.name,
        "simulator": model.simulator,
        "n_eq": model.n_eq,
        "notes": model.notes,
        "rotor": model.rotor.model_dump(mode="json"),
        "domain": model.domain.model_dump(mode="json"),
        "held": model.held,
        "rated_speed": model.responses[model.sensors[0].name].features.rated_speed,
        "audit": model.audit and model.audit.model_dump(mode="json"),
        "comparison": model.comparison,
        "conditions": model.conditions,
        "seeds": model.seeds,
        "responses": [_describe(model, sensor) for sensor in model.sensors],
    }
    if model.cheap_conditions is not None:
        body["cheap_conditions"] = model.cheap_conditions
    write_document(path, _KIND, FORMAT_VERSION, body, indent=None)


def read_model(source: PathLike) -> ModelParts:
    """Read a model file or a shipped turbine's, and check that it can predict."""
    path = _model_path(source)
    try:
        document = read_document(path, _KIND, FORMAT_VERSION)
    except InputError:
        if path.suffix.lower() == ".csv":
            raise InputError(
                f"{path}: is a table, not a model. Fit one to it with `surrogate-rel train`."
            ) from None
        raise
    del document["format"], document["format_version"]
    stored = validate(_Model, document, f"{path}: the model file is damaged; train it again")
    conditions = np.array(stored.conditions)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            responses = {one.sensor.name: _response(stored, one) for one in stored.responses}
            for response in responses.values():
                np.exp(response.log_load(response.posterior.points[:1]))
        return ModelParts(
            name=stored.name,
            rotor=stored.rotor,
            domain=stored.domain,
            simulator=stored.simulator,
            n_eq=stored.n_eq,
            sensors=tuple(one.sensor for one in stored.responses),
            notes=stored.notes,
            conditions=conditions,
            seeds=np.array(stored.seeds),
            held=stored.held,
            responses=responses,
            accuracy={one.sensor.name: one.accuracy for one in stored.responses},
            comparison=stored.comparison,
            audit=stored.audit,
            cheap_conditions=np.array(stored.cheap_conditions) if stored.cheap_conditions else None,
        )
    except (ConvergenceError, ArithmeticError, ValueError) as error:
        raise InputError(f"{path}: the model file is damaged; train it again ({error}).") from None


def check_replaceable(path: Path) -> None:
    """Refuse to write a model over anything but a model file, of any version, or an empty file."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file name, such as {path / 'model.json'}.")
    if path.is_file() and path.stat().st_size:
        stamp = f'"surrogate-rel {_KIND}"'.encode()
        if stamp not in read_bytes(path, MAX_DOCUMENT_BYTES):
            raise InputError(f"{path}: exists and is no model file. Choose another name.")


def _describe(model: ModelParts, sensor: Sensor) -> dict[str, object]:
    response = model.responses[sensor.name]
    fields = {"sensor": sensor.model_dump(), "accuracy": model.accuracy[sensor.name].model_dump()}
    if pairing := response.pairing:
        weights = {key: getattr(pairing, key) for key in ("weight", "luck_weight", "added")}
        base = _describe_fit(pairing.base)
        fields["pairing"] = {**weights, **_describe_scatter(pairing.run_scatter), "base": base}
    return {**fields, **_describe_fit(response)}


def _describe_fit(response: Response) -> dict[str, object]:
    posterior = response.posterior
    assert isinstance(posterior.trend, WeightedTrend)
    return {
        "recipe": response.recipe.model_dump(),
        "trend_degrees": posterior.trend.basis.indices,
        "lengths": posterior.lengths,
        "variance": posterior.variance,
        "misfit": response.misfit,
        **_describe_scatter(response.scatter),
        "values": posterior.values,
        "noise": posterior.noise,
    }


def _describe_scatter(scatter: Scatter) -> dict[str, object]:
    return {
        "scatter_degrees": scatter.indices,
        "scatter_coefficients": scatter.coefficients,
        "scatter_freedom": scatter.freedom,
    }


def _response(model: _Model, stored: _Response) -> Response:
    response = _fitted(model, stored, model.conditions)
    if not (pairing := stored.pairing):
        return response
    base = _fitted(model, pairing.base, model.cheap_conditions)
    parts = pairing.weight, pairing.luck_weight, pairing.build(), pairing.added
    return replace(response, pairing=Pairing(base, *parts))


def _fitted(model: _Model, stored: _Fit, conditions: _Conditions) -> Response:
    features = Features(stored.recipe.scaling, model.domain, model.rated_speed, model.held)
    x = features(np.array(conditions))
    posterior = Posterior(
        points=x,
        values=np.array(stored.values),
        noise=np.array(stored.noise),
        trend=features.trend(np.array(stored.trend_degrees), x),
        kernel=stored.recipe.kernel or "matern32",
        lengths=np.array([length or np.inf for length in stored.lengths]),
        variance=stored.variance,
    )
    return Response(stored.recipe, features, posterior, stored.build(), stored.misfit)
