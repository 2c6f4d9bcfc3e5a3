"""The choices that define a load model's surrogate."""

from __future__ import annotations

from typing import Literal

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.fatigue.model.features import SCALINGS
from surrogate_rel.settings import Settings
from surrogate_rel.surrogates.basis import TRENDS
from surrogate_rel.surrogates.kernels import KERNELS

SURROGATES = ("kriging", "pce", "pck", "auto")
ESTIMATORS = ("seeds", "paper")


class Recipe(Settings):
    """How a sensor is fitted. ``train`` describes the fields."""

    surrogate: Literal["kriging", "pce", "pck"]
    estimator: Literal["seeds", "paper"]
    scaling: Literal["physical", "none"]
    trend: Literal["constant", "linear", "quadratic"] | None = None
    kernel: Literal["matern32", "matern52", "exponential", "gaussian"] | None = None

    def __str__(self) -> str:
        parts = [
            {"kriging": "Kriging", "pce": "PCE", "pck": "PC-Kriging"}[self.surrogate],
            self.trend and f"{self.trend} trend",
            self.kernel,
            "physical scaling" if self.scaling == "physical" else "unscaled",
            self.estimator == "paper" and "the paper's estimator",
        ]
        return ", ".join(part for part in parts if part)


def recipes(
    surrogate: str = "kriging",
    estimator: str = "seeds",
    scaling: str | None = None,
    trend: str | None = None,
    kernel: str | None = None,
) -> tuple[Recipe, ...]:
    """The one recipe that the options name, or the candidates of "auto" with its default first."""
    for kind, name, known in (
        ("surrogate", surrogate, SURROGATES),
        ("estimator", estimator, ESTIMATORS),
        ("scaling", scaling, SCALINGS),
        ("trend", trend, TRENDS),
        ("kernel", kernel, KERNELS),
    ):
        if name is not None and name not in known:
            raise unknown(kind, name, known)
    if surrogate == "auto":
        if scaling or trend or kernel:
            raise InputError("'auto' chooses the scaling, trend and kernel. Leave them out.")
        found = recipes("kriging", estimator)
        for options in _RIVALS:
            found += recipes(estimator=estimator, **options)
        return tuple(dict.fromkeys(found))
    if trend and surrogate != "kriging":
        raise InputError(f"A trend is an option of kriging, not of {surrogate}. Leave it out.")
    if kernel and surrogate == "pce":
        raise InputError("A PCE has no kernel. Leave it out.")
    scaling = scaling or ("none" if estimator == "paper" else "physical")
    if surrogate == "kriging":
        trend = trend or ("linear" if scaling == "physical" else "quadratic")
    if surrogate != "pce":
        kernel = kernel or "matern32"
    fields = (surrogate, estimator, scaling, trend, kernel)
    return (Recipe.model_validate(dict(zip(Recipe.model_fields, fields, strict=True))),)


_RIVALS = (
    {"scaling": "physical", "trend": "linear"},
    {"scaling": "physical", "trend": "constant"},
    {"scaling": "physical", "trend": "quadratic"},
    {"scaling": "physical", "kernel": "matern52"},
    {"scaling": "physical", "kernel": "exponential"},
    {"scaling": "physical", "kernel": "gaussian"},
    {"scaling": "none"},
    {"surrogate": "pce"},
    {"surrogate": "pck"},
)
