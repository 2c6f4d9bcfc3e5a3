"""The turbine classes of IEC 61400-1 as climates."""

from dataclasses import dataclass, field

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
TROPICAL_SPEED = 57.0
DEFAULT_CLASS, DEFAULT_EDITION = "IIB", 4

# Bins this narrow stand for the standard's continuous dependence on wind speed.
_BIN_WIDTH = 0.02
FINE_SPEEDS = np.arange(0.0, BINS, _BIN_WIDTH)


@dataclass(frozen=True)
class TurbineClass:
    """A turbine class of IEC 61400-1, such as IIB. ``iec_class`` makes one from its name.

    Attributes:
        name: The speed class, I to III, and the turbulence category, A+ to C. T follows for
            tropical storms. Class S has the designer's own values.
        edition: Of the standard, 3 or 4. They differ in the distribution of turbulence.
        mean_speed: The annual mean wind speed at hub height, in m/s.
        intensity: The reference turbulence intensity I_ref, as a fraction.
        reference_speed: The 50-year ten-minute speed V_ref, in m/s. By default five times the mean.
        weibull_shape, shear, air_density, inclination: The standard's, unless the class is S.
    """

    name: str
    edition: int
    mean_speed: float
    intensity: float
    reference_speed: float = field(default=0.0, repr=False)
    weibull_shape: float = field(default=2.0, repr=False)
    shear: float = field(default=SHEAR, repr=False)
    air_density: float = field(default=AIR_DENSITY, repr=False)
    inclination: float = field(default=INCLINATION, repr=False)

    def __post_init__(self) -> None:
        if not self.reference_speed:
            object.__setattr__(self, "reference_speed", 5 * self.mean_speed)

    def __str__(self) -> str:
        return f"class {self.name} (IEC 61400-1 edition {self.edition})"

    def representative_turbulence(self, speed: FloatArray) -> FloatArray:
        """The turbulence that the class exceeds 10 % of the time, I_ref (0.75 U + 5.6), in m/s.

        Args:
            speed: Mean wind speeds U at hub height, in m/s.
        """
        return representative_turbulence(self.intensity, speed)

    def climate(self) -> Climate:
        """The climate that the class stands for, as ``iec_climate`` describes it."""
        ones = np.ones(SECTORS)
        scale = self.mean_speed / special.gamma(1 + 1 / self.weibull_shape)
        return Climate(
            SpeedDistribution.weibull(ones, scale * ones, self.weibull_shape * ones),
            normal_turbulence(self.intensity * ones, self.edition),
            shear_mean=np.full((SECTORS, BINS, 5), self.shear),
            shear_std=np.zeros((SECTORS, BINS, 5)),
            air_density=(self.air_density, 0.0),
            inclination=self.inclination * ones,
        )


def iec_class(name: str = DEFAULT_CLASS, edition: int = DEFAULT_EDITION) -> TurbineClass:
    """Look up a turbine class of IEC 61400-1.

    Args:
        name: Such as "IIB", "ii b" or "2B".
        edition: Of the standard, 3 or 4.

    Raises:
        InputError: If there is no such class or edition.

    Examples:
        >>> iec_class("2b")
        TurbineClass(name='IIB', edition=4, mean_speed=8.5, intensity=0.14)
    """
    if edition not in (3, 4):
        raise InputError(f"The edition of IEC 61400-1 is {edition!r}. Give 3 or 4.")
    speed, category, tropical = class_parts(name)
    values = MEAN_SPEEDS[speed], INTENSITIES[category], TROPICAL_SPEED if tropical else 0.0
    return TurbineClass(speed + category + tropical, edition, *values)


def iec_climate(name: str = DEFAULT_CLASS, edition: int = DEFAULT_EDITION) -> Climate:
    """The climate that a turbine of a class of IEC 61400-1 is designed for.

    Speeds are Rayleigh distributed and come from all directions alike. Turbulence follows the
    normal turbulence model. The shear exponent is 0.2, the air density 1.225 kg/m3 and the
    inclination 8 degrees. There are no wakes.

    Args:
        name: Such as "IIB", "ii b" or "2B".
        edition: Of the standard, 3 or 4.

    Raises:
        InputError: If there is no such class or edition.

    Examples:
        >>> round(iec_climate("IA").mean_speed, 1)
        10.0
    """
    return iec_class(name, edition).climate()


def representative_turbulence(intensity: float, speed: FloatArray) -> FloatArray:
    """The normal turbulence model's 90 % value in m/s, for I_ref and speeds in m/s."""
    return intensity * (0.75 * speed + 5.6)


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
