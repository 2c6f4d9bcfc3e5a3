"""The sites that a load model is audited on, or improved for: a user's own, and synthetic ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast, get_args

from surrogate_rel.climate import Climate, read_site
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.climate.synthetic import MAX_SITES, synthetic_sites
from surrogate_rel.errors import InputError, SurrogateRelError, unknown, warn
from surrogate_rel.fatigue import LoadModel, load_turbine
from surrogate_rel.types import PathLike
from surrogate_rel.wind import Rotor
from surrogate_rel.workflows.assess.batch import site_paths

DEFAULT_SYNTHETIC = 99


@dataclass(frozen=True, eq=False)
class SiteSet:
    """Sites to audit a load model on, or to improve it for.

    Attributes:
        climates: by name. Each turbine position of a farm is a climate of its own.
        synthetic: how many of them, the last ones, are synthetic.
        real_sites: the number of the user's own sites. A farm counts once.
        failures: why each site that could not be read was left out.
    """

    climates: dict[str, Climate]
    synthetic: int = 0
    real_sites: int = 0
    failures: tuple[str, ...] = ()

    def __str__(self) -> str:
        real = len(self.climates) - self.synthetic
        counts = ((real, "given"), (self.synthetic, "synthetic"))
        kinds = " and ".join(f"{count} {kind}" for count, kind in counts if count)
        return f"{kinds} {'sites' if len(self.climates) > 1 else 'site'}"


Sites = SiteSet | PathLike | Iterable[PathLike] | None
"""A set from ``gather_sites``, the paths of sites, or None for the default synthetic ones."""


def gather_sites(
    turbine: LoadModel | Rotor | PathLike,
    paths: PathLike | Iterable[PathLike] = (),
    synthetic: int | None = None,
    *,
    wakes: str | None = None,
    seed: int = 0,
) -> SiteSet:
    """The sites at ``paths`` and ``synthetic`` more: by default 99 without paths, else none.

    A site that cannot be read is listed in ``failures``, unless it is the only one or all fail.

    Args:
        turbine: a load model, a name or path for ``load_turbine``, or only its rotor. It sets the
            hub height and the wakes.
        wakes: "none" or "grid", in place of what the sites at ``paths`` say.
        seed: of the synthetic sites.
    """
    rotor = turbine if isinstance(turbine, Rotor) else load_turbine(turbine).rotor
    files = [] if paths == () else list(dict.fromkeys(site_paths(paths)))
    if wakes not in (None, *get_args(WakeChoice)):
        raise unknown("wake model", wakes, get_args(WakeChoice))
    if wakes and not files:
        raise InputError("`wakes` applies to your own sites, and none is given. Leave it out.")
    if synthetic is None:
        synthetic = 0 if files else DEFAULT_SYNTHETIC
    made = synthetic_sites(synthetic, rotor, seed) if synthetic or not files else {}
    climates: dict[str, Climate] = {}
    failures = []
    for path in files:
        try:
            site = read_site(path)
            wind = site_wind(site, rotor, wakes=cast(WakeChoice | None, wakes))
        except SurrogateRelError as error:
            failures.append(str(error))
            continue
        for text in wind.warnings:
            warn(f"{site.name}: {text}")
        for position in wind.positions:
            name = f"{site.name}: {position.name}" if position.name else site.name
            is_taken = name in climates or name in made
            climates[f"{name} ({path})" if is_taken else name] = position.climate
        if len(climates) + len(made) > MAX_SITES:
            raise InputError(f"There are over {MAX_SITES:,} sites and positions. Give fewer.")
    if files and not climates:
        others = f" The other {len(failures) - 1} sites failed too." if failures[1:] else ""
        raise InputError(failures[0] + others)
    return SiteSet(climates | made, len(made), len(files) - len(failures), tuple(failures))


def as_site_set(sites: Sites, model: LoadModel, seed: int) -> SiteSet:
    """Gather ``sites``, with a warning for each failure, unless they are a set already."""
    if isinstance(sites, SiteSet):
        return sites
    gathered = gather_sites(model, () if sites is None else sites, seed=seed)
    for failure in gathered.failures:
        warn(f"A site is left out. {failure}")
    return gathered
