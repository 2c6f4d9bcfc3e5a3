"""The quick ways to a lifetime load, against the plain ones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

import surrogate_rel as sr
from surrogate_rel.climate import grid_wakes, iec_climate
from surrogate_rel.fatigue import climate_points, record_loads
from surrogate_rel.fatigue.lifetime.sobol import sobol_points
from surrogate_rel.fatigue.model import interpolation, table
from surrogate_rel.shipped import TURBINES


@pytest.mark.parametrize("turbine", TURBINES)
def test_the_table_moves_a_lifetime_load_by_about_a_tenth_of_a_per_cent_at_most(turbine):
    model = sr.load_turbine(turbine)
    quick, base = table.tabled(model), iec_climate("IIA")
    # The 15 MW's torque has a step at rated speed that is too sharp for the grid.
    assert isinstance(quick, table.TabledModel) == (turbine != "iea15")
    odd = replace(base.scaled(shear=0.15, air_density=0.9), inclination=np.full(12, -5.0))
    for climate in (
        base,
        odd,
        replace(base.scaled(turbulence=1.5), wakes=grid_wakes(model.rotor, 0)),
    ):
        points = climate_points(climate, model.rotor, 128)
        ours, theirs = (record_loads(one, points).loads for one in (quick, model))
        for name, load in theirs.items():
            assert ours[name].equivalent_load == pytest.approx(load.equivalent_load, rel=0.0015)


def test_a_model_that_a_table_would_blur_is_not_tabled(monkeypatch):
    monkeypatch.setattr(table, "_NODES", (5, 4, 4))
    model = sr.load_turbine()
    assert table.tabled(model) is model


def test_both_ways_to_interpolate_agree_with_scipy_and_to_the_last_bit(monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3, 2, 5, 4, 6, 3)).astype(np.float32)
    last = np.array(values.shape[:5]) - 1
    places = np.vstack([rng.random((5000, 5)) * last, last, 0 * last]).T.astype(
        np.float32, order="C"
    )
    results = []
    for points in (-(10**9), 10**9):
        monkeypatch.setattr(interpolation, "_points", points)
        results.append(interpolation.interpolate(values, places))
    np.testing.assert_array_equal(*results)
    expected = RegularGridInterpolator([np.arange(n + 1.0) for n in last], values)(places.T)
    assert results[0] == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 2**31), st.integers(0, 11))
def test_the_sobol_points_are_scipys(seed, power):
    expected = qmc.Sobol(5, rng=np.random.default_rng(seed)).random(2**power)
    np.testing.assert_array_equal(sobol_points(2**power, np.random.default_rng(seed)), expected)
