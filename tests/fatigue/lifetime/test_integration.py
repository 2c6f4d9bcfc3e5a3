from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from surrogate_rel.climate import grid_wakes, iec_climate
from surrogate_rel.climate.fitting.fit import fit_climate
from surrogate_rel.climate.iec import iec_class
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.lifetime.bootstrap import bootstrap_factors
from surrogate_rel.fatigue.lifetime.integration import lifetime_loads, record_loads
from surrogate_rel.fatigue.lifetime.load_index import characteristic_loads
from surrogate_rel.loads import Sensor
from surrogate_rel.wind import NREL5MW_ROTOR
from surrogate_rel.wind.conditions import as_array

RAYLEIGH = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi))


@dataclass(frozen=True)
class Proportional:
    """A load model whose DEL is the turbulence, trained up to 3 m/s of it."""

    rotor = NREL5MW_ROTOR
    n_eq = 600.0
    sensors = (Sensor(name="tower", m=4), Sensor(name="blade", m=10))

    def predict(self, conditions, warn):
        turbulence = as_array(conditions)[:, 1]
        return pd.DataFrame({"tower": turbulence, "blade": turbulence})

    def region(self, conditions):
        return np.digitize(conditions[:, 1], [3.0, 3.5])


def class_damage(m, above=0.0):
    """E[turbulence^m, where over ``above``] in class IIB, by quadrature over the closed form."""

    def at(speed):
        shape, scale = 0.27 * speed + 1.4, 0.14 * (0.75 * speed + 3.3)
        tail = special.gammaincc(1 + m / shape, (above / scale) ** shape)
        return RAYLEIGH.pdf(speed) * scale**m * special.gamma(1 + m / shape) * tail

    return integrate.quad(at, 3, 25)[0]


def test_a_class_load_matches_quadrature():
    lifetime = lifetime_loads(Proportional(), iec_climate())
    for load in lifetime.loads.values():
        whole = class_damage(load.m)
        assert load.equivalent_load == pytest.approx(whole ** (1 / load.m), rel=2e-3)
        assert load.standard_error < 1e-3
        assert load.damage_outside == pytest.approx(class_damage(load.m, 3) / whole, abs=0.01)
        assert load.damage_far_outside == pytest.approx(class_damage(load.m, 3.5) / whole, abs=0.01)
    assert lifetime.time_outside == pytest.approx(class_damage(0, 3) / class_damage(0), rel=0.05)
    assert lifetime.damage_shares("blade").sum() == pytest.approx(1)


def test_the_standard_error_is_the_scatter_between_seeds():
    loads = [
        lifetime_loads(Proportional(), iec_climate(), seed=s).loads["blade"] for s in range(16)
    ]
    scatter = np.std(np.log([load.equivalent_load for load in loads]), ddof=1)
    assert 0.6 < np.mean([load.standard_error for load in loads]) / scatter < 1.6


def test_records_count_as_zero_outside_cut_in_to_cut_out():
    records = pd.DataFrame({"wind_speed": [2.0, 8, 12, 26], "turbulence": [9.0, 1, 2, 9]})
    records = records.assign(shear=0.2, air_density=1.225, inclination=0.0)
    load = record_loads(Proportional(), records).loads["tower"]
    assert load.equivalent_load == pytest.approx((17 / 4) ** 0.25)
    with pytest.raises(InputError, match="between cut-in and cut-out"):
        record_loads(Proportional(), records.iloc[[0, 3]])


def test_both_routes_agree_in_wakes_and_with_sector_factors(synthetic_records):
    records = synthetic_records()
    climate = fit_climate(records).climate.scaled(speed=np.linspace(0.9, 1.1, 12), turbulence=1.1)
    climate = replace(climate, wakes=grid_wakes(NREL5MW_ROTOR, 210.0))
    joint = lifetime_loads(Proportional(), climate).loads
    for name, load in record_loads(Proportional(), climate.carry(records)).loads.items():
        assert joint[name].equivalent_load == pytest.approx(load.equivalent_load, rel=0.01)


def test_the_class_side_of_the_load_index_matches_quadrature():
    loads = characteristic_loads(Proportional(), iec_climate(), iec_class())

    def allowed(u):
        own = stats.weibull_min(0.27 * u + 1.4, scale=0.14 * (0.75 * u + 3.3))
        return max(0.14 * (0.75 * u + 5.6), own.mean() + 1.28 * own.std())

    damage = integrate.quad(lambda u: RAYLEIGH.pdf(u) * allowed(u) ** 10, 3, 25, epsrel=1e-4)[0]
    assert loads["blade"] == pytest.approx(damage**0.1, rel=2e-3)


def test_bootstrap_intervals_cover_a_known_load_and_widen_for_short_campaigns(synthetic_records):
    base = synthetic_records(144 * 360).assign(wind_speed=10.0)
    rng = np.random.default_rng(0)

    def campaign(days):
        # Turbulence that holds for three days, with E[turbulence^4] = exp(0.08).
        spells = np.exp(0.1 * rng.normal(size=days // 3))
        records = base[: 144 * days].assign(turbulence=np.repeat(spells, 432))
        lifetime = record_loads(Proportional(), records)
        factors = bootstrap_factors(records, lifetime, 400)["tower"]
        return lifetime.loads["tower"].equivalent_load * np.array(factors)

    short, long = np.array([campaign(45) for _ in range(60)]), campaign(360)
    assert np.mean((short[:, 0] < np.exp(0.02)) & (np.exp(0.02) < short[:, 1])) >= 0.85
    assert np.median(np.diff(short)) > 2 * np.diff(long)
