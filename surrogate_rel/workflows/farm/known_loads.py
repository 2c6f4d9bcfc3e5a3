"""The lifetime loads of a farm's turbines as their neighbours and stops change."""

from surrogate_rel.climate import Climate
from surrogate_rel.fatigue.lifetime.integration import climate_points, lifetime_loads
from surrogate_rel.workflows.assess.prepared import PreparedSite
from surrogate_rel.workflows.assess.results import Assessment


class KnownLoads:
    """They are the same as ``assess`` finds, and each is computed once."""

    def __init__(self, prepared: PreparedSite, assessed: Assessment) -> None:
        self._model, self._seed = prepared.model, prepared.options.seed
        self._loads = {
            _state(one.name, one.climate): {name: c.joint_load for name, c in one.sensors.items()}
            for one in assessed.positions
        }

    def __call__(self, name: str | None, climate: Climate) -> dict[str, float]:
        """Each sensor's load at the turbine of this name."""
        if (state := _state(name, climate)) not in self._loads:
            self._loads[state] = self._computed(climate)
        return self._loads[state]

    def _computed(self, climate: Climate) -> dict[str, float]:
        model = self._model
        if climate.stops and not climate_points(climate, model.rotor, 64)["weight"].any():
            return {sensor.name: 0.0 for sensor in model.sensors}
        lifetime = lifetime_loads(model, climate, seed=self._seed)
        return {name: load.equivalent_load for name, load in lifetime.loads.items()}


def _state(name: str | None, climate: Climate) -> object:
    """What tells apart one turbine's climates at different times."""
    wakes = climate.wakes
    return name, climate.stops, wakes, wakes and tuple((s.name, s.stops) for s in wakes.sources)
