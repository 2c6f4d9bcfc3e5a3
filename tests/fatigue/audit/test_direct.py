from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from surrogate_rel.climate import Wakes, grid_wakes, iec_climate
from surrogate_rel.climate.sectors import sector_of
from surrogate_rel.climate.synthetic import synthetic_sites
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue.audit.comparison import compare_loads
from surrogate_rel.fatigue.audit.design import reference_design, sampling_density
from surrogate_rel.fatigue.audit.direct import Reference, direct_loads
from surrogate_rel.fatigue.lifetime.integration import REPLICATES, climate_points
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.wind import DEFAULT_DOMAIN as DOMAIN
from surrogate_rel.wind import NREL5MW_ROTOR as ROTOR
from surrogate_rel.wind import halton_design
from surrogate_rel.wind.conditions import as_array, as_frame

SENSORS = (Sensor(name="steel", m=4), Sensor(name="blade", m=10))
SITES = synthetic_sites(12, ROTOR)
CLIMATES = {
    "class": iec_climate("IIB"),
    "class in a grid": replace(iec_climate("IIIC"), wakes=grid_wakes(ROTOR, 0.0)),
    "synthetic": next(site for site in SITES.values() if site.wakes),
    "deep in a farm": replace(
        iec_climate("IIC", 3).scaled(speed=1.1, turbulence=0.9),
        wakes=Wakes(ROTOR, ((20.0, 4.0), (200.0, 7.0)), deep_sectors=(True, False), cell_area=20.0),
        inclination=np.linspace(-5, 15, 12),
    ),
}


def load(c):
    gusts = c["turbulence"] + 0.05 * c["wind_speed"]
    return gusts * c["air_density"] ** 0.7 * (1 + 0.3 * c["shear"]) * (1 + c["inclination"] / 200)


def reference_of(design, function=load):
    runs = design.assign(steel_del_m4=function(design), blade_del_m10=function(design))
    return Reference.of(RunTable(runs), SENSORS, DOMAIN, ROTOR)


@pytest.fixture(scope="module")
def references():
    emphasised = reference_design(15_000, CLIMATES.values(), DOMAIN, ROTOR)
    return {"uniform": reference_of(halton_design(60_000)), "emphasised": reference_of(emphasised)}


@pytest.mark.parametrize("kind", ["uniform", "emphasised"])
@pytest.mark.parametrize("name", CLIMATES)
def test_the_two_routes_agree_in_every_sector(references, kind, name):
    climate = CLIMATES[name]
    found = direct_loads(references[kind], climate)
    points = climate_points(climate, ROTOR, 4096)
    weight = points["weight"] * DOMAIN.contains(points)
    sector = sector_of(points["direction"].to_numpy(), 12)
    for sensor in SENSORS:
        cells = sector * REPLICATES + np.arange(len(points)) % REPLICATES
        damage = np.bincount(cells, weight * load(points) ** sensor.m).reshape(12, REPLICATES)
        for loads, parts in zip(
            (found.loads, *found.sectors), (damage.sum(axis=0), *damage), strict=True
        ):
            own = loads[sensor.name]
            gap = own.equivalent_load / parts.sum() ** (1 / sensor.m) - 1
            error = np.hypot(own.standard_error, stats.sem(parts) / parts.mean() / sensor.m)
            assert abs(gap) < 2.5 * error < 0.12
    outside = 1 - weight.sum() / points["weight"].sum()
    assert found.time_outside == pytest.approx(outside, abs=0.005)


def test_a_waked_sector_against_quadrature():
    climate = replace(iec_climate("IIB"), wakes=grid_wakes(ROTOR, 0.0))
    design = halton_design(30_000).assign(shear=0.2, air_density=1.225, inclination=8.0)
    reference = reference_of(design, lambda c: c["turbulence"])
    assert reference.fixed == ("shear", "air_density", "inclination")

    speed = np.linspace(3, 25, 441)[:, None]
    ambient = np.linspace(0, 7, 1401)
    wake = speed / (1.5 + 0.8 * 3 / np.sqrt(ROTOR.thrust_coefficient(speed)))
    total = np.hypot(ambient, wake)
    density = stats.weibull_min.pdf(ambient, 0.27 * speed + 1.4, scale=0.14 * (0.75 * speed + 3.3))
    density *= stats.weibull_min.pdf(speed, 2, scale=8.5 / special.gamma(1.5)) / 12
    inner = integrate.trapezoid(density * total**4 * (total < 1.25 * np.sqrt(speed)), ambient)
    wanted = integrate.trapezoid(inner, speed[:, 0]) ** 0.25
    found = direct_loads(reference, climate).sectors[3]["steel"]
    assert found.equivalent_load == pytest.approx(wanted, rel=0.003)


def test_the_density_is_bounded_at_a_wakes_own_turbulence():
    climate = replace(iec_climate("IIB").scaled(turbulence=0.05), wakes=grid_wakes(ROTOR, 0.0))
    wake = climate.wakes.added(np.array([8.0]), np.array([90.0]))[0][0]
    turbulence = wake * np.linspace(0.95, 1.1, 3001)
    line = as_frame(np.tile([8.0, 0, 0.2, 1.225, 8.0], (3001, 1))).assign(turbulence=turbulence)
    of_speed = climate.speed.density(np.array([8.0]), 3)
    averaged = climate.sector_densities(line, 0.01)[3] / of_speed
    assert (
        averaged.max() < 1.02 / (0.02 * wake) < (climate.sector_densities(line)[3] / of_speed).max()
    )
    assert integrate.trapezoid(averaged, turbulence) == pytest.approx(1, abs=0.002)


def test_seeds_combine_by_damage():
    design = halton_design(200)
    runs = design.loc[design.index.repeat(2)].assign(steel_del_m4=[1.0, 3.0] * 200)
    reference = Reference.of(RunTable(runs), SENSORS[:1], DOMAIN, ROTOR)
    assert reference.runs == 400
    np.testing.assert_allclose(reference.dels["steel"], np.full(200, 41**0.25))


def test_the_emphasis_buys_precision_and_extends_a_shorter_design(references):
    short, long = (reference_design(n, SITES.values(), DOMAIN, ROTOR) for n in (500, 900))
    assert short.equals(long[:500])
    assert sampling_density(as_array(short), DOMAIN)[1] == ()
    per_run = {
        kind: direct_loads(one, CLIMATES["class"]).loads["blade"].effective_size / one.runs
        for kind, one in references.items()
    }
    assert per_run["emphasised"] > 3 * per_run["uniform"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d[d["wind_speed"] < 15], "range of wind_speed has no point"),
        (lambda d: d.assign(air_density=d["air_density"] + 0.1), "outside the domain"),
        (lambda d: d.assign(inclination=(d["air_density"] - 1.15) * 64), "inclination depends"),
        (lambda d: d.assign(inclination=d["inclination"] // 2 * 2 + 0.01), "too few values"),
    ],
)
def test_points_of_an_unknown_density_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        sampling_density(as_array(change(halton_design(2000))), DOMAIN)


def test_random_uniform_points_are_accepted():
    points = DOMAIN.from_unit(np.random.default_rng(0).random((3000, 5)))
    density, _ = sampling_density(points, DOMAIN)
    lower, upper = DOMAIN.bounds(points[:, 0])
    assert np.mean(density * (upper - lower).prod(axis=1)) == pytest.approx(1, abs=0.05)


@pytest.fixture(scope="module")
def weighed():
    reference = reference_of(reference_design(3000, SITES.values(), DOMAIN, ROTOR))
    weights = np.array([reference.sector_weights(site).sum(axis=0) for site in SITES.values()])
    return weights, reference.dels["blade"].to_numpy()


def test_the_stated_noise_is_the_scatter_of_repeated_references(weighed):
    weights, truth = weighed
    noise = np.random.default_rng(0).lognormal(-5 * 0.05**2, 0.05, (100, len(truth)))
    found = [compare_loads(weights, truth * factors, truth / 1.02, 10) for factors in noise]
    b, b_error, v, v_noise = np.array(
        [(one.b_proxy, one.b_error, one.v_proxy, one.v_noise) for one in found]
    ).T
    assert b.mean() == pytest.approx(1.02, abs=0.001)
    assert b.std() == pytest.approx(b_error.mean(), rel=0.2)
    assert np.mean(v**2) ** 0.5 == pytest.approx(np.mean(v_noise**2) ** 0.5, rel=0.15)
    assert np.mean([one.b_interval[0] < 1.02 < one.b_interval[1] for one in found]) >= 0.9


def test_noise_hides_a_small_bias_but_not_a_large_one(weighed):
    weights, truth = weighed
    noisy = truth * np.random.default_rng(0).lognormal(-2 * 0.2**2, 0.2, len(truth))
    assert compare_loads(weights, noisy, truth, 4).accuracy == "too noisy to tell"
    assert compare_loads(weights, noisy, truth / 1.3, 4).accuracy == "low"
    assert compare_loads(weights, truth, truth, 4).accuracy == "high"
    assert compare_loads(weights[:, ::60], truth[::60], truth[::60], 4).too_noisy
