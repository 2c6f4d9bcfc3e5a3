"""Choosing runs, and the sites that it and the audit are given."""

import numpy as np
import pandas as pd
import pytest

import surrogate_rel as sr
from surrogate_rel.fatigue.lifetime.integration import climate_points
from surrogate_rel.loads import RunTable
from surrogate_rel.wind import CONDITIONS, NREL5MW_ROTOR, halton_design

SITE = """name = "hill"
[climate]
weibull_scale = {scale}
weibull_shape = 2.0
reference_intensity = 0.12
"""


def site(folder, scale=9.0):
    path = folder / f"site {scale}.toml"
    path.write_text(SITE.format(scale=scale))
    return path


def trained(design):
    noise = np.random.default_rng(0).lognormal(0, 0.05, len(design))
    load = (design["turbulence"] + 0.3) * (2 + np.sin(design["wind_speed"] / 2)) * noise
    return sr.train(RunTable(design.assign(Tower_del_m4=load), rotor=NREL5MW_ROTOR))


@pytest.fixture(scope="module")
def model():
    return trained(halton_design(80))


def test_runs_go_where_the_sites_damage_is(model, tmp_path):
    calm, windy = (sr.next_runs(model, site(tmp_path, scale), 20) for scale in (5.0, 13.0))
    assert calm.design["wind_speed"].median() + 4 < windy.design["wind_speed"].median()
    assert not calm.design.duplicated(list(CONDITIONS)).any()
    assert model.domain.contains(calm.design).all()


def test_the_error_now_is_the_models_own_at_that_site(model, tmp_path):
    sites, design = sr.gather_sites(model, site(tmp_path)), sr.iec_climate("IIB")
    own, theirs = (climate_points(c, model.rotor) for c in (sites.climates["hill"], design))
    against = model.exposure(theirs, theirs["weight"])
    for climate, exposure in ((None, None), (design, against)):
        plan = sr.next_runs(model, sites, 5, relative_to=climate)
        expected = model.load_error(own, own["weight"], relative_to=exposure)
        assert plan.error_now == pytest.approx(expected, rel=0.1)
        assert plan.error_after["Tower"] < plan.error_after_halton["Tower"]


def test_a_file_gives_the_same_plan_and_more_seeds_gain_more(model, tmp_path):
    model.save(tmp_path / "model.json")
    plan, again = (sr.next_runs(m, site(tmp_path), 5) for m in (model, tmp_path / "model.json"))
    pd.testing.assert_frame_equal(plan.design, again.design)
    more = sr.next_runs(model, site(tmp_path), 5, seeds=6, start=900)
    assert more.error_after["Tower"] < plan.error_after["Tower"]
    assert list(more.design["point"]) == [900, 901, 902, 903, 904]


def test_a_held_condition_stays_and_damage_outside_is_named(tmp_path):
    model = trained(halton_design(60).assign(air_density=1.0))
    with pytest.warns(sr.SurrogateRelWarning, match="lies outside the model's domain"):
        plan = sr.next_runs(model, site(tmp_path), 5)
    assert list(plan.design["air_density"]) == [1.0] * 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": 0}, "points is 0"),
        ({"points": 5, "start": 0}, "start is 0"),
        ({"points": 5, "seeds": 0}, "at least 1"),
        ({"points": 5, "sensors": ["Blade"]}, "Unknown sensor"),
    ],
)
def test_refusals(model, tmp_path, options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.next_runs(model, site(tmp_path), **options)


def test_sites_of_one_name_are_kept_apart_and_one_file_counts_once(tmp_path):
    paths = [site(tmp_path, 7.0), site(tmp_path, 9.0), site(tmp_path, 9.0)]
    sites = sr.gather_sites("nrel5mw", paths, 3, wakes="grid")
    assert (str(sites), sites.real_sites) == ("2 given and 3 synthetic sites", 2)
    first, second = list(sites.climates.values())[:2]
    assert second.mean_speed / first.mean_speed == pytest.approx(9 / 7, rel=0.01)
    assert first.wakes is not None


def test_a_bad_site_is_never_dropped_in_silence(model, tmp_path):
    bad = tmp_path / "bad.toml"
    bad.write_text("[climate")
    assert ["bad.toml" in f for f in sr.gather_sites(model, [site(tmp_path), bad]).failures] == [1]
    with pytest.warns(sr.SurrogateRelWarning, match=r"left out.*bad\.toml"):
        sr.next_runs(model, [site(tmp_path), bad], 2)
    for paths, message in ((bad, r"bad\.toml"), ([], "No site is given")):
        with pytest.raises(sr.InputError, match=message):
            sr.gather_sites(model, paths)
