"""What a campaign needs from a simulator."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable


@runtime_checkable
class Simulator(Protocol):
    """One stochastic run at given wind conditions.

    A simulator may also have

    - ``rotor`` (a ``wind.Rotor``), ``sensors`` (``loads.Sensor`` objects), ``n_eq`` (its DELs'
      cycles in ten minutes, if not 600) and ``notes`` (sentences on its limits), which travel with
      its run table;
    - ``trial()``, which returns the likely seconds of one run without making a whole one;
    - ``check()``, which a campaign calls on a worker before the first run. It raises ``InputError``
      if no run can succeed, and may return the versions of the programs that it found.
    """

    @property
    def name(self) -> str:
        """What made the runs, as every output shows it."""

    def fingerprint(self) -> str:
        """Text that changes whenever the same conditions and seed would give another result.

        Lines of the form ``part: digest`` let a campaign name the part that changed.
        """

    def run(self, conditions: Mapping[str, float], seed: int) -> Mapping[str, float]:
        """Simulate one run.

        Args:
            conditions: ``wind_speed`` (m/s), ``turbulence`` (standard deviation, m/s), ``shear``,
                ``air_density`` (kg/m3) and ``inclination`` (degrees).
            seed: It fixes the run's random numbers.

        Returns:
            The run's columns of the run table, such as ``RootMyb1_del_m10`` and ``RootMyb1_max``.
            ``loads.summarise`` makes them from time series.

        Raises:
            SimulationError: If the run fails.
        """
