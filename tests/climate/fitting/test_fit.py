import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surrogate_rel.climate.fitting.fit import fit_climate
from surrogate_rel.climate.fitting.restore import fill_directions, restore_calms
from surrogate_rel.climate.fitting.sparse_bins import shear_curves, turbulence_lines
from surrogate_rel.errors import InputError

UNIT = stats.qmc.Sobol(5, rng=0).random(2**16)
SPEEDS = np.arange(51.0)


@pytest.fixture(scope="module")
def records(synthetic_records):
    return synthetic_records()


@pytest.mark.parametrize("distribution", ["paper", "measured"])
def test_a_known_climate_is_recovered(records, distribution):
    fit = fit_climate(records, distribution)
    assert fit.climate.main_direction == 210
    assert fit.weibull_scale == pytest.approx(9, rel=0.04)
    assert fit.weibull_shape == pytest.approx(2, rel=0.05)
    assert fit.climate.air_density == pytest.approx((1.2, 0.03), rel=0.01)
    # At 35 m/s there is no record, so eq. 1-2 alone give that bin.
    speeds = np.array([5.0, 12.0, 35.0])
    mean, std = fit.climate.turbulence_moments(speeds, np.full(3, 7))
    assert mean == pytest.approx(0.1 * speeds + 0.3, rel=0.08)
    assert std == pytest.approx(0.015 * speeds + 0.15, rel=0.2)
    points = fit.climate.from_unit(UNIT)
    for name in ("wind_speed", "turbulence", "shear", "air_density"):
        assert stats.ks_2samp(points[name], records[name]).statistic < 0.012
    # The mean of a standard normal score within its highest fifth is 1.4.
    by_quintile = fit.climate.shear_mean[7, 6:11].mean(axis=0)
    assert by_quintile[[0, 2, 4]] == pytest.approx(0.2 + 0.04 * np.array([1.4, 0, -1.4]), abs=0.005)


def test_the_measured_shape_follows_a_tail_that_is_not_lognormal(records):
    rng = np.random.default_rng(1)
    light = records.assign(
        turbulence=(0.12 * records["wind_speed"] + 0.2) * rng.weibull(3.5, len(records))
    )

    def tail(frame):
        windy = frame["wind_speed"].between(8, 14)
        return np.mean(frame["turbulence"][windy] ** 10) ** 0.1

    measured, paper = (fit_climate(light, d).climate.from_unit(UNIT) for d in ("measured", "paper"))
    assert tail(measured) == pytest.approx(tail(light), rel=0.015)
    assert tail(paper) > 1.08 * tail(light)


def test_weights_count_as_repeated_records(records):
    windy = records["wind_speed"] > 10
    weighted = fit_climate(records.assign(weight=np.where(windy, 2.0, 1.0)), "paper")
    repeated = fit_climate(pd.concat([records, records[windy]]), "paper")
    assert weighted.climate.speed.share == pytest.approx(repeated.climate.speed.share)


def test_a_nearly_empty_sector_is_pooled_and_reported(records):
    north = (records["direction"] + 15) % 360 < 30
    fit = fit_climate(pd.concat([records[~north], records[north].head(20)]), "paper")
    assert fit.pooled_sectors == (0.0,)
    mean, _ = fit.climate.turbulence_moments(np.array([15.0]), np.array([0]))
    assert mean == pytest.approx(1.8, rel=0.03)


def test_records_without_wind_are_refused(records):
    with pytest.raises(InputError, match="column and unit"):
        fit_climate(records.assign(wind_speed=records["wind_speed"] / 20))


def test_equations_1_to_3():
    accepted = (SPEEDS >= 4) & (SPEEDS <= 10)
    mean, std = turbulence_lines(
        (0.1 * SPEEDS + 0.4) * accepted, (0.02 * SPEEDS + 0.1) * accepted, accepted
    )
    assert (mean[20], std[20]) == pytest.approx((2.4, 0.5))
    table = np.tile(SPEEDS[:, None], 5)
    shear_mean, shear_std = shear_curves(table / 100, 0.8 / np.maximum(table, 1), accepted)
    assert shear_mean[20] == pytest.approx(0.09)
    assert shear_std[20] == pytest.approx(0.04)


def test_a_falling_line_never_gives_less_turbulence_in_stronger_wind():
    accepted = (SPEEDS >= 3) & (SPEEDS <= 6)
    mean, std = turbulence_lines(2 - 0.1 * SPEEDS, 0.7 - 0.1 * SPEEDS, accepted)
    assert mean[25] == pytest.approx(1.4)
    assert std.min() > 0


def test_the_time_below_a_cut_is_restored(records):
    kept = records[records["wind_speed"] >= 3.5]
    whole, share = restore_calms(kept.assign(weight=1 / len(kept)), 3.5)
    assert share == pytest.approx(stats.weibull_min.cdf(3.5, 2, scale=9), abs=0.006)
    assert whole["weight"].sum() == pytest.approx(1)
    assert whole["weight"] @ whole["wind_speed"] == pytest.approx(
        records["wind_speed"].mean(), rel=0.005
    )


def test_missing_directions_follow_the_rose_of_the_others(records):
    half = records.assign(direction=records["direction"].where(records.index % 2 == 0))
    filled = fill_directions(half)["direction"]
    assert filled[::2].equals(records["direction"][::2])
    assert stats.ks_2samp(filled[1::2], records["direction"]).statistic < 0.01
    none = fill_directions(records.assign(direction=np.nan))["direction"]
    assert stats.kstest(none, stats.uniform(0, 360).cdf).statistic < 0.005


def test_sparse_strong_winds_keep_the_spread_of_their_shear(synthetic_records):
    short = synthetic_records(5000).assign(shear=np.random.default_rng(2).normal(0.15, 0.06, 5000))
    points = fit_climate(short).climate.from_unit(UNIT, (18, 25))
    assert points["shear"].std() == pytest.approx(0.06, rel=0.12)


def test_wind_in_a_single_bin_is_fitted_and_marked(records):
    narrow = records[records["wind_speed"].between(11.6, 12.4)]
    fit = fit_climate(narrow)
    assert fit.is_narrow
    assert not fit_climate(records).is_narrow
    for name in ("wind_speed", "turbulence", "shear"):
        fitted = fit.climate.from_unit(UNIT)[name].mean()
        assert fitted == pytest.approx(narrow[name].mean(), rel=0.01)
