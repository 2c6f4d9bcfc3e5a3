"""From a deck to its settings file."""

from surrogate_rel.simulation.openfast.setup.turbine import TurbineSetup, init_turbine

__all__ = ["TurbineSetup", "init_turbine"]
