"""Several turbines at the same sites, for an engineer who has no model of the one to be built."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.shipped import TURBINES
from surrogate_rel.types import PathLike
from surrogate_rel.workflows.assess.batch import Batch, assess_sites, site_paths


@dataclass(frozen=True, eq=False)
class TurbineComparison:
    """The ``batches`` of assessments, by the name of the turbine's model."""

    batches: Mapping[str, Batch]

    def table(self) -> pd.DataFrame:
        """A row for each site or position and each turbine, with its governing component."""
        tables = {name: batch.table() for name, batch in self.batches.items()}
        stacked = pd.concat(tables, names=["turbine"]).reset_index("turbine")
        if stacked.empty:
            return stacked
        order = stacked.groupby("name", sort=False).ngroup().to_numpy().argsort(kind="stable")
        return stacked.iloc[order].set_index(["name", "turbine"])

    @property
    def verdicts(self) -> dict[str, dict[str, str]]:
        """For each site or position, each turbine's verdict."""
        found: dict[str, dict[str, str]] = {}
        for turbine, batch in self.batches.items():
            for site in batch.assessments:
                for position in site.positions:
                    found.setdefault(site.label(position), {})[turbine] = position.verdict
        return found

    @property
    def disagreements(self) -> tuple[str, ...]:
        """The sites or positions whose verdict depends on the turbine."""
        return tuple(name for name, each in self.verdicts.items() if len(set(each.values())) > 1)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``surrogate-rel assess`` with several turbines."""
        documents = {name: batch.to_dict() for name, batch in self.batches.items()}
        differing = self.disagreements
        return {
            "sites": [site for document in documents.values() for site in document["sites"]],
            "failures": [
                {**failure, "turbine": name}
                for name, document in documents.items()
                for failure in document["failures"]
            ],
            "comparison": [
                {"name": name, "verdicts": verdicts, "agree": name not in differing}
                for name, verdicts in self.verdicts.items()
            ],
        }


def compare_turbines(
    paths: PathLike | Iterable[PathLike],
    turbines: Iterable[LoadModel | PathLike] | None = None,
    **options: Any,
) -> TurbineComparison:
    """Assess several turbines at the same sites, and see whether they agree.

    Args:
        paths: as for ``assess_sites``.
        turbines: load models, or names or paths for ``load_turbine``. By default the shipped ones.
        options: further arguments of ``assess_sites``. Each turbine is judged against its own
            class, unless ``turbine_class`` gives one for all.

    Returns:
        Each turbine's assessments. ``table()`` sets them side by side.
    """
    sites, models = (
        site_paths(paths),
        named_models(TURBINES if turbines is None else turbines),
    )
    return TurbineComparison({n: assess_sites(sites, m, **options) for n, m in models.items()})


def named_models(turbines: Iterable[LoadModel | PathLike]) -> dict[str, LoadModel]:
    """Each model by its name, which must tell it from the others."""
    models = [load_turbine(turbine) for turbine in turbines]
    named = {model.name: model for model in models}
    if len(named) < max(len(models), 1):
        names = ", ".join(model.name for model in models) or "none"
        raise InputError(f"The turbines are {names}. Give one or more, each with its own name.")
    return named
