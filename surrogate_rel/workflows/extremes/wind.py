"""The wind in which a turbine runs, as the input distribution of an exceedance estimate."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_rel.climate import Climate, Site
from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.sites.layout import WakeChoice
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.errors import InputError
from surrogate_rel.extremes import Inputs
from surrogate_rel.extremes.probing import active_coordinates, rare_share
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import Rotor
from surrogate_rel.wind.conditions import CONDITIONS

# Fitted tails run on to any value, and no simulator follows them. Conditions are held at these.
LOWEST = np.array([0.0, 0.01, -1.5, 0.6, -45.0])
HIGHEST = np.array([np.inf, 12.0, 2.5, 1.8, 45.0])
_HELD_WORTH_A_NOTE = 1e-8


@dataclass(frozen=True)
class OperatingWind:
    """The conditions between cut-in and cut-out, which hold for ``share`` of all time.

    ``sampled`` names the conditions that vary. ``label`` says which climate this is.
    """

    label: str
    inputs: Inputs
    share: float
    sampled: tuple[str, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def class_wind(design: TurbineClass, rotor: Rotor, shear_std: float = 0.0) -> OperatingWind:
    """A class's wind. The standard fixes its shear; ``shear_std`` lets that scatter normally."""
    if not 0 <= shear_std <= 0.3:
        raise InputError(f"The shear's standard deviation is {shear_std}. Give 0 to 0.3.")
    climate = design.climate()
    climate = replace(climate, shear_std=climate.shear_std + shear_std)
    label = f"{design}" + (f" with a shear deviation of {shear_std:g}" if shear_std else "")
    return operating_wind(climate, rotor, label)


def wind_at_site(
    site: Site,
    rotor: Rotor,
    position: str | None = None,
    wakes: WakeChoice | None = None,
    inclination: float | None = None,
) -> OperatingWind:
    """The wind at a site, or at the named position of a farm."""
    wind = site_wind(site, rotor, wakes=wakes, inclination=inclination)
    label = site.name if position is None else f"{site.name}, {position}"
    operating = operating_wind(wind.position(position).climate, rotor, label)
    tails = (
        "A 50-year load comes from turbulence and shear far rarer than the site's data, so it "
        "rests on the fitted climate's tails. The intervals leave that out."
    )
    return replace(operating, notes=(*wind.notes, *operating.notes, tails), warnings=wind.warnings)


def operating_wind(climate: Climate, rotor: Rotor, label: str) -> OperatingWind:
    """A climate given operation. Coordinates that change no condition are left out."""
    speeds = rotor.cut_in, rotor.cut_out
    rng = np.random.default_rng(0)

    def conditions(unit: FloatArray) -> FloatArray:
        return climate.from_unit(unit, speeds)[list(CONDITIONS)].to_numpy()

    def is_beyond(unit: FloatArray) -> Array:
        # Too little turbulence is harmless, so only the other bounds are worth a note.
        values = conditions(unit)
        beyond = np.c_[values > HIGHEST, values[:, 2:] < LOWEST[2:]]
        return np.asarray(beyond.any(axis=1))

    active, varying = active_coordinates(conditions, len(CONDITIONS), rng)

    def from_unit(unit: FloatArray) -> FloatArray:
        full = np.full((len(unit), len(CONDITIONS)), 0.5)
        full[:, active] = unit
        return np.clip(conditions(full), LOWEST, HIGHEST)

    notes = []
    if (held := rare_share(is_beyond, len(CONDITIONS), rng)) > _HELD_WORTH_A_NOTE:
        notes.append(
            f"In about {held:.0e} of the periods, the fitted climate goes beyond a turbulence of "
            f"{HIGHEST[1]:g} m/s, a shear of {LOWEST[2]:g} to {HIGHEST[2]:g} or a density of "
            f"{LOWEST[3]:g} to {HIGHEST[3]:g} kg/m3. Those periods are run at these bounds."
        )
    sampled = tuple(CONDITIONS[column] for column in varying)
    share = float(climate.speed_share(speeds).sum())
    inputs = Inputs(from_unit, len(active), CONDITIONS)
    return OperatingWind(label, inputs, share, sampled, tuple(notes))
