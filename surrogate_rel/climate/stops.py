"""Sector management: a turbine stands still in some directions and speeds of the wind."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from surrogate_rel.settings import Settings
from surrogate_rel.types import Array, FloatArray

_Direction = Annotated[float, Field(ge=0, le=360)]


class Stop(Settings):
    """One rule of sector management. A range includes its start and not its end.

    Attributes:
        directions: Where the wind comes from: clockwise from the first to the second, in degrees
            from north. By default all.
        speeds: The lowest and the highest ten-minute speed at the turbine's hub, in m/s. By
            default all.

    Examples:
        >>> Stop(directions=(350, 20), speeds=(8, 14)).width
        30.0
    """

    directions: tuple[_Direction, _Direction] = (0.0, 360.0)
    speeds: tuple[NonNegativeFloat, NonNegativeFloat] = (0.0, 100.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.directions[0] == self.directions[1]:
            raise ValueError("the two directions are equal. For all directions, leave them out")
        if self.speeds[0] >= self.speeds[1]:
            raise ValueError("give the lower speed first")
        return self

    @property
    def width(self) -> float:
        """The range of directions, in degrees."""
        return (self.directions[1] - self.directions[0]) % 360 or 360.0


def is_stopped(stops: Sequence[Stop], speed: FloatArray, direction: FloatArray) -> Array:
    """Whether any of the ``stops`` holds. Speeds and directions are broadcast together."""
    stopped = np.zeros(np.broadcast_shapes(np.shape(speed), np.shape(direction)), bool)
    for stop in stops:
        in_sector = (direction - stop.directions[0]) % 360 < stop.width
        stopped |= in_sector & (speed >= stop.speeds[0]) & (speed < stop.speeds[1])
    return stopped


def stop_edges(stops: Sequence[Stop]) -> list[float]:
    """The directions at which a stop begins or ends."""
    return [direction % 360 for stop in stops for direction in stop.directions]


def stop_overlaps(stop: Stop, middle: float, width: float) -> bool:
    """Whether a stop holds in any of the ``width`` degrees around a direction."""
    return (middle + width / 2 - stop.directions[0]) % 360 <= stop.width + width
