from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.climate import Wakes, grid_wakes, iec_climate
from surrogate_rel.climate.wakes.added import WakeSource
from surrogate_rel.climate.wakes.effective import effective_turbulence
from surrogate_rel.climate.wakes.farm import check_spacing, farm_wakes, to_metres
from surrogate_rel.errors import InputError
from surrogate_rel.wind import NREL5MW_ROTOR as ROTOR


def layout(columns, rows, east=4.0, north=6.0):
    places = np.array([(i * east, j * north) for j in range(rows) for i in range(columns)])
    return wakes_at(places)


def wakes_at(diameters):
    sources = [WakeSource(str(k), ROTOR) for k in range(len(diameters))]
    check_spacing(diameters * 126.0, sources)
    return farm_wakes(diameters * 126.0, sources, len(sources), 0.0)


def test_the_grid_follows_equations_4_and_5():
    directions = np.array([210.0, 224.9, 30, 300, 120, 225.1, 0])
    total = grid_wakes(ROTOR, 210.0).total(np.ones(7), np.full(7, 10.0), directions)
    # At 10 m/s C_T is 0.781: 10 / (1.5 + 0.8 d / 0.88374) is 1.65942 at 5 D and 2.37207 at 3 D.
    assert total == pytest.approx([1.93744] * 3 + [2.57424] * 2 + [1, 1], abs=1e-4)


@given(st.floats(0.05, 4), st.floats(3, 25), st.floats(0, 359.9))
def test_ambient_inverts_total(ambient, speed, direction):
    wakes = Wakes(ROTOR, ((0.0, 4.0), (100.0, 8.0)), deep_sectors=(False, True), cell_area=20.0)
    wind = np.array([speed]), np.array([direction])
    total, nearby = (wakes.total(np.array([value]), *wind) for value in (ambient, ambient + 1e-6))
    back, derivative = wakes.ambient(total, *wind)
    assert back == pytest.approx(ambient)
    assert derivative == pytest.approx(1e-6 / (nearby - total), rel=1e-3)


def test_a_neighbour_wakes_the_direction_in_which_it_stands():
    west, east = layout(2, 1)
    directions = np.array([79.1, 79.3, 90, 100.7, 100.9, 270])
    assert west.exposure(directions)[0].tolist() == [np.inf, 4, 4, 4, np.inf, np.inf]
    assert east.exposure(np.array([90.0, 270.0]))[0].tolist() == [np.inf, 4]


def test_hidden_and_distant_turbines_add_nothing():
    directions = np.arange(360.0)
    pair, row = layout(2, 1)[0], layout(5, 1)[0]
    assert np.array_equal(pair.exposure(directions)[0], row.exposure(directions)[0])
    assert np.isinf(layout(2, 1, east=10.5)[0].exposure(directions)[0]).all()


def test_the_farm_term_needs_more_than_five_turbines_upwind():
    assert not any(any(wakes.deep_sectors) for wakes in layout(4, 4))
    south_west = layout(7, 6)[0]
    assert south_west.cell_area == pytest.approx(24)
    north, east, west = (south_west.deep_sectors[k] for k in (0, 3, 9))
    assert (north, east, west) == (False, True, False)
    # Between the wakes at 12 m/s: 0.36 * 12 / (1 + 0.2 sqrt(24 / 0.537)) = 1.84849.
    total = south_west.total(np.ones(1), np.array([12.0]), np.array([102.0]))
    assert total == pytest.approx((np.hypot(1, 1.84849) + 1) / 2, abs=1e-4)


@pytest.mark.parametrize("stagger", [0, 1.5])
def test_six_turbines_from_every_edge_the_farm_term_holds_in_all_directions(stagger):
    places = np.array([(3 * i + stagger * (j % 2), 9 * j) for j in range(13) for i in range(13)])
    farm = wakes_at(places)
    assert [k for k, wakes in enumerate(farm) if all(wakes.deep_sectors)] == [6 * 13 + 6]


def test_close_rows_across_the_wind_count_as_a_large_farm():
    assert all(layout(3, 2, east=2.5)[1].deep_sectors)
    assert not any(layout(3, 2, east=3.0)[1].deep_sectors)


def test_coordinates_in_the_wrong_unit_are_refused():
    with pytest.raises(InputError, match=r"'0' and '1' stand .* Give x and y in metres"):
        layout(2, 1, east=0.004)


def test_degrees_become_metres():
    # At 45 degrees north a degree of latitude is 111,132 m, and one of longitude 78,847 m.
    places = to_metres(np.array([179.995, -179.995]), np.array([44.995, 45.005]))
    assert np.diff(places, axis=0)[0] == pytest.approx([788.47, 1111.32], rel=1e-4)


@pytest.mark.parametrize("m", [4, 10])
def test_effective_turbulence_is_the_standards_sum_for_a_uniform_rose(m):
    climate, speed = iec_climate("IIB", 3), np.array([10.0])
    characteristic = 0.14 * (0.75 * 10 + 3.8) + 1.28 * 1.4 * 0.14
    waked = np.hypot(characteristic, [1.65942, 2.37207])
    expected = ((1 - 4 * 0.06) * characteristic**m + 2 * 0.06 * np.sum(waked**m)) ** (1 / m)
    assert effective_turbulence(climate, speed, m) == pytest.approx(characteristic)
    in_grid = replace(climate, wakes=grid_wakes(ROTOR, 210.0))
    assert effective_turbulence(in_grid, speed, m) == pytest.approx(expected, rel=1e-4)


@given(st.lists(st.floats(0, 360), min_size=1, max_size=9))
def test_many_directions_at_once_meet_the_same_wakes_as_a_few(bearings):
    wakes = Wakes(ROTOR, tuple((b, 3.0 + k) for k, b in enumerate(bearings)))
    directions = np.r_[np.random.default_rng(0).uniform(-400, 400, 900), wakes.edges(), -1e-20]
    few = [wakes.exposure(part)[0] for part in np.array_split(directions, 4)]
    assert wakes.exposure(directions)[0].tolist() == np.concatenate(few).tolist()
