"""The remaining life, against ``assess`` and against a simulation of the history."""

import numpy as np
import pytest
from scipy import stats

import surrogate_rel as sr

STOP = '[[stops]]\nturbines = "T0"\nspeeds = [8, 12]\n'
NEIGHBOUR = '[[neighbours]]\ndiameter = 100\nturbines = [{ name = "N", x = -700, y = 0 }]\n'
TARGET = "[reliability]\ntarget = 2.3\n"


def test_without_a_history_it_agrees_with_assess(write_farm):
    site = write_farm([(0, 0), (500, 0)], more=STOP)
    for turbine, position in zip(
        sr.remaining_life(site).turbines, sr.assess(site).positions, strict=True
    ):
        for name, component in position.sensors.items():
            life, reliability = turbine.sensors[name], component.reliability
            assert (life.damage_used, turbine.age) == (0, 0)
            assert life.safe_years_left == pytest.approx(component.safe_life_years)
            assert life.annual_beta_by_year == pytest.approx(reliability.annual_beta_by_year)
            assert life.cumulative_beta_by_year == pytest.approx(
                reliability.cumulative_beta_by_year
            )
            assert life.safe_years_interval[0] < life.safe_years_left < life.safe_years_interval[1]


@pytest.mark.parametrize(
    ("sensor", "m", "delta", "scf", "log_k"),
    [("TwrBsMyt", 4, 0.3, 0.1, 0.2), ("RootMyb1", 10, 0.5, 0.15, 0.25)],
)
def test_a_history_agrees_with_its_simulation(write_farm, sensor, m, delta, scf, log_k):
    """T1 stood from 2004 to 2012, N came in 2010, and T0 had a stop from 2014 to 2017."""
    history = (
        "[history]\nnow = 2020\nstart = 2000-07-02\navailability = { 2001 = 0.5, 2015 = 0.9 }\n"
    )
    dated = f"{NEIGHBOUR}start = 2010\n{STOP}start = 2014\nend = 2017\n{history}{TARGET}"
    both = [(0, 0), (400, 0)]
    site = write_farm([both[0], (*both[1], "start = 2004", "end = 2012")], more=dated)
    (turbine,) = sr.remaining_life(site, years=8).turbines
    life = turbine.sensors[sensor]

    def component(turbines, more=""):
        return sr.assess(write_farm(turbines, more=more + TARGET)).positions[0].sensors[sensor]

    last = component(both[:1], NEIGHBOUR)
    running_years = [
        (3.5 - 0.5, component(both[:1])),
        (6, component(both)),
        (2, component(both, NEIGHBOUR)),
        (2 + 3, last),
        (3 - 0.1, component(both[:1], NEIGHBOUR + STOP)),
    ]
    used = sum(years / one.safe_life_years for years, one in running_years)
    assert turbine.age == pytest.approx(19.5)
    assert life.damage_used == pytest.approx(used, rel=1e-6)
    assert life.safe_years_left == pytest.approx((1 - used) * last.safe_life_years, rel=1e-4)

    rng, count = np.random.default_rng(0), 3_000_000
    covs = 0.15, scf, last.reliability.v_proxy
    variance = sum(np.log1p(cov**2) for cov in covs)
    load = np.exp(rng.normal(-variance / 2, np.sqrt(variance), count))
    capacity = rng.normal(1, delta, count) * 10 ** rng.normal(0, log_k, count) / load**m
    damage = last.reliability.design_damage * (used + np.arange(9) / last.safe_life_years)
    alive = np.array([np.sum(capacity > one) for one in damage])
    assert life.annual_beta_by_year == pytest.approx(
        stats.norm.isf(1 - alive[1:] / alive[:-1]), abs=0.015
    )
    assert life.cumulative_beta_by_year == pytest.approx(
        stats.norm.isf(1 - alive[1:] / alive[0]), abs=0.01
    )


def test_an_outage_and_a_late_start_use_no_life(write_farm):
    more = "[history]\nnow = 2020\nstart = 2010\n"
    more += '[[stops]]\nturbines = "T0"\nstart = 2012\nend = 2016\n'
    site = write_farm([(0, 0), (5000, 0), (10_000, 0, "start = 2022")], more=more)
    idle, steady, planned = (one.sensors["TwrBsMyt"] for one in sr.remaining_life(site).turbines)
    assert idle.damage_used == pytest.approx(0.6 * steady.damage_used)
    assert planned.safe_years_left == pytest.approx(steady.safe_years_left + 12)
    assert np.isinf(planned.annual_beta_by_year[:2]).all() and planned.annual_beta_by_year[2] < 9


def test_the_command_writes_its_tables_and_figure(root, cli, tmp_path):
    outcome = cli("life", root / "sites/operating", "--out", tmp_path)
    assert outcome.status == 0 and "Safe years" in outcome.out
    assert {file.name for file in tmp_path.iterdir()} == {"life.csv", "life.json", "life.png"}
    assert len((tmp_path / "life.csv").read_text().splitlines()) == 1 + 6 * 6


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        (["start = 2010"], "", "Add .history. with 'now'"),
        ([], "[history]\nnow = 2020", "turbine 'T0' has no start"),
        (["start = 2010", "end = 2005"], "[history]\nnow = 2020", "start must come before end"),
        (["end = 2015"], "[history]\nnow = 2020\nstart = 2000", "every turbine has an end"),
        (["start = 2030", "availability = 97"], "[history]\nnow = 2020", "availability"),
        (["end = 1999"], "[history]\nnow = 2020\nstart = 2000", "before its start"),
    ],
)
def test_a_history_that_cannot_be_is_refused(write_farm, keys, more, message):
    with pytest.raises(sr.InputError, match=message):
        sr.remaining_life(write_farm([(0, 0, *keys)], more=more))
