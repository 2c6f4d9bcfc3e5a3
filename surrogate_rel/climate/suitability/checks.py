"""The site checks at one turbine position."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surrogate_rel.climate.iec import TurbineClass
from surrogate_rel.climate.sites.positions import Position
from surrogate_rel.climate.speed import EDGES, weibull_by_moments
from surrogate_rel.climate.statistics import typical_shear
from surrogate_rel.climate.suitability import turbulence
from surrogate_rel.climate.suitability.check import Check, CheckVerdict
from surrogate_rel.climate.suitability.limits import Limit, recalled
from surrogate_rel.climate.wakes.effective import effective_turbulence
from surrogate_rel.types import FloatArray
from surrogate_rel.wind import Rotor

# A value is judged as it is shown.
_DIGITS = 3
_GIVE = {
    "extreme_wind": "Give v50 or annual maxima under [extreme_wind], or a mast's records.",
    "turbulence": "The turbulence is assumed, and not measured.",
    "inclination": "Give the flow's inclination.",
    "shear": "Give the shear exponent, or a mast with two heights.",
    "air_density": "Give the air density, or a mast with temperature and pressure.",
}


@dataclass(frozen=True, eq=False)
class SiteChecks:
    """What the checks of a site's positions share. ``exponents`` are the Wöhler exponents."""

    design: TurbineClass
    rotor: Rotor
    limits: dict[str, Limit]
    exponents: Sequence[float]

    def __call__(self, position: Position) -> dict[str, Check]:
        rules = {
            "extreme_wind": ("extreme_wind", self._extreme_wind),
            "speed_distribution": ("", self._speed_distribution),
            "effective_turbulence": ("turbulence", self._effective_turbulence),
            "extreme_turbulence": ("turbulence", self._extreme_turbulence),
            "inclination": ("inclination", self._inclination),
            "shear": ("shear", self._shear),
            "air_density": ("air_density", self._air_density),
        }
        lacking = position.assumed | ({"extreme_wind"} if position.extreme_wind is None else set())
        checks = {
            name: Check("not assessed", _GIVE[needs]) if needs in lacking else rule(position)
            for name, (needs, rule) in rules.items()
        }
        if position.temperatures:
            checks["temperature"] = self._temperature(*position.temperatures)
        return checks

    def _extreme_wind(self, position: Position) -> Check:
        wind, limit = position.extreme_wind, self.limits["extreme_wind"]
        assert wind is not None
        note = f"The 50-year ten-minute speed, {'' if wind.low is None else 'from '}{wind.method}."
        usual = self.limits.get("extreme_wind_cov")
        if usual and wind.cov and wind.cov > usual.value:
            factor = float(np.sqrt(min(1 + wind.cov - usual.value, 1.15)))
            note += (
                f" It is raised by {factor - 1:.1%}, as annual maxima scatter by {wind.cov:.0%}."
            )
            wind, limit = wind.scaled(factor), replace(usual, value=limit.value)
        density = position.climate.air_density[0]
        allowed = limit.value * np.sqrt(self.design.air_density / density)
        if self._has_alternatives(position, "air_density") and limit.value < wind.speed <= allowed:
            note += f" V_ref is {limit.value:g} m/s, and thin air allows more."
            limit = self._alternative(allowed)
        check = _at_most(wind.speed, limit, "m/s", note)
        straddles = bool(wind.low and wind.high and wind.low <= limit.value < wind.high)
        words = ("indicative",) * wind.indicative + ("marginal",) * straddles
        low, high = wind.low or wind.speed, wind.high or wind.speed
        return replace(check, low=low, high=high, qualifiers=words)

    def _speed_distribution(self, position: Position) -> Check:
        climate, mean = position.climate, self.design.mean_speed
        # In a narrower first bin, a Rayleigh site would exceed its class just for being calmer.
        edges = np.linspace(mean, 2 * mean, 5)
        here, there = (
            one.speed_share(edges).sum(axis=0)
            for one in (climate, turbulence.class_climate(self.design))
        )
        worst = int(np.argmax(here / there))
        speed = edges[worst : worst + 2].mean()
        note = f"The site's share of time over the class's, at {speed:.0f} m/s."
        check = _at_most(here[worst] / there[worst], self.limits["speed_distribution"], "", note)
        least = self.limits.get("weibull_shape_low")
        if check.verdict == "pass" or not least or self.design.weibull_shape != 2:
            return check
        speeds = (EDGES[1:] + EDGES[:-1]) / 2 * np.reshape(climate.speed_factor, (-1, 1))
        cube = np.sum(climate.speed.share * speeds**3)
        shape = float(weibull_by_moments(np.array([climate.mean_speed]), np.array([cube]))[1][0])
        ratio = climate.mean_speed / mean
        bounds = max(6.5 * ratio - 4.5, least.value), 8 - 6 * ratio
        note = "The Weibull shape, which at this mean may be {:.2f} to {:.2f}.".format(*bounds)
        low, high = (replace(least, value=bound) for bound in bounds)
        other = _within(shape, low, high, "", note)
        return other if other.verdict == "pass" else check

    def _effective_turbulence(self, position: Position) -> Check:
        speeds = turbulence.checked_speeds(self.design, self.rotor)
        sigma = effective_turbulence(position.climate, speeds, max(self.exponents))
        what = f"Effective turbulence for m = {max(self.exponents):g} over the class's"
        allowed = turbulence.allowed_turbulence(self.design, speeds)
        return _worst(sigma / allowed, speeds, self.limits["effective_turbulence"], what)

    def _extreme_turbulence(self, position: Position) -> Check:
        speeds = turbulence.checked_speeds(replace(self.design, edition=3), self.rotor)
        sigma = turbulence.wake_centre(position.climate, speeds)
        model = turbulence.extreme_turbulence_model(self.design, speeds)
        what, limit = "over the extreme turbulence model", self.limits["extreme_turbulence"]
        check = _worst(sigma / model, speeds, limit, f"The worst direction or wake centre {what}")
        if self.design.edition == 3:
            return check
        own = turbulence.class_extreme(self.design, tuple(speeds.tolist()))
        ratios = turbulence.ambient_extreme(position.climate, speeds) / np.maximum(model, own)
        if ratios.max() <= np.max(sigma / model):
            return check
        check = _worst(ratios, speeds, limit, f"The 50-year ambient turbulence {what}")
        return replace(check, qualifiers=("indicative",))

    def _inclination(self, position: Position) -> Check:
        climate, limit = position.climate, self.limits["inclination"]
        if self.design.edition == 3:
            steepest = np.abs(climate.inclination[climate.speed.frequency > 0]).max()
            return _at_most(steepest, limit, "degrees", "The steepest of any direction.")
        mean = abs(self._weights(position)[1].sum(axis=0) @ climate.inclination)
        return _at_most(mean, limit, "degrees", "The mean, weighted by energy.")

    def _shear(self, position: Position) -> Check:
        speeds, weights = self._weights(position)
        mean = np.sum(weights * typical_shear(position.climate, speeds))
        note = "The mean exponent in operation" + ", weighted by energy" * (
            self.design.edition == 4
        )
        return _within(mean, self.limits["shear_low"], self.limits["shear_high"], "", f"{note}.")

    def _air_density(self, position: Position) -> Check:
        density = position.strong_wind_density or position.climate.air_density[0]
        limit, note = self.limits["air_density"], "The mean above rated speed."
        allowed = limit.value * (self.design.mean_speed / position.climate.mean_speed) ** 2
        if self._has_alternatives(position) and limit.value < round(density, _DIGITS) <= allowed:
            note += f" The class has {limit.value:g} kg/m3, and a lower mean speed allows more."
            limit = self._alternative(allowed)
        return _at_most(density, limit, "kg/m3", note)

    def _temperature(self, lowest: float, highest: float) -> Check:
        note = f"The hourly values run from {lowest:.0f} to {highest:.0f} degC at the mast."
        if lowest < -10 or highest > 40:
            note += " That is beyond the normal range of -10 to 40 degC."
        bounds = self.limits["temperature_low"], self.limits["temperature_high"]
        ends = (_within(value, *bounds, "degC", note) for value in (lowest, highest))
        return min(ends, key=lambda check: check.margin or 0.0)

    def _weights(self, position: Position) -> tuple[FloatArray, FloatArray]:
        """Operating speeds, and the shares (speeds, sectors) of time, or in edition 4 of energy."""
        edges = np.linspace(self.rotor.cut_in, self.rotor.cut_out, 23)
        speeds, shares = (edges[1:] + edges[:-1]) / 2, position.climate.speed_share(edges).T
        if self.design.edition == 4:
            shares = shares * np.minimum(speeds, self.rotor.rated_speed)[:, None] ** 3
        return speeds, shares / shares.sum()

    def _has_alternatives(self, position: Position, needs: str = "") -> bool:
        return self.design.edition == 4 and needs not in position.assumed

    def _alternative(self, value: float) -> Limit:
        return Limit(float(value), recalled(self.design.edition), confirmed=False)


def _at_most(value: float, limit: Limit, unit: str, note: str, sign: int = 1) -> Check:
    """With a ``sign`` of -1, at least."""
    margin = float(sign * (limit.value - value))
    verdict: CheckVerdict = "pass" if round(margin, _DIGITS) >= 0 else "fail"
    figures = float(value), limit.value, unit, margin
    return Check(verdict, note, *figures, limit.source, limit.confirmed)


def _within(value: float, low: Limit, high: Limit, unit: str, note: str) -> Check:
    sides = _at_most(value, high, unit, note), _at_most(value, low, unit, note, sign=-1)
    return min(sides, key=lambda check: check.margin or 0.0)


def _worst(ratios: FloatArray, speeds: FloatArray, limit: Limit, what: str) -> Check:
    return _at_most(ratios.max(), limit, "", f"{what}, at {speeds[ratios.argmax()]:g} m/s.")
