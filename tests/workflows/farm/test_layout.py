"""Layouts as arrays, against ``assess``."""

import numpy as np
import pytest

import surrogate_rel as sr

NEIGHBOUR = """[[neighbours]]
diameter = 80
hub_height = 70
turbines = [{ name = "N", x = -300, y = 50 }]
[reliability]
components.TwrBsMyt.design_load = 21000
components.RootMyb1.design_margin = 1.1
"""


@pytest.fixture(scope="module")
def farm(write_farm):
    return sr.LayoutModel(write_farm([(0, 0)], more=NEIGHBOUR))


def test_a_layout_agrees_with_assess(write_farm, farm):
    """Its rows are close, so that it counts as a large farm."""
    rng = np.random.default_rng(0)
    x, y = np.array([(0, 0), (10, 330), (0, 660), (600, 0), (620, 340), (600, 700)]).T
    speed, turbulence = rng.uniform(0.97, 1.03, (6, 12)).round(3), rng.uniform(1, 1.05, 6).round(3)
    angles = [0, 0, 1, 1, -1.5, 0]
    keys = [
        (f"speed_up = {s.tolist()}", f"turbulence_factor = {t}", f"inclination = {a}")
        for s, t, a in zip(speed, turbulence, angles, strict=True)
    ]
    turbines = [(*place, *own) for *place, own in zip(x, y, keys, strict=True)]
    positions = sr.assess(write_farm(turbines, more=NEIGHBOUR)).positions
    assert any(all(one.climate.wakes.deep_sectors) for one in positions)
    found = farm(x, y, speed_up=speed, turbulence_factor=turbulence, inclination=angles)
    for ours, theirs, tolerance in (
        (found.load_ratio, "load_ratio", 0.003),
        (found.annual_beta, "annual_beta", 0.01),
        (found.lowest_beta, "judged_beta", 0.01),
    ):
        expected = [[getattr(c, theirs) for c in one.sensors.values()] for one in positions]
        assert ours == pytest.approx(np.array(expected), abs=tolerance)
    assert found.table()["sensor"].tolist() == [one.governing for one in positions]


def test_loads_are_smooth_in_the_places_and_touching_rotors_pass(farm):
    def ratio(step):
        return farm([3000, 3400 + step], [0, 100 + step]).load_ratio[1, 2]

    fine, coarse = ((ratio(step) - ratio(-step)) / step for step in (1e-3, 1.0))
    assert fine == pytest.approx(coarse, rel=0.02) and fine < 0
    assert farm([3000, 3000], [0, 0]).load_ratio[:, 2].max() > ratio(0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [0, 1], "y": [0]}, "x and y each need"),
        ({"x": [np.nan], "y": [0]}, "x and y each need"),
        ({"x": [0], "y": [0], "speed_up": [1, 1]}, r"shape \(2,\)"),
        ({"x": [0], "y": [0], "turbulence_factor": 0}, "between 0.3 and 3"),
    ],
)
def test_bad_arrays_are_refused(farm, arguments, message):
    with pytest.raises(sr.InputError, match=message):
        farm(**arguments)
