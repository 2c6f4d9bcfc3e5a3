"""Limit states, their solvers, the calibration of designs, and load providers."""

from surrogate_rel.reliability.fatigue.cases import FatigueBetas, fatigue_betas, fatigue_limit_state
from surrogate_rel.reliability.fatigue.component import FatigueReliability, fatigue_reliability
from surrogate_rel.reliability.limit_state import LimitState
from surrogate_rel.reliability.providers import Load, LoadProvider
from surrogate_rel.reliability.settings import FatigueSettings
from surrogate_rel.reliability.solvers.solve import DesignPoint, Reliability, solve
from surrogate_rel.reliability.ultimate.component import (
    UltimateReliability,
    UltimateSettings,
    ultimate_reliability,
)
from surrogate_rel.reliability.ultimate.exceedance import ExceedanceLoad
from surrogate_rel.reliability.variables import Variable

__all__ = [
    "DesignPoint",
    "ExceedanceLoad",
    "FatigueBetas",
    "FatigueReliability",
    "FatigueSettings",
    "LimitState",
    "Load",
    "LoadProvider",
    "Reliability",
    "UltimateReliability",
    "UltimateSettings",
    "Variable",
    "fatigue_betas",
    "fatigue_limit_state",
    "fatigue_reliability",
    "solve",
    "ultimate_reliability",
]
