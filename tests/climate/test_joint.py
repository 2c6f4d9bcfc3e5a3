from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from surrogate_rel.climate import Wakes, grid_wakes, iec_climate
from surrogate_rel.climate.fitting.fit import fit_climate
from surrogate_rel.errors import InputError
from surrogate_rel.wind import NREL5MW_ROTOR

UNIT = stats.qmc.Sobol(5, rng=0).random(2**16)
FARM = Wakes(NREL5MW_ROTOR, ((200.0, 4.0), (212.0, 7.0)), deep_sectors=(False, True), cell_area=20)


@pytest.fixture(scope="module")
def climate(synthetic_records):
    return fit_climate(synthetic_records()).climate


@pytest.mark.parametrize("wakes", [None, grid_wakes(NREL5MW_ROTOR, 210.0), FARM])
def test_density_integrates_to_the_share_of_sampled_points_in_a_box(climate, wakes):
    factors = np.linspace(0.9, 1.2, 12)
    climate = replace(climate.scaled(speed=factors, turbulence=factors[::-1]), wakes=wakes)
    low, high = np.array([6, 1.2, 0.0, 1.15, 0]), np.array([14, 3.5, 0.25, 1.22, 0])
    integral = climate.density(low + UNIT * (high - low)).mean() * np.prod((high - low)[:4])
    points = climate.from_unit(UNIT).to_numpy()[:, :5]
    assert integral == pytest.approx(((points >= low) & (points <= high)).all(1).mean(), rel=0.02)


def test_density_of_a_class_is_rayleigh_times_weibull():
    speed, turbulence = np.array([5.025, 12.025, 20.025]), np.array([0.7, 1.9, 2.5])
    expected = stats.rayleigh.pdf(speed, scale=8.5 * np.sqrt(2 / np.pi)) * stats.weibull_min.pdf(
        turbulence, 0.27 * speed + 1.4, scale=0.14 * (0.75 * speed + 3.3)
    )
    conditions = np.column_stack([speed, turbulence, np.tile([0.2, 1.225, 8], (3, 1))])
    assert iec_climate().density(conditions) == pytest.approx(expected, rel=5e-3)


def test_a_speed_range_conditions_the_climate():
    speed = iec_climate().from_unit(UNIT[:1024], speeds=(3, 25))["wind_speed"]
    cdf = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi)).cdf
    assert (cdf(speed) - cdf(3)) / (cdf(25) - cdf(3)) == pytest.approx(UNIT[:1024, 0], abs=1e-4)
    assert iec_climate().speed_share((3, 25)).sum() == pytest.approx(cdf(25) - cdf(3))


def test_the_corners_of_the_cube_map_to_numbers(climate):
    assert np.isfinite(climate.from_unit(np.array([[0.0] * 5, [1.0] * 5]))).all(axis=None)


@given(speed=st.floats(0.5, 1.5), turbulence=st.floats(0.5, 2), shear=st.floats(-0.2, 0.2))
def test_scaling_moves_every_quantile(climate, speed, turbulence, shear):
    scaled = climate.scaled(speed=speed, turbulence=turbulence, shear=shear, air_density=0.9)
    before, after = climate.from_unit(UNIT[:64]), scaled.from_unit(UNIT[:64])
    assert scaled.mean_speed == pytest.approx(speed * climate.mean_speed)
    assert after["wind_speed"].to_numpy() == pytest.approx(speed * before["wind_speed"], abs=0.02)
    assert np.median(after["turbulence"] / before["turbulence"]) == pytest.approx(turbulence)
    assert np.median(after["shear"] - before["shear"]) == pytest.approx(shear)
    assert after["air_density"].to_numpy() == pytest.approx(0.9 * before["air_density"])


def test_bad_factors_are_refused(climate):
    with pytest.raises(InputError, match="above zero"):
        climate.scaled(speed=-1)
    with pytest.raises(InputError, match="each of 12 sectors"):
        climate.scaled(turbulence=[1, 2])
