"""Site-specific fatigue loads, extreme loads and reliability of wind turbines.

The names here serve the main jobs. Each is imported on first use, which keeps start-up instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from surrogate_rel.errors import (
    ConvergenceError,
    InputError,
    SimulationError,
    SurrogateRelError,
    SurrogateRelWarning,
)
from surrogate_rel.version import __version__

if TYPE_CHECKING:
    from surrogate_rel.climate import iec_climate, read_site
    from surrogate_rel.fatigue import load_turbine, train
    from surrogate_rel.report.site.folder import site_page, write_report
    from surrogate_rel.workflows.assess.batch import assess_sites
    from surrogate_rel.workflows.assess.site import assess
    from surrogate_rel.workflows.audit.job import audit
    from surrogate_rel.workflows.audit.reference import simulate_reference
    from surrogate_rel.workflows.audit.sites import gather_sites
    from surrogate_rel.workflows.envelope import site_envelope
    from surrogate_rel.workflows.extremes.job import extreme_loads
    from surrogate_rel.workflows.extremes.results import read_extreme_loads
    from surrogate_rel.workflows.next_runs import next_runs
    from surrogate_rel.workflows.providers import SimulatedLoad, SurrogateLoad
    from surrogate_rel.workflows.sensitivity import sensitivity
    from surrogate_rel.workflows.sweep.file import read_sweep
    from surrogate_rel.workflows.sweep.job import sweep

_HOMES = {
    "SimulatedLoad": "workflows.providers",
    "SurrogateLoad": "workflows.providers",
    "assess": "workflows.assess.site",
    "assess_sites": "workflows.assess.batch",
    "audit": "workflows.audit.job",
    "extreme_loads": "workflows.extremes.job",
    "gather_sites": "workflows.audit.sites",
    "iec_climate": "climate",
    "load_turbine": "fatigue",
    "next_runs": "workflows.next_runs",
    "read_extreme_loads": "workflows.extremes.results",
    "read_site": "climate",
    "read_sweep": "workflows.sweep.file",
    "sensitivity": "workflows.sensitivity",
    "simulate_reference": "workflows.audit.reference",
    "site_envelope": "workflows.envelope",
    "site_page": "report.site.folder",
    "sweep": "workflows.sweep.job",
    "train": "fatigue",
    "write_report": "report.site.folder",
}

__all__ = [
    "ConvergenceError",
    "InputError",
    "SimulatedLoad",
    "SimulationError",
    "SurrogateLoad",
    "SurrogateRelError",
    "SurrogateRelWarning",
    "__version__",
    "assess",
    "assess_sites",
    "audit",
    "extreme_loads",
    "gather_sites",
    "iec_climate",
    "load_turbine",
    "next_runs",
    "read_extreme_loads",
    "read_site",
    "read_sweep",
    "sensitivity",
    "simulate_reference",
    "site_envelope",
    "site_page",
    "sweep",
    "train",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
