import numpy as np
import pytest

from surrogate_rel.climate import iec_climate
from surrogate_rel.climate.statistics import (
    WindSample,
    measured_turbulence,
    sector_table,
    turbulence_by_speed,
)
from surrogate_rel.fatigue import climate_points
from surrogate_rel.report.site.panels import at, petals, row
from surrogate_rel.wind.rotor import NREL5MW_ROTOR


def test_a_rose_runs_clockwise_from_north():
    assert at(np.array([0, 90]), 2) == pytest.approx(np.array([[0, 2], [2, 0]]))
    _, (panel,) = row(1)
    petals(panel, np.array([1.0, 3.0, 1.0, 1.0]), "black", "")
    corners = np.concatenate([path.vertices for path in panel.collections[0].get_paths()])
    assert corners[:, 0].max() == pytest.approx(3)


def test_turbulence_over_all_directions_holds_the_spread_between_sectors():
    # Edition 3 at 15 m/s: a mean of 15.05 I_ref and a deviation of 1.4 I_ref.
    climate = iec_climate("IIB", 3).scaled(turbulence=[0.5, 1.5] * 6)
    mean, std = turbulence_by_speed(climate, np.array([15.0]))
    assert mean == pytest.approx(0.14 * 15.05)
    assert std == pytest.approx(0.14 * np.sqrt(1.25 * 1.4**2 + 0.25 * 15.05**2))


def test_measured_turbulence_is_that_of_the_synthetic_records(synthetic_records):
    speeds, mean, std = measured_turbulence(synthetic_records())
    assert mean[speeds == 10] == pytest.approx(1.3, rel=0.01)
    assert std[speeds == 10] == pytest.approx(0.3, rel=0.05)


def test_restored_calms_are_not_counted_as_records(synthetic_records):
    records = synthetic_records(1000)
    table = sector_table(iec_climate(), records.assign(restored=records.index < 100))
    assert table["records"].iloc[-1] == table["records"].iloc[:-1].sum() == 900


def test_the_weighted_tail_agrees_with_plain_draws():
    shares, climate = np.array([0.5, 0.1, 0.01]), iec_climate("IIA")
    plain = WindSample.of_climate(climate, NREL5MW_ROTOR).exceeded("turbulence", shares)
    points = climate_points(climate, NREL5MW_ROTOR, 4096)
    weighted = WindSample.of_points(points).exceeded("turbulence", shares)
    assert weighted == pytest.approx(plain, rel=0.015)
