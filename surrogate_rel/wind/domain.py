"""The bounded domain of wind conditions and its Rosenblatt map (Slot et al. 2019, 4.1)."""

from typing import Self

import numpy as np
from pydantic import model_validator

from surrogate_rel.settings import Settings
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind.conditions import CONDITIONS, Conditions, as_array

# Designs are rounded to five decimals, which may put a point this far past a bound.
_ROUNDING = 1e-5


class Bound(Settings):
    """A bound on one condition, as a function of the wind speed U in m/s. Call it with speeds.

        bound = constant + linear U + sqrt U^(1/2) + inverse / U

    Attributes:
        constant, linear, sqrt, inverse: The coefficients, which give the bound in the condition's
            unit. In a ``Domain``, a plain number stands for a constant bound.
    """

    constant: float = 0.0
    linear: float = 0.0
    sqrt: float = 0.0
    inverse: float = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: object) -> object:
        return {"constant": value} if isinstance(value, int | float) else value

    def __call__(self, speed: FloatArray) -> FloatArray:
        return self._at(speed) + np.zeros(np.shape(speed))

    def _at(self, speed: FloatArray) -> FloatArray | float:
        """The bound, as one number if it is constant."""
        value = self.constant + self.linear * speed if self.linear else self.constant
        if self.sqrt:
            value = value + self.sqrt * np.sqrt(speed)
        return value + self.inverse / speed if self.inverse else value


class Domain(Settings):
    """The range of wind conditions in which runs are made, and a load model can be trusted.

    In a design, the wind speed is uniform, and each other condition is uniform between its bounds
    at that speed. Each attribute is a pair (lower, upper).

    Attributes:
        wind_speed: The mean speed at hub height, in m/s.
        turbulence: The standard deviation of the speed, in m/s.
        shear: The exponent of the power law.
        air_density: In kg/m3.
        inclination: The upward angle of the flow, in degrees.

    Examples:
        >>> Domain(air_density=(1.1, 1.3)).contains([[10, 1.5, 0.2, 1.0, 0]]).tolist()
        [False]
    """

    wind_speed: tuple[float, float] = (3.0, 25.0)
    turbulence: tuple[Bound, Bound] = (Bound(linear=0.02), Bound(sqrt=1.25))
    shear: tuple[Bound, Bound] = (
        Bound(constant=-0.08, inverse=-1.5),
        Bound(constant=0.35, inverse=3.0),
    )
    air_density: tuple[Bound, Bound] = (Bound(constant=0.9), Bound(constant=1.4))
    inclination: tuple[Bound, Bound] = (Bound(constant=-16.0), Bound(constant=16.0))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < self.wind_speed[0] < self.wind_speed[1]:
            raise ValueError("wind_speed needs 0 < lower < upper")
        speeds = np.linspace(*self.wind_speed, 200)
        lower, upper = self.bounds(speeds)
        for column, name in enumerate(CONDITIONS):
            if (crossed := lower[:, column] >= upper[:, column]).any():
                speed = speeds[crossed][0]
                raise ValueError(f"the bounds of {name} meet or cross at {speed:.3g} m/s")
            if name in ("turbulence", "air_density") and (lower[:, column] <= 0).any():
                raise ValueError(f"the lower bound of {name} must be above zero at every speed")
        return self

    def bounds(self, speed: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The bounds of all five conditions at some wind speeds.

        Args:
            speed: In m/s, (n,). One outside the domain gets the bounds of the nearest speed in it.

        Returns:
            The lower and the upper bounds, each (n, 5), in the order of ``CONDITIONS``.
        """
        speed = np.clip(speed, *self.wind_speed)
        lower, upper = np.empty((2, len(CONDITIONS), len(speed))).transpose(0, 2, 1)
        lower[:, 0], upper[:, 0] = self.wind_speed
        for column, name in enumerate(CONDITIONS[1:], start=1):
            low, high = getattr(self, name)
            lower[:, column], upper[:, column] = low._at(speed), high._at(speed)
        return lower, upper

    def to_unit(self, conditions: Conditions) -> FloatArray:
        """Scale each condition to run from 0 to 1 between its bounds (the Rosenblatt map).

        Args:
            conditions: A table or mapping with the five conditions, or an array (n, 5).

        Returns:
            An array (n, 5). Conditions outside the domain fall outside 0 to 1.
        """
        array = as_array(conditions)
        lower, upper = self.bounds(array[:, 0])
        return (array - lower) / (upper - lower)

    def from_unit(self, unit: FloatArray) -> FloatArray:
        """The inverse of ``to_unit``.

        Args:
            unit: Points in the unit cube, (n, 5).

        Returns:
            The conditions (n, 5), in the order of ``CONDITIONS``.
        """
        low, high = self.wind_speed
        lower, upper = self.bounds(low + unit[:, 0] * (high - low))
        return lower + unit * (upper - lower)

    def contains(self, conditions: Conditions) -> Array:
        """Whether conditions lie in the domain, allowing for the rounding of a design.

        Args:
            conditions: A table or mapping with the five conditions, or an array (n, 5).

        Returns:
            True or False for each row, (n,).
        """
        array = as_array(conditions)
        speed = np.clip(array[:, 0], *self.wind_speed)
        inside = np.abs(speed - array[:, 0]) <= _ROUNDING
        for values, name in zip(array.T[1:], CONDITIONS[1:], strict=True):
            low, high = (bound._at(speed) for bound in getattr(self, name))
            inside &= (values >= low - _ROUNDING) & (values <= high + _ROUNDING)
        return inside


DEFAULT_DOMAIN = Domain()
