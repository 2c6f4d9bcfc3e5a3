"""How the reduced simulators' ten-minute maxima compare with OpenFAST's."""

import math
from dataclasses import dataclass
from functools import cache

from surrogate_rel.files import read_document
from surrogate_rel.shipped import TURBINES, shipped_file
from surrogate_rel.simulation.reduced.turbine import ReducedTurbine, shipped_turbine


@dataclass(frozen=True)
class MaximaError:
    """OpenFAST's maximum over the reduced simulator's: its mean ``bias`` and its ``cov``.

    ``runs`` counts the pairs of runs behind them. It is zero where they are assumed.
    """

    bias: float = 1.0
    cov: float = 0.0
    runs: int = 0


def maxima_error(turbine: ReducedTurbine, channel: str) -> MaximaError:
    """A shipped turbine's measured error. Any other gets no bias, and the worst one as CoV."""
    for name in TURBINES:
        if channel in _measured(name) and turbine == shipped_turbine(name):
            return _measured(name)[channel]
    others = (_measured(name).get(channel, MaximaError()) for name in TURBINES)
    return MaximaError(cov=max(math.hypot(other.bias - 1, other.cov) for other in others))


@cache
def _measured(turbine: str) -> dict[str, MaximaError]:
    path = shipped_file(turbine, "maxima.json")
    channels = read_document(path, "maxima", 1)["channels"] if path.exists() else {}
    return {channel: MaximaError(**figures) for channel, figures in channels.items()}
