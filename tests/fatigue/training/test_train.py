from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.fatigue import cross_validate, train
from surrogate_rel.fatigue.model.accuracy import paper_class
from surrogate_rel.fatigue.model.scatter import fit_scatter, power_mean_error
from surrogate_rel.fatigue.training.scores import damage_bias
from surrogate_rel.loads import RunTable, read_run_table
from surrogate_rel.wind import DEFAULT_DOMAIN, NREL5MW_ROTOR, halton_design

FRESH = halton_design(500, start=5000)


def lifetime_error(model, toy):
    loads = model.predict(FRESH, warn=False)["Flap"]
    return (np.mean(loads**10) / np.mean(toy.load(FRESH) ** 10)) ** 0.1 - 1


def test_the_released_way_of_training_gives_the_released_model(released, first_release):
    with pytest.warns(SurrogateRelWarning, match="8 of 381 runs fail the physical checks"):
        fresh = train(first_release / "runs.csv")
    for field in ("rotor", "domain", "simulator", "n_eq", "sensors", "held"):
        assert getattr(fresh, field) == getattr(released, field)
    assert fresh.predict(FRESH).to_numpy() == pytest.approx(released.predict(FRESH), rel=1e-3)
    for name, response in fresh.responses.items():
        stored = released.responses[name].posterior
        assert response.posterior.values == pytest.approx(stored.values, rel=1e-5)
        assert response.posterior.noise == pytest.approx(stored.noise, rel=1e-5)
        score, kept = (m.accuracy[name].model_dump(exclude_none=True) for m in (fresh, released))
        assert score == pytest.approx(kept, rel=0.01, abs=1e-4)
        assert response.scatter.freedom == pytest.approx(released.responses[name].scatter.freedom)


def test_the_released_table_is_the_reference_table(shared, first_release):
    ours, theirs = (pd.read_csv(f / "runs.csv") for f in (first_release, shared / "nrel5mw"))
    pd.testing.assert_frame_equal(ours, theirs)


def test_left_out_openfast_runs_are_covered_and_show_no_damage_bias(released, first_release):
    table = read_run_table(first_release / "runs.csv")
    for sensor in released.sensors:
        runs = cross_validate(released, table, sensor.name)
        assert 0.92 <= runs["simulated"].between(runs["low"], runs["high"]).mean() <= 0.98
        bias, error = damage_bias(runs, sensor.m)
        assert abs(bias) < 0.02 + error


def test_intervals_still_cover_when_the_scatter_and_the_lengths_are_refitted(
    released, first_release
):
    runs = cross_validate(released, first_release / "runs.csv", "TwrBsMyt", folds=16)
    assert 0.92 <= runs["simulated"].between(runs["low"], runs["high"]).mean() <= 0.98


def test_the_scatter_is_as_uncertain_as_its_degrees_of_freedom_say():
    random = np.random.default_rng(0)
    unit, repeats = random.random((100, 5)), np.full(100, 2.0)
    truth = 0.01 * np.exp(2 * unit[:, 0] - 2 * unit[:, 1])
    fits = [fit_scatter(unit, truth * random.chisquare(repeats), repeats) for _ in range(30)]
    error = np.mean([np.log(fit.variance(unit) / truth) ** 2 for fit in fits])
    # This truth is smoother than the prior expects, so the stated variance errs upwards.
    assert error < np.mean([2 / fit.freedom for fit in fits]) < 2 * error


def test_an_overfitted_polynomial_does_not_pass_for_accurate(toy):
    few, many = (train(toy.table(points), "pce") for points in (60, 150))
    score = few.accuracy["Flap"]
    assert score.loo_error < score.seed_noise < score.refit_error  # No model beats the noise.
    assert any("Flap is overfitted" in note for note in few.notes)
    assert not any("overfitted" in note for note in many.notes)


@pytest.mark.parametrize("seeds", [1, 3, 20])
def test_the_power_means_error_matches_sampling(seeds):
    logs = np.random.default_rng(0).normal(0, 0.1, (100_000, seeds))
    estimates = np.log(np.exp(10 * logs).mean(axis=1)) / 10
    shortfall, variance = power_mean_error(np.array([0.01, 0.0001]), np.full(2, seeds), 10)
    assert shortfall[0] == pytest.approx(0.05 - estimates.mean(), abs=1e-3 / seeds**0.5)
    assert variance[0] == pytest.approx(estimates.var(), rel=0.02)
    assert variance[1] == pytest.approx(0.0001 / seeds, rel=0.01)


@pytest.mark.parametrize(("points", "seeds"), [(700, 1), (150, 5), (60, 100)])
def test_the_default_is_unbiased_and_finds_the_scatter(toy, points, seeds):
    model = train(toy.table(points, seeds))
    error = model.load_error(FRESH, np.ones(len(FRESH)))["Flap"]
    of_posterior = model.exposure(FRESH, np.ones(len(FRESH)))["Flap"].variance ** 0.5
    assert abs(lifetime_error(model, toy)) < 2.5 * of_posterior < 0.04
    assert of_posterior < error < 2 * of_posterior
    found = model.responses["Flap"].scatter.variance(DEFAULT_DOMAIN.to_unit(FRESH)) ** 0.5
    assert np.mean(np.abs(found / toy.scatter(FRESH) - 1)) < 0.12
    runs = toy.table(design=FRESH, seeds=4, seed=1).runs
    band = model.interval(runs, "Flap", single_run=True)
    assert 0.92 < runs["Flap_del_m10"].between(band["low"], band["high"]).mean() < 0.98


def test_the_error_bar_of_the_lifetime_load_is_calibrated(toy):
    scores = []
    for seed in range(20):
        model = train(toy.table(design=halton_design(60, start=1 + 60 * seed), seed=seed))
        scores.append(lifetime_error(model, toy) / model.load_error(FRESH, np.ones(500))["Flap"])
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_the_papers_estimator_interpolates_the_power_means(toy):
    table = toy.table()
    model = train(table, estimator="paper")
    points = table.runs.groupby("point")
    means = points["Flap_del_m10"].agg(lambda dels: np.mean(dels**10) ** 0.1)
    assert model.predict(points.first())["Flap"].to_numpy() == pytest.approx(means, rel=1e-6)
    runs = cross_validate(model, table, "Flap").groupby("point")
    observed = runs["simulated"].agg(lambda dels: np.mean(dels**10) ** 0.1)
    epsilon = np.mean((observed - runs["predicted"].first()) ** 2) / observed.var(ddof=0)
    assert model.accuracy["Flap"].loo_error == pytest.approx(epsilon)


@pytest.mark.parametrize(
    "options",
    [
        {"surrogate": "pce"},
        {"surrogate": "pce", "scaling": "none"},
        {"surrogate": "pce", "estimator": "paper"},
        {"surrogate": "pck"},
        {"scaling": "none", "kernel": "matern52"},
    ],
    ids=str,
)
def test_other_surrogates_fit_and_keep_their_predictions_in_a_file(toy, options, tmp_path):
    from surrogate_rel.fatigue import load_turbine

    model = train(toy.table(100), **options)
    assert abs(lifetime_error(model, toy)) < 0.04
    assert 0.9 < model.accuracy["Flap"].coverage < 0.99
    model.save(tmp_path / "model")
    again = load_turbine(tmp_path / "model")
    pd.testing.assert_frame_equal(again.predict(FRESH), model.predict(FRESH))
    pd.testing.assert_frame_equal(again.interval(FRESH, "Flap"), model.interval(FRESH, "Flap"))


def test_auto_leaves_the_default_for_a_clearly_better_candidate():
    design = halton_design(45)
    unit = DEFAULT_DOMAIN.to_unit(design)
    runs = design.assign(A_del_m4=np.exp(2 * unit[:, 1] * unit[:, 2] - unit[:, 0] ** 2))
    steps = []
    model = train(RunTable(pd.concat([runs, runs])), "auto", progress=lambda *n: steps.append(n))
    scores, chosen = model.comparison["A"], model.responses["A"].recipe
    assert chosen.scaling == "none"
    assert scores[str(chosen)] == min(scores.values()) < 1e-6
    assert steps[-1][0] == steps[-1][1] == len(steps)


def test_uneven_seeds_in_any_order(toy):
    runs = toy.table(100, 6).runs.sample(frac=0.4, random_state=0)
    model = train(RunTable(runs))
    assert model.seeds.sum() == 240
    assert model.seeds.min() == 1
    assert abs(lifetime_error(model, toy)) < 0.04
    ordered = train(RunTable(runs.sort_index())).predict(FRESH)
    assert model.predict(FRESH).to_numpy() == pytest.approx(ordered, rel=1e-6)


@pytest.mark.parametrize("surrogate", ["kriging", "pce", "pck"])
@pytest.mark.parametrize("seeds", [1, 2])
def test_a_constant_load(toy, surrogate, seeds):
    model = train(RunTable(toy.table(30, seeds).runs.assign(Flap_del_m10=7.0)), surrogate)
    assert model.predict(FRESH, warn=False).to_numpy() == pytest.approx(
        np.full((500, 1), 7.0), rel=1e-4
    )
    assert model.accuracy["Flap"].seed_noise < 1e-3


def test_a_bare_table_gets_the_default_domain_and_a_stated_rotor(toy):
    model = train(toy.table())
    assert (model.domain, model.rotor) == (DEFAULT_DOMAIN, NREL5MW_ROTOR)
    assert ["assumed" in note for note in model.notes] == [True]
    rotor = NREL5MW_ROTOR.model_copy(update={"name": "Other", "rated_speed": 10.0})
    own = train(toy.table(), rotor=rotor)
    assert (own.rotor, own.name, own.notes) == (rotor, "Other", ())


@pytest.mark.parametrize("stated", [None, DEFAULT_DOMAIN])
@pytest.mark.parametrize(
    "kept", ["wind_speed < 13", "turbulence < 0.6 * wind_speed ** 0.5", "turbulence < 3"]
)
def test_a_narrow_table_is_not_trusted_beyond_its_points(toy, stated, kept):
    design = halton_design(120).query(kept)
    model = train(replace(toy.table(design=design), domain=stated))
    assert not model.region(design).any()
    assert model.region([20, 5.0, 0.2, 1.2, 0])[0] == 2
    assert any("drawn around them" in note for note in model.notes)


@pytest.mark.parametrize("options", [{}, {"surrogate": "pce"}, {"scaling": "none"}], ids=str)
def test_conditions_that_were_held(toy, options):
    design = halton_design(40).assign(
        air_density=1.225, inclination=0.0, turbulence=lambda c: 0.14 * (0.75 * c.wind_speed + 5.6)
    )
    model = train(toy.table(design=design, seeds=10), **options)
    assert model.held == ("turbulence", "air_density", "inclination")
    base = model.predict(design)["Flap"]
    assert base.to_numpy() == pytest.approx(toy.load(design), rel=0.08)
    gusty = design.assign(turbulence=2 * design["turbulence"])
    assert (model.region(gusty) == 2).all()
    assert (model.region(design.assign(inclination=8.0)) == 2).all()
    assert (model.predict(gusty, warn=False)["Flap"] / base).between(1.8, 2.0).all()


def test_one_wind_speed(toy):
    design = halton_design(40).assign(wind_speed=12.0)
    model = train(toy.table(design=design, seeds=10))
    assert model.held == ("wind_speed",)
    assert model.predict(design)["Flap"].to_numpy() == pytest.approx(toy.load(design), rel=0.06)
    assert (model.region(design.assign(wind_speed=14.0)) == 2).all()


def test_choosing_sensors_and_exponents(toy):
    runs = toy.table(30).runs.assign(Hub_del_m3=lambda r: r.Flap_del_m10 / 2)
    table = RunTable(runs.assign(**{"Hub_del_m4.5": runs["Flap_del_m10"]}))
    with pytest.warns(SurrogateRelWarning, match="several exponents for Hub"):
        assert [sensor.name for sensor in train(table).sensors] == ["Flap"]
    assert [(s.name, s.m) for s in train(table, sensors=["hub:4.5"]).sensors] == [("Hub", 4.5)]
    for wanted, message in {
        ("Hub",): "for m = 3, 4.5",
        ("Flap:4",): "for m = 10",
        ("Tower",): "Unknown sensor",
        ("Hub:3", "Hub:4.5"): "each sensor once",
    }.items():
        with pytest.raises(InputError, match=message):
            train(table, sensors=wanted)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (14, {}, "14 distinct wind conditions"),
        (20, {"trend": "quadratic"}, "too few for a quadratic trend"),
        (20, {"surrogate": "forest"}, "Unknown surrogate"),
        (20, {"surrogate": "pce", "kernel": "gaussian"}, "no kernel"),
        (20, {"surrogate": "pck", "trend": "linear"}, "option of kriging"),
        (20, {"surrogate": "auto", "trend": "linear"}, "Leave them out"),
    ],
)
def test_refusals(toy, points, options, message):
    with pytest.raises(InputError, match=message):
        train(toy.table(points), **options)


@pytest.mark.parametrize("factor", [0.01, 5])
def test_a_wild_run_is_pointed_out(toy, factor):
    table = toy.table()
    table.runs.loc[6, "Flap_del_m10"] *= factor
    with pytest.warns(SurrogateRelWarning, match="Flap: the DEL of run 7"):
        train(table)


def test_a_polynomial_on_a_grid_carries_a_note(toy):
    design = halton_design(40)
    for conditions, noted in ((design, False), (design.round({"air_density": 1}), True)):
        notes = train(toy.table(design=conditions), "pce").notes
        assert any("on a grid" in note for note in notes) == noted


def test_a_zero_del_is_refused(toy):
    table = toy.table(20)
    table.runs.loc[4, "Flap_del_m10"] = 0.0
    with pytest.raises(InputError, match="first in run 5"):
        train(table)


def test_refitting_in_folds_does_not_see_the_left_out_point(toy):
    table = toy.table(30)
    before = cross_validate(train(table), table, "Flap", folds=3)
    table.runs.loc[:2, "Flap_del_m10"] *= 2
    after = cross_validate(train(table), table, "Flap", folds=3)
    assert after["predicted"][0] == pytest.approx(before["predicted"][0])
    assert not np.allclose(after["predicted"], before["predicted"])
    for other in (toy.table(31), toy.table(30, seeds=2)):
        with pytest.raises(InputError, match="not the runs"):
            cross_validate(train(table), other, "Flap")


def test_damage_bias_and_the_papers_classes():
    runs = pd.DataFrame({"point": [0, 1], "simulated": [1.0, 3.0], "predicted": [1.0, 1.0]})
    assert damage_bias(runs, 2)[0] == pytest.approx(5**0.5 - 1)
    assert damage_bias(runs, 2, np.array([1.0, 0.0])) == pytest.approx((0, 0))
    assert [paper_class("kriging", e) for e in (0.006, 0.0061, 0.03, 0.04)] == [
        "high",
        "medium",
        "low",
        None,
    ]
    assert paper_class("pce", 0.02) == "low"
