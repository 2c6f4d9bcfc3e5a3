import numpy as np
import pytest
from scipy import special

from surrogate_rel.climate.sites.sector_tables import SectorTables, tabled_climate
from surrogate_rel.errors import InputError
from surrogate_rel.settings import validate

WEIBULL = {"weibull_scale": 9.0, "weibull_shape": 2.0}
TABLES = {
    "speeds": [5, 10, 15],
    "intensity_mean": [0.16, 0.13, 0.12],
    "intensity_std": [0.05, 0.03, 0.07 / 3],
}


def build(**values):
    return tabled_climate(validate(SectorTables, values, "site.toml"), 90.0)


def test_weibull_sectors_at_another_height():
    climate, notes = build(
        height=60,
        frequency=[10, 20, 30, 40],
        weibull_scale=[6, 7, 8, 9],
        weibull_shape=2,
        reference_intensity=0.12,
        shear=0.15,
    )
    assert climate.mean_speed == pytest.approx(8 * special.gamma(1.5) * 1.5**0.15, rel=1e-5)
    assert climate.main_direction == 270
    assert any("60 m to 90 m" in note for note in notes)
    assert any("No air density" in note for note in notes)


def test_turbulence_tables_are_interpolated_and_extended():
    climate, _ = build(**WEIBULL, **TABLES)
    mean, std = climate.turbulence_moments(np.array([7.0, 10.0, 24.0]), np.zeros(3, int))
    assert mean == pytest.approx([1.0, 1.3, 2.7])
    assert std == pytest.approx([0.27, 0.3, 0.44])


def test_a_frequency_table_and_an_empty_sector_of_turbulence():
    climate, notes = build(
        **TABLES | {"intensity_mean": [[0.16, 0.13, 0.12], [0, 0.2, 0]]},
        speed_frequency=[[0.2, 0.3, 0.1], [0.3, 0.1, 0]],
    )
    assert climate.mean_speed == pytest.approx(0.5 * 5 + 0.4 * 10 + 0.1 * 15)
    assert climate.turbulence_moments(np.array([10.0]), np.array([1]))[0] == pytest.approx(1.3)
    assert any("180 degrees" in note for note in notes)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"reference_intensity": 0.1}, "give weibull_scale"),
        (WEIBULL, "give either reference_intensity"),
        (WEIBULL | {"reference_intensity": 14}, "not percent"),
        (WEIBULL | TABLES | {"intensity_mean": [16, 13, 12]}, "look like percent"),
        (WEIBULL | TABLES | {"intensity_std": [0.1, 0.1]}, "needs 3 values"),
        (WEIBULL | TABLES | {"frequency": [10, 20]}, "sums to 30"),
        (WEIBULL | TABLES | {"frequency": [50, 50], "shear": [0.1] * 3}, "shear has 3 values"),
        (WEIBULL | TABLES | {"weibull_scale": [8, 9]}, "give frequency"),
    ],
)
def test_mistakes_are_named(values, message):
    with pytest.raises(InputError, match=message):
        build(**values)
