"""The gusts in which a chain moves are the simulator's own fields."""

import numpy as np
import pytest
from scipy import stats

from surrogate_rel.simulation import load_simulator
from surrogate_rel.simulation.reduced.gusts import Gusts
from surrogate_rel.simulation.reduced.maxima import maxima_error
from surrogate_rel.simulation.reduced.turbine import shipped_turbine
from surrogate_rel.wind import CONDITIONS

POINT = np.array([16.0, 2.8, 0.2, 1.225, 4.0])


@pytest.mark.parametrize(("turbine", "channel"), [("nrel5mw", "RootMyb1"), ("iea15", "TwrBsMxt")])
def test_a_short_run_after_many_moves_is_the_start_of_the_whole_run(turbine, channel):
    gusts, rng = Gusts(shipped_turbine(turbine), channel), np.random.default_rng(0)
    first = gust = gusts.draw(POINT, rng)
    for _ in range(30):
        gust = gusts.redraw(gust, 0.05, rng)
    assert np.mean(gust.keys != first.keys) == pytest.approx(1 - 0.95**30, abs=0.05)
    peak = gusts.first_peak(POINT, gust)
    assert peak != pytest.approx(gusts.first_peak(POINT, first), rel=1e-3)
    assert peak == pytest.approx(gusts.all_peaks(POINT, gust)[0], rel=1e-3)


def test_the_maxima_have_the_distribution_of_ordinary_runs():
    gusts, rng = Gusts(shipped_turbine("nrel5mw"), "TwrBsMyt"), np.random.default_rng(1)
    simulator, conditions = load_simulator("nrel5mw"), dict(zip(CONDITIONS, POINT, strict=True))
    runs = [simulator.run(conditions, seed) for seed in range(1, 31)]
    ordinary = [run[f"TwrBsMyt_absmax_{minute}"] for run in runs for minute in range(1, 11)]
    sampled = [gusts.all_peaks(POINT, gusts.draw(POINT, rng)).reshape(10, 3).max(1) for _ in runs]
    assert stats.ks_2samp(ordinary, np.ravel(sampled)).pvalue > 0.05
    assert np.std(sampled) == pytest.approx(np.std(ordinary), rel=0.15)


def test_a_turbine_that_was_not_compared_gets_the_worst_error_of_the_shipped_ones():
    shipped = shipped_turbine("nrel5mw")
    measured = maxima_error(shipped, "TwrBsMxt")
    assumed = maxima_error(shipped.model_copy(update={"lead_in": 30.0}), "TwrBsMxt")
    assert measured.runs and (assumed.runs, assumed.bias) == (0, 1)
    assert assumed.cov >= np.hypot(measured.bias - 1, measured.cov)
