"""The geometry of TurbSim's square grid, which is centred on the hub."""

import math

DEFAULT_POINTS = 21
# TurbSim keeps its points this far above the ground, in metres.
_CLEARANCE = 1e-4


def default_size(hub_height: float, diameter: float) -> float:
    """The grid's side in metres: 15 % over the diameter, or halfway from rotor to ground."""
    return round(min(1.15 * diameter, diameter / 2 + hub_height), 1)


def fewest_points(hub_height: float, size: float) -> int:
    """The fewest points along a side with which TurbSim also gives the wind at the tower.

    It continues the grid's spacing down the tower, and writes no tower points at all unless one
    whole step fits between the grid and the ground.
    """
    return math.ceil(size / max(hub_height - size / 2 - _CLEARANCE, _CLEARANCE)) + 1


def valid_points(hub_height: float, size: float, wanted: int = DEFAULT_POINTS) -> int:
    """The least odd number of points, from ``wanted`` on, that gives tower points."""
    return max(wanted, fewest_points(hub_height, size)) // 2 * 2 + 1
