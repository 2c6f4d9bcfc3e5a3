"""The surrogate's own error, carried into a lifetime load and into its ratio to another."""

import numpy as np

from surrogate_rel.climate import Climate
from surrogate_rel.confidence import Z95
from surrogate_rel.fatigue.lifetime.integration import REPLICATES, climate_points
from surrogate_rel.fatigue.model.exposure import Exposure, difference
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.types import FloatArray

# Enough of a climate's points to tell where in the domain its damage comes from.
_EXPOSURE_POINTS = 4096


def climate_exposure(model: LoadModel, climate: Climate, seed: int) -> Exposure:
    """Where the damage of ``lifetime_loads`` comes from."""
    points = climate_points(climate, model.rotor, _EXPOSURE_POINTS // REPLICATES, seed=seed)
    return model.exposure(points, points["weight"])


def surrogate_factors(model: LoadModel, sensor: str, site: Exposure, other: Exposure) -> FloatArray:
    """The factors that bound 95 % intervals: a row for the site's load, and one for its ratio."""
    ratio = difference(model.responses[sensor], site[sensor], other[sensor])
    errors = [site[sensor].error(), ratio.error()]
    return np.exp(np.outer(errors, [-Z95, Z95]))
