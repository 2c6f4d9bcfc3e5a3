"""The widths of an audit's intervals, against the scatter of repeated audits."""

import numpy as np
import pytest

from surrogate_rel.climate import iec_climate
from surrogate_rel.fatigue import Reference, compare_loads, direct_loads, reference_design
from surrogate_rel.loads import RunTable, Sensor
from surrogate_rel.wind import DEFAULT_DOMAIN, NREL5MW_ROTOR

M, SITES, POINTS = 4, 30, 400
PLACE = np.linspace(0, 1, POINTS)


def audits(seed_scatter, model_error, repeats=150):
    """Each repeat has new sites and new seeds. The model's error changes with a site's place."""
    rng, found = np.random.default_rng(0), []
    truth = 1 + 0.2 * PLACE
    predicted = truth * np.exp(model_error * (PLACE - 0.5))
    for _ in range(repeats):
        weights = np.exp(-(((PLACE - rng.random((SITES, 1))) / 0.2) ** 2))
        noise = rng.lognormal(-M * seed_scatter**2 / 2, seed_scatter, POINTS)
        weights /= weights.sum(axis=1, keepdims=True)
        found.append(compare_loads(weights, truth * noise, predicted, M))
    return found


@pytest.mark.parametrize(
    ("seed_scatter", "model_error"),
    [(0.05, 0.0), (0.0, 0.05), (0.05, 0.05)],
    ids=["noisy runs", "scatter between sites", "both"],
)
def test_the_interval_of_b_spans_the_scatter_of_repeated_audits(seed_scatter, model_error):
    found = audits(seed_scatter, model_error)
    scatter = np.std([audit.b_proxy for audit in found], ddof=1)
    width = np.mean([np.ptp(audit.b_interval) for audit in found])
    assert width == pytest.approx(3.92 * scatter, rel=0.2)


def test_the_interval_of_v_spans_the_scatter_between_choices_of_sites():
    found = audits(seed_scatter=0.0, model_error=0.05)
    scatter = np.std([audit.v_proxy for audit in found], ddof=1)
    width = np.mean([np.ptp(audit.v_interval) for audit in found])
    assert width == pytest.approx(3.92 * scatter, rel=0.2)


def test_a_sites_error_is_that_of_a_weighted_mean_of_noisy_runs():
    rng, scatter = np.random.default_rng(0), 0.02
    weights = rng.dirichlet(np.full(2000, 5.0), 5)
    found = compare_loads(weights, rng.lognormal(0, scatter, 2000), np.ones(2000), M)
    assert found.errors == pytest.approx(scatter * np.linalg.norm(weights, axis=1), rel=0.08)


def test_a_direct_loads_error_is_the_scatter_between_sets_of_independent_points():
    climate, rng = iec_climate("IIB"), np.random.default_rng(0)
    design = reference_design(1000, [climate], DEFAULT_DOMAIN, NREL5MW_ROTOR)
    runs = RunTable(design.assign(tower_del_m4=design["turbulence"] + 0.5))
    reference = Reference.of(runs, [Sensor(name="tower", m=M)], DEFAULT_DOMAIN, NREL5MW_ROTOR)
    stated = direct_loads(reference, climate).loads["tower"].standard_error
    damage = reference.sector_weights(climate).sum(axis=0) * reference.dels["tower"].to_numpy() ** M
    repeats = rng.choice(damage, (2000, len(damage))).sum(axis=1) ** (1 / M)
    assert stated == pytest.approx(repeats.std() / repeats.mean(), rel=0.08)
