"""What a user can set: the ``[reliability]`` section of a site or study file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.reliability.fatigue.annual import AnnualForm
from surrogate_rel.reliability.variables import Family
from surrogate_rel.settings import Settings

Method = Literal["exact", "form", "sorm", "mc", "importance", "subset"]
SAMPLING_METHODS = ("mc", "importance", "subset")
MAX_YEARS = 200
MAX_TARGET = 8
MAX_COV = 2
MIN_SAMPLES, MAX_SAMPLES = 1000, 50_000_000


def lower_case(value: Any) -> Any:
    """A choice as users type it."""
    return value.strip().lower() if isinstance(value, str) else value


class VariableSettings(Settings):
    """Changes to one variable. What is left out keeps its default."""

    distribution: Family | None = None
    mean: float | None = Field(default=None, gt=0)
    cov: float | None = Field(default=None, ge=0, le=MAX_COV)
    std: float | None = Field(default=None, ge=0)

    _fold = field_validator("distribution", mode="before")(lower_case)

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.cov is not None and self.std is not None:
            raise ValueError("give cov or std, not both")
        if self.distribution == "constant" and (self.cov or self.std):
            raise ValueError("a constant has no scatter, so remove cov and std")
        return self

    def scatter(self, default: Any) -> Any:
        """The CoV that these changes leave, if it is ``default`` without them."""
        if self.std is not None:
            return self.std / (self.mean or 1.0)
        if self.cov is not None or self.distribution == "constant":
            return self.cov or 0.0
        return default

    def over(self, base: VariableSettings) -> VariableSettings:
        """``base`` with these changes made."""
        changes = self.model_dump(exclude_none=True)
        if "cov" in changes or "std" in changes or self.distribution == "constant":
            changes = {"cov": None, "std": None, **changes}
        if base.distribution == "constant" and (self.cov or self.std):
            changes.setdefault("distribution", None)
        return base.model_copy(update=changes)


class FatigueVariables(Settings):
    """Changes to the variables of Slot's Table 4, and to the load's own X_proxy."""

    delta: VariableSettings = VariableSettings()
    x_load: VariableSettings = VariableSettings()
    x_scf: VariableSettings = VariableSettings()
    log_k: VariableSettings = VariableSettings()
    x_proxy: VariableSettings = VariableSettings()

    @field_validator("x_proxy")
    @classmethod
    def _proxy_by_cov(cls, value: VariableSettings) -> VariableSettings:
        if value.std is not None:
            raise ValueError("give cov, not std, since the mean may come from the load model")
        return value

    @field_validator("log_k")
    @classmethod
    def _scatter_only(cls, value: VariableSettings) -> VariableSettings:
        if value.mean is not None or value.cov is not None:
            raise ValueError("give std alone, since the calibrated design absorbs the mean")
        if value.distribution in ("lognormal", "weibull"):
            raise ValueError(
                "this is the base-10 logarithm of K, so a lognormal K is 'normal' here. Choose "
                "normal, gumbel, uniform or constant"
            )
        return value


class ComponentSettings(Settings):
    """What is known of one component's design.

    ``design_margin`` is the load that it was designed for over the class's load: 1.1 is 10 %
    spare. ``design_load`` is that load itself, as an equivalent load in the sensor's unit, with
    the load model's m and N_eq.
    """

    design_margin: float | None = Field(default=None, gt=0)
    design_load: float | None = Field(default=None, gt=0)
    variables: FatigueVariables = FatigueVariables()

    @model_validator(mode="after")
    def _one_design(self) -> Self:
        if self.design_margin is not None and self.design_load is not None:
            raise ValueError("give design_margin or design_load, not both")
        return self


class SolverSettings(Settings):
    """The solver. ``samples`` and ``seed`` are for the sampling methods."""

    method: Method = "exact"
    samples: int | None = Field(default=None, ge=MIN_SAMPLES, le=MAX_SAMPLES)
    seed: int | None = Field(default=None, ge=0, lt=2**32)

    _fold = field_validator("method", mode="before")(lower_case)

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        for name in ("samples", "seed"):
            if getattr(self, name) is not None and self.method not in SAMPLING_METHODS:
                raise ValueError(
                    f"{name} has no effect on the method '{self.method}'. Remove it, or choose "
                    "mc, importance or subset"
                )
        return self


class FatigueSettings(SolverSettings):
    """The assumptions of a fatigue reliability analysis.

    Attributes:
        target: the annual reliability index that the design meets in the last year of its lifetime.
        lifetime: the years that it is designed for.
        service_life: the year in which it is judged. By default the lifetime's last.
        annual: "conditional" on survival until that year, or the paper's plain "difference".
        calibration: which variables the designer used: the same as here ("own"), or those of
            Slot's Table 4 ("standard").
        variables: changes to the random variables, for all components.
        components: by sensor, a design margin, a design load, or variables of its own.
        method: the solver: "exact", "form", "sorm", "mc", "importance" or "subset".
        samples, seed: for the last three of those.
    """

    target: float = Field(default=3.3, gt=0, le=MAX_TARGET)
    lifetime: int = Field(default=20, ge=1, le=MAX_YEARS)
    service_life: int | None = Field(default=None, ge=1, le=MAX_YEARS)
    annual: AnnualForm = "conditional"
    calibration: Literal["own", "standard"] = "own"
    variables: FatigueVariables = FatigueVariables()
    components: dict[str, ComponentSettings] = Field(default_factory=dict)

    _fold_choices = field_validator("annual", "calibration", mode="before")(lower_case)

    @property
    def last_year(self) -> int:
        """The year that is judged."""
        return self.service_life or self.lifetime

    def check_components(self, sensors: Iterable[str]) -> None:
        """Refuse a component that is not among ``sensors``: its settings would go unused."""
        known = list(sensors)
        for name in self.components:
            if name not in known:
                raise InputError(f"reliability.components: {unknown('sensor', name, known)}")

    def component(self, sensor: str | None) -> ComponentSettings:
        """A sensor's settings, with its own variables laid over the common ones."""
        own = self.components.get(sensor or "")
        if own is None:
            return ComponentSettings(variables=self.variables)
        merged = {name: value.over(getattr(self.variables, name)) for name, value in own.variables}
        return own.model_copy(update={"variables": FatigueVariables.model_construct(**merged)})
