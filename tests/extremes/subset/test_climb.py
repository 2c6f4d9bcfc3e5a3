"""Subset simulation on a synthetic process whose maxima have a closed form."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtri

from surrogate_rel.errors import InputError
from surrogate_rel.extremes import Inputs
from surrogate_rel.extremes.results import Evidence, summarise
from surrogate_rel.extremes.stages import Task
from surrogate_rel.extremes.subset.climb import Aim, climb
from surrogate_rel.extremes.subset.replicates import PooledClimbs
from surrogate_rel.extremes.subset.storage import read_climb, write_climb

INPUTS = Inputs(ndtri, 2)
BLOCKS, PARTS = 6, 60


class Process:
    """A block's peak is 0.6 x0 + 0.5 x1 + a standard normal of its own, a sum of many parts."""

    blocks, short_share, costly_input = BLOCKS, 0.2, 0

    def draw(self, inputs, rng):
        return rng.standard_normal((PARTS, BLOCKS)) / PARTS**0.5

    def at(self, inputs, noise):
        return noise

    def redraw(self, noise, share, rng):
        noise, rows = noise.copy(), rng.random(PARTS) < share
        noise[rows] = rng.standard_normal((rows.sum(), BLOCKS)) / PARTS**0.5
        return noise

    def first_peak(self, inputs, noise):
        return 0.6 * inputs[0] + 0.5 * inputs[1] + noise[:, 0].sum()

    def all_peaks(self, inputs, noise):
        return 0.6 * inputs[0] + 0.5 * inputs[1] + noise.sum(axis=0)


class Lull(Process):
    """As a tower's: common peaks come from the usual x0, and rare ones from a high x0.

    There the peak is mostly low, and rises with the noise that lowers a common peak.
    """

    def first_peak(self, inputs, noise):
        return self.peaks(inputs[0], noise[:, 0].sum())

    def all_peaks(self, inputs, noise):
        return self.peaks(inputs[0], noise.sum(axis=0))

    @staticmethod
    def peaks(x, noise):
        high = (1 + np.tanh(2 * (x - 1))) / 2
        return (1 - high) * (3 - 0.5 * noise) + high * (3 * noise - 5)


def exact(level):
    scores = np.linspace(-9, 9, 901)
    below = BLOCKS * stats.norm.logcdf(level - np.hypot(0.6, 0.5) * scores)
    return np.average(-np.expm1(below), weights=stats.norm.pdf(scores))


def exact_level(probability):
    return optimize.brentq(lambda level: np.log(exact(level) / probability), -5, 12)


def estimate(aim, seed, budget=400):
    climbs = [climb(INPUTS, Process(), aim, budget, 5 * seed + index) for index in range(5)]
    assert all(one.cost <= budget for one in climbs)
    probabilities = (aim.probability,) if aim.threshold is None else ()
    task = Task(INPUTS, aim.threshold, probabilities, 5 * budget, 0)
    return summarise(Evidence(PooledClimbs.of(climbs)), task, "gust", "peak", 0)[0]


@pytest.fixture(scope="module")
def repeats():
    return [estimate(Aim(1e-6, np.array([2.0, 1.6])), seed) for seed in range(24)]


def test_a_rare_level_is_reached_without_a_tail_and_its_intervals_hold(repeats):
    truth, levels = exact_level(1e-6), [one.level for one in repeats]
    assert all(one.supported and not one.extrapolated for one in repeats)
    assert np.mean(levels) == pytest.approx(truth, abs=0.07)
    assert sum(one.level_low < truth < one.level_high for one in repeats) >= 22
    width = np.median([one.level_high - one.level_low for one in repeats])
    assert width < 3 * 3.92 * np.std(levels)


def test_the_upper_end_allows_for_climbs_that_are_usually_too_low():
    level, rng = exact_level(1e-6), np.random.default_rng(0)
    aim = Aim(1e-6, np.array([2.0, 1.6]))
    climbs = [climb(INPUTS, Process(), aim, 200, seed) for seed in range(100)]
    # Sets are drawn from these climbs, so their mean is the truth.
    chances = [one.weights[one.responses > level].sum() for one in climbs]
    assert np.median(chances) < 0.7 * np.mean(chances)
    sets = (PooledClimbs.of(rng.choice(climbs, 5)) for _ in range(600))
    low, high = np.transpose([one.interval(one.count(level)) for one in sets])
    assert np.mean(high < np.mean(chances)) < 0.035
    assert np.mean(low > np.mean(chances)) < 0.035
    assert np.median(high / low) < 60


@pytest.mark.parametrize("probability", [0.3, 1e-2, 1e-4])
def test_the_whole_curve_counts_a_run_once_however_many_of_its_blocks_exceed(repeats, probability):
    found = [one.curve.probability(exact_level(probability)) for one in repeats]
    assert np.mean(found) == pytest.approx(probability, abs=3 * stats.sem(found))
    assert stats.sem(found) < probability / 3
    if probability == 0.3:
        assert BLOCKS * stats.norm.sf(exact_level(0.3) / 1.61**0.5) > 1.5 * probability


@pytest.mark.parametrize("guess", [1e-2, 1e-9])
def test_a_threshold_is_reached_whatever_the_guess_and_the_shift(guess):
    found = estimate(Aim(guess, np.array([-0.3, 0.5]), exact_level(1e-5)), seed=0, budget=800)
    assert found.supported
    assert abs(np.log(found.probability / 1e-5)) < np.log(found.high / found.low) < np.log(30)


def test_a_tail_that_lies_low_at_the_first_levels_is_found():
    x, noise = np.linspace(-6, 6, 601), np.linspace(0, 9, 3001)
    needed = [noise[Lull.peaks(one, noise) > 7].min(initial=9) for one in x]
    truth = np.average(-np.expm1(BLOCKS * stats.norm.logcdf(needed)), weights=stats.norm.pdf(x))
    aim = Aim(truth, np.array([0.5, 0.0]))
    climbs = [climb(INPUTS, Lull(), aim, 600, seed) for seed in range(30)]
    found = np.array([one.weights[one.responses > 7.0].sum() for one in climbs]) / truth
    assert 0.6 < found.mean() < 1.6
    assert np.median(found) > 0.25


def test_a_threshold_out_of_reach_has_no_upper_end():
    found = estimate(Aim(1e-9, np.zeros(2), 50.0), seed=0, budget=100)
    assert (found.probability, found.high, found.supported) == (0, np.inf, False)


def test_a_stored_climb_comes_back_only_for_its_own_settings(tmp_path, root):
    settings = {"seed": 1, "dimension": 2, "inputs": [[0.0, 1.0]]}
    first = climb(INPUTS, Process(), Aim(0.1, np.zeros(2)), 30, 0)
    write_climb(path := tmp_path / "climb.json", settings, first)
    np.testing.assert_array_equal(read_climb(path, settings).weights, first.weights)
    with pytest.raises(InputError, match="made with seed 1, not 2"):
        read_climb(path, {**settings, "seed": 2})
    path.write_text(path.read_text().replace('"errors"', '"other"'))
    with pytest.raises(InputError, match="is damaged"):
        read_climb(path, settings)
    sample = read_climb(root / "tests/samples/climb_v1.json", settings)
    assert sample.weights.sum() == pytest.approx(1.828125)
