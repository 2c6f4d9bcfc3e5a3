"""The turbine classes of IEC 61400-1 as climates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from surrogate_rel.climate.joint import Climate
from surrogate_rel.climate.sectors import BINS, SECTORS
from surrogate_rel.climate.speed import SpeedDistribution
from surrogate_rel.climate.turbulence import LOGNORMAL, WEIBULL, TurbulenceDistribution
from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.class_names import class_parts

MEAN_SPEEDS = {"I": 10.0, "II": 8.5, "III": 7.5}
INTENSITIES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
SHEAR, AIR_DENSITY, INCLINATION = 0.2, 1.225, 8.0
DEFAULT_CLASS, DEFAULT_EDITION = "IIB", 4

# Bins this narrow stand for the standard's continuous dependence on wind speed.
_BIN_WIDTH = 0.02
FINE_SPEEDS = np.arange(0.0, BINS, _BIN_WIDTH)


@dataclass(frozen=True)
class TurbineClass:
    """A class such as IIB, with its mean speed (m/s) and reference turbulence intensity."""

    name: str
    edition: int
    mean_speed: float
    intensity: float

    def __str__(self) -> str:
        return f"class {self.name} (IEC 61400-1 edition {self.edition})"

    def representative_turbulence(self, speed: FloatArray) -> FloatArray:
        """The normal turbulence model's 90 % value, I_ref (0.75 U + 5.6), in m/s."""
        return self.intensity * (0.75 * speed + 5.6)

    def climate(self) -> Climate:
        """Rayleigh speeds from all directions alike, with the normal turbulence model."""
        ones = np.ones(SECTORS)
        return Climate(
            SpeedDistribution.weibull(ones, ones * self.mean_speed / special.gamma(1.5), 2 * ones),
            normal_turbulence(self.intensity * ones, self.edition),
            shear_mean=np.full((SECTORS, BINS, 5), SHEAR),
            shear_std=np.zeros((SECTORS, BINS, 5)),
            air_density=(AIR_DENSITY, 0.0),
            inclination=INCLINATION * ones,
        )


def iec_class(name: str = DEFAULT_CLASS, edition: int = DEFAULT_EDITION) -> TurbineClass:
    """The class of this name, such as "IIB", "ii b" or "2B"."""
    if edition not in (3, 4):
        raise InputError(f"The edition of IEC 61400-1 is {edition!r}. Give 3 or 4.")
    speed, category = class_parts(name)
    return TurbineClass(speed + category, edition, MEAN_SPEEDS[speed], INTENSITIES[category])


def iec_climate(name: str = DEFAULT_CLASS, edition: int = DEFAULT_EDITION) -> Climate:
    """The climate that a turbine of this class is designed for."""
    return iec_class(name, edition).climate()


def normal_turbulence(intensity: FloatArray, edition: int) -> TurbulenceDistribution:
    """The standard's distribution of turbulence for each sector's reference intensity.

    Edition 3: lognormal with mean I_ref (0.75 U + 3.8) and standard deviation 1.4 I_ref.
    Edition 4: Weibull with shape 0.27 U + 1.4 and scale I_ref (0.75 U + 3.3).
    """
    if edition == 3:
        mean, std, family = 0.75 * FINE_SPEEDS + 3.8, np.full_like(FINE_SPEEDS, 1.4), LOGNORMAL
    else:
        shape, scale = 0.27 * FINE_SPEEDS + 1.4, 0.75 * FINE_SPEEDS + 3.3
        mean = scale * special.gamma(1 + 1 / shape)
        std, family = np.sqrt(scale**2 * special.gamma(1 + 2 / shape) - mean**2), WEIBULL
    return TurbulenceDistribution.from_moments(
        np.outer(intensity, mean), np.outer(intensity, std), family, _BIN_WIDTH
    )
