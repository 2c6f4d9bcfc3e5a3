"""The widths of the sampling solvers' intervals, against closed forms and repeats."""

import numpy as np
import pytest
from scipy import stats

from surrogate_rel.reliability import (
    FatigueSettings,
    LimitState,
    Load,
    UltimateSettings,
    Variable,
    fatigue_betas,
    solve,
    ultimate_reliability,
)

NORMAL = Variable("normal", 0, std=1)
PLANE = LimitState(lambda x, y: 2.7 - 0.6 * x - 0.8 * y, {"x": NORMAL, "y": NORMAL})
M, RATIO, TARGET = 4, 1.05, 3.3


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def binomial_half_width(beta, samples):
    """Half the 95 % interval of a beta that comes from counting failures."""
    probability = stats.norm.sf(beta)
    return 1.96 * np.sqrt(probability * (1 - probability) / samples) / stats.norm.pdf(beta)


def test_importance_samplings_interval_spans_the_scatter_between_seeds():
    found = [solve(PLANE, "importance", samples=1000, seed=seed) for seed in range(40)]
    scatter = np.std([one.probability for one in found], ddof=1)
    assert rms([np.ptp(one.interval) for one in found]) == pytest.approx(3.92 * scatter, rel=0.3)


@pytest.mark.filterwarnings("ignore:.*runs of subset simulation differ")
def test_subset_simulations_interval_spans_the_scatter_between_seeds():
    found = [solve(PLANE, "subset", samples=2000, seed=seed, check=False) for seed in range(60)]
    width = 2 * stats.t.ppf(0.975, 19) * np.std([one.probability for one in found], ddof=1)
    assert rms([np.ptp(one.interval) for one in found]) == pytest.approx(width, rel=0.2)


def test_fatigue_intervals_add_the_counting_errors_of_the_design_and_of_the_case():
    """One seed's width is itself noisy, by a quarter, so this takes the mean of several."""
    samples = 250_000
    settings = (FatigueSettings(method="mc", samples=samples, seed=seed) for seed in range(12))
    found = [fatigue_betas(M, RATIO, one) for one in settings]
    margin = binomial_half_width(TARGET, samples)
    designs = fatigue_betas(M, RATIO, target=[TARGET - margin, TARGET + margin])
    for betas, intervals in (
        (designs.annual_beta, [one.annual_interval for one in found]),
        (designs.cumulative_beta, [one.cumulative_interval for one in found]),
    ):
        width = np.ptp(betas) + 2 * binomial_half_width(betas.mean(), samples)
        assert np.ptp(intervals, axis=1).mean() == pytest.approx(width, rel=0.2)


def test_an_ultimate_betas_interval_is_that_of_its_count_of_failures():
    samples = 50_000
    found = ultimate_reliability(1.0, 0.9, UltimateSettings(method="mc", samples=samples))
    width = 2 * binomial_half_width(found.annual_beta, samples)
    assert np.ptp(found.annual_interval) == pytest.approx(width, rel=0.05)


@pytest.mark.parametrize("cov", [0.0, 0.05, 0.2])
def test_a_loads_cov_enters_the_ultimate_beta_as_a_lognormal_factor(cov):
    """With every factor lognormal, so is the margin, and beta is its log's mean over deviation."""
    settings = UltimateSettings(variables={"x_aero": {"distribution": "lognormal"}})
    resisting = np.log1p(np.square([0.05, 0.05]))
    loading = np.log1p(np.square([0.05, 0.15, 0.10, 0.03, cov]))
    log_characteristic = stats.norm.ppf(0.05, -resisting[0] / 2, np.sqrt(resisting[0]))
    mean = np.log(1.25 * 1.2) - log_characteristic - resisting.sum() / 2 + loading.sum() / 2
    beta = mean / np.sqrt(resisting.sum() + loading.sum())
    found = ultimate_reliability(Load(1.0, cov=cov), 1.0, settings)
    assert found.annual_beta == pytest.approx(beta, abs=1e-3)
