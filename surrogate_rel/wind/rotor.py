"""The figures of a turbine that the wind climate depends on."""

from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from surrogate_rel.settings import Settings
from surrogate_rel.types import FloatArray
from surrogate_rel.wind.class_names import ClassName


class Rotor(Settings):
    """A turbine's size, operating range, steady curves and design class.

    Attributes:
        name: What results call the turbine.
        hub_height, diameter: In metres.
        cut_in, rated_speed, cut_out: Wind speeds at hub height, in m/s.
        thrust: Pairs of wind speed (m/s) and thrust coefficient. Without them, wakes use the
            generic curve of IEC 61400-1, C_T = 7 m/s / U.
        power: Pairs of wind speed (m/s) and electrical power (kW), at an air density of 1.225
            kg/m3.
        turbine_class: The IEC 61400-1 class that it is designed for. Without it, IIB is assumed.
    """

    name: str = Field(min_length=1)
    hub_height: PositiveFloat
    diameter: PositiveFloat
    cut_in: PositiveFloat
    rated_speed: PositiveFloat
    cut_out: PositiveFloat
    thrust: tuple[tuple[PositiveFloat, PositiveFloat], ...] = ()
    power: tuple[tuple[PositiveFloat, NonNegativeFloat], ...] = ()
    turbine_class: ClassName | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.cut_in < self.rated_speed < self.cut_out:
            raise ValueError("the speeds need cut_in < rated_speed < cut_out")
        if self.diameter >= 2 * self.hub_height:
            raise ValueError("the rotor reaches the ground; check hub_height and diameter")
        for name, curve in (("thrust", self.thrust), ("power", self.power)):
            if any(low[0] >= high[0] for low, high in pairwise(curve)):
                raise ValueError(f"the wind speeds in {name} must rise")
        return self

    def thrust_coefficient(self, speed: FloatArray) -> FloatArray:
        """The thrust coefficient C_T, interpolated in ``thrust`` and constant beyond its ends.

        Args:
            speed: Wind speeds at hub height, in m/s, (n,).

        Returns:
            C_T at each speed, (n,).
        """
        if not self.thrust:
            return 7.0 / np.maximum(speed, self.cut_in)
        return np.interp(speed, *_columns(self.thrust))


@lru_cache(maxsize=32)
def _columns(curve: tuple[tuple[float, float], ...]) -> FloatArray:
    return np.ascontiguousarray(np.transpose(curve))


# fmt: off
NREL5MW_ROTOR = Rotor(
    name="NREL 5 MW", hub_height=90.0, diameter=126.0, cut_in=3.0, rated_speed=11.4, cut_out=25.0,
    thrust=(
        (3, 1.127), (4, 0.995), (5, 0.911), (6, 0.853), (7, 0.81), (8, 0.782), (9, 0.782),
        (10, 0.781), (11, 0.752), (11.4, 0.742), (12, 0.537), (13, 0.392), (14, 0.301),
        (15, 0.241), (16, 0.196), (17, 0.162), (18, 0.136), (19, 0.116), (20, 0.1), (21, 0.087),
        (22, 0.074), (23, 0.063), (24, 0.055), (25, 0.048),
    ),
)
# fmt: on
