"""The part of a lifetime load that comes from far outside the domain, and bounds on it."""

from dataclasses import dataclass

import numpy as np

from surrogate_rel.fatigue.lifetime.integration import Lifetime, far_rows
from surrogate_rel.fatigue.model.continuation import MARGIN, anchors, bounded
from surrogate_rel.fatigue.model.load_model import LoadModel
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import CONDITIONS
from surrogate_rel.wind.conditions import as_array


@dataclass(frozen=True)
class UnknownPart:
    """Damage from far outside, as shares of all that a lifetime load stands for.

    Attributes:
        share: by the model's rule.
        least, most: by the bounds on that rule.
        condition: the one that leaves most of it open, such as "high turbulence".
        points: how many records or points lie there.
    """

    share: float = 0.0
    least: float = 0.0
    most: float = 0.0
    condition: str | None = None
    points: int = 0

    def factors(self, m: float) -> FloatArray:
        """The least and the most load over the rule's."""
        return np.maximum(1 - self.share + np.array([self.least, self.most]), 1e-30) ** (1 / m)


def unknown_parts(model: LoadModel, lifetime: Lifetime) -> dict[str, UnknownPart]:
    """Each sensor's."""
    if not any(load.damage_far_outside for load in lifetime.loads.values()):
        return dict.fromkeys(lifetime.loads, UnknownPart())
    far, names = far_rows(model, lifetime), list(lifetime.loads)
    points = lifetime.points.iloc[far]
    conditions, weight = as_array(points), points["weight"].to_numpy()
    beyond = conditions - anchors(model.domain, conditions, MARGIN)
    sides = np.hstack([beyond < 0, beyond > 0])
    count = round(points["records"].sum()) if "records" in points else len(far)

    def log_loads(at: FloatArray) -> FloatArray:
        return np.log(model.predict(at, sensors=names, warn=False).to_numpy())

    limits = np.exp(bounded(log_loads, model.domain, conditions))
    parts = {}
    for column, (name, load) in enumerate(lifetime.loads.items()):
        shares = lifetime.damage_shares(name)[far]
        least, most = weight * (limits[..., column] / load.equivalent_load) ** load.m
        least, most = np.minimum(least, shares), np.maximum(most, shares)
        side, index = divmod(int(np.argmax((most - least) @ sides)), 5)
        condition = f"{('low', 'high')[side]} {CONDITIONS[index].replace('_', ' ')}"
        share, low, high = (float(part.sum()) for part in (shares, least, most))
        parts[name] = UnknownPart(share, low, high, condition, count)
    return parts
