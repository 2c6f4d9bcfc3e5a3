"""A site that has been read and fitted, with all that the jobs on it have in common."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from surrogate_rel.climate import Site, SiteWind, TurbineClass, read_site
from surrogate_rel.climate.sites.design_class import design_class
from surrogate_rel.climate.sites.positions import ambient_wind
from surrogate_rel.climate.sites.surroundings import Surroundings
from surrogate_rel.errors import InputError, naming
from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.in_class import prepare_class
from surrogate_rel.fatigue.model.table import tabled
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.settings import validate
from surrogate_rel.types import PathLike
from surrogate_rel.workflows.assess.options import AssessOptions

# Conditions that fill the parts of the table which most sites need: level flow in ordinary air.
_USUAL_AIR = [[10.0, 1.5, 0.2, density, 0.0] for density in (1.12, 1.2, 1.28)]


@dataclass(frozen=True, eq=False)
class PreparedSite:
    """``ambient`` is the wind without wakes and stops, which ``around`` adds."""

    site: Site
    model: LoadModel
    options: AssessOptions
    design: TurbineClass
    settings: FatigueSettings
    ambient: SiteWind
    around: Surroundings

    @classmethod
    def of(cls, site: Site | PathLike, model: LoadModel, options: AssessOptions) -> PreparedSite:
        """Read the site, and settle what the options leave to its file."""
        # The model's table and its loads in the class are made while the records are read.
        with ThreadPoolExecutor(1) as aside:
            quick = aside.submit(tabled, model)

            def prepare(site: Site | None) -> None:
                design = design_class(options.turbine_class, options.edition, site, model.rotor)
                prepare_class(quick.result(), design, options.seed)

            if not isinstance(site, Site):
                aside.submit(prepare, None)  # Most sites keep the class that is known already.
                site = read_site(site)
            aside.submit(prepare, site)
            aside.submit(lambda: quick.result().predict(_USUAL_AIR, warn=False))
            design = design_class(options.turbine_class, options.edition, site, model.rotor)
            settings = _checked_settings(site, model, options)
            at_site = options.wakes, options.inclination, options.distribution, options.long_term
            wind = ambient_wind(site, model.rotor, *at_site)
        return cls(site, quick.result(), options, design, settings, *wind)


def _checked_settings(site: Site, model: LoadModel, options: AssessOptions) -> FatigueSettings:
    settings = options.reliability or site_reliability(site)
    with naming(site.path):
        settings.check_components(sensor.name for sensor in model.sensors)
    has_records = site.mast or len(site.scada) >= max(len(site.turbines), 1)
    if not has_records and (options.integration == "records" or options.bootstrap):
        option = "the bootstrap" if options.bootstrap else "integration over records"
        raise InputError(f"{site.path}: has no mast records, which {option} needs. Leave it out.")
    return settings


def site_reliability(site: Site) -> FatigueSettings:
    """The ``[reliability]`` section of a site's file."""
    return validate(FatigueSettings, site.settings.reliability, f"{site.path}, [reliability]")
