"""Paired training and its audit, on a synthetic pair of simulators whose loads are known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surrogate_rel import iec_climate
from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.fatigue import (
    audit_points,
    climate_points,
    cross_validate,
    load_turbine,
    paired_audit,
    train,
)
from surrogate_rel.fatigue.model.exposure import cheap_error
from surrogate_rel.fatigue.training import pairing
from surrogate_rel.loads import RunTable
from surrogate_rel.wind import NREL5MW_ROTOR, WIDE_DOMAIN, focused_design

CLIMATE = iec_climate("IIB")
TYPICAL = climate_points(CLIMATE, NREL5MW_ROTOR, 256)
REPEATS = 9
LUCK, OWN, BLADE = 0.07, 0.012, 0.02
"""The scatter that the wind gives both simulators, each one's own, and each blade's own."""


def cheap_load(c):
    gusts = c["turbulence"] * (1 + 0.4 * np.exp(-(((c["wind_speed"] - 11) / 2.5) ** 2)))
    return 1000 * c["air_density"] * np.hypot(0.6 + 0.1 * c["wind_speed"] * c["shear"], gusts)


def true_load(c):
    return cheap_load(c) * (1.02 + 0.05 * np.tanh((c["wind_speed"] - 14) / 6))


def wrong_load(c):
    return 50 * c["wind_speed"] * (2 + np.sin(c["inclination"] / 4 + 3 * c["turbulence"] ** 0.5))


def simulate(load, design, stream, seeds=1, shared=1.0):
    """Runs whose E[DEL^10]^(1/10) is ``load``. Those of one ``stream[0]`` meet the same winds."""
    runs = design.loc[design.index.repeat(seeds)].reset_index(drop=True)
    wind = np.random.default_rng(stream[0]).normal(size=len(runs))
    own = np.random.default_rng(stream).normal(size=(5, len(runs)))
    common = LUCK * (shared * wind + np.sqrt(1 - shared**2) * own[3]) + OWN * own[4]
    logs = common + BLADE * own[:3] - 5 * (LUCK**2 + OWN**2 + BLADE**2)
    dels = {f"RootMyb{b + 1}_del_m10": load(runs) * np.exp(logs[b]) for b in range(3)}
    runs = runs.assign(seed=np.arange(len(runs)), **dels)
    return RunTable(runs, rotor=NREL5MW_ROTOR, domain=WIDE_DOMAIN, simulator=load.__name__)


def tables(repeat, points=60, cheap=cheap_load, shared=1.0):
    design = focused_design(points)
    return {
        "runs": simulate(true_load, design, (repeat, 1)),
        "twins": simulate(cheap, design, (repeat, 2), shared=shared),
        "cheap": simulate(cheap, focused_design(120, start=9001), (1000 + repeat, 3), 40),
    }


def lifetime_error(model):
    loads = model.predict(TYPICAL, warn=False)["RootMyb1"], true_load(TYPICAL)
    ours, true = (np.average(load**10, weights=TYPICAL["weight"]) for load in loads)
    return np.log(ours / true) / 10


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def models():
    return [train(**tables(repeat)) for repeat in range(REPEATS)]


@pytest.fixture(scope="module")
def plain_errors():
    models = (train(tables(repeat)["runs"], sensors="RootMyb1") for repeat in range(REPEATS))
    return [lifetime_error(model) for model in models]


def test_pairing_cuts_the_error_and_states_it(models, plain_errors):
    errors = [lifetime_error(model) for model in models]
    stated = [model.load_error(TYPICAL, TYPICAL["weight"])["RootMyb1"] for model in models]
    assert abs(np.mean(errors)) < 3 * np.std(errors, ddof=1) / np.sqrt(REPEATS)
    assert rms(errors) < min(0.01, rms(plain_errors) / 2)
    assert 0.5 < rms(errors) / rms(stated) < 1.5


@pytest.mark.parametrize("shared", [0.0, 1.0])
def test_a_wrong_simulator_costs_nothing(plain_errors, shared):
    wrong = [train(**tables(repeat, cheap=wrong_load, shared=shared)) for repeat in range(REPEATS)]
    errors = [lifetime_error(model) for model in wrong]
    assert abs(np.mean(errors)) < 3 * np.std(errors, ddof=1) / np.sqrt(REPEATS)
    assert rms(errors) < 1.1 * rms(plain_errors)
    noted = np.mean([any("do not follow" in note for note in model.notes) for model in wrong])
    assert noted == pytest.approx(1 - shared, abs=0.15)


def test_the_blades_are_pooled_into_one_sensor_whose_single_runs_are_covered(models):
    fresh = simulate(true_load, focused_design(2000, start=50_000), (77, 1)).runs
    covered = []
    for model in models:
        assert [sensor.name for sensor in model.sensors] == ["RootMyb1"]
        bounds = model.interval(fresh, "RootMyb1", single_run=True)
        covered.append(fresh["RootMyb1_del_m10"].between(bounds["low"], bounds["high"]).mean())
    assert 0.92 < np.mean(covered) < 0.98


def test_the_cheap_runs_error_is_in_the_intervals(models):
    few = tables(0) | {"cheap": simulate(cheap_load, focused_design(40, start=9001), (5, 3), 2)}
    model = train(**few)
    stated = [m.load_error(TYPICAL, TYPICAL["weight"])["RootMyb1"] for m in (models[0], model)]
    assert stated[1] > 2 * stated[0]
    total = model.exposure(TYPICAL, TYPICAL["weight"])["RootMyb1"]
    assert 0.85 < cheap_error(model.responses["RootMyb1"], total) / total.variance**0.5 < 1.1


@pytest.mark.parametrize("surrogate", ["kriging", "pce"])
def test_it_is_stored_like_any_other_model(tmp_path, surrogate):
    model = train(**tables(0), surrogate=surrogate)
    model.save(tmp_path / "model.json")
    stored = load_turbine(tmp_path / "model.json")
    assert abs(lifetime_error(stored)) < 0.02
    for single_run in (False, True):
        ours, theirs = (
            m.interval(TYPICAL[:50], "RootMyb1", single_run=single_run) for m in (model, stored)
        )
        pd.testing.assert_frame_equal(ours, theirs)
    document = json.loads((tmp_path / "model.json").read_text())
    document["cheap_conditions"].pop()
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        load_turbine(tmp_path / "model.json")


def test_a_sensor_that_the_cheap_simulator_lacks_is_trained_plainly():
    given = tables(0)
    runs = given["runs"].runs.assign(Pile_del_m4=lambda table: table["RootMyb1_del_m10"])
    model = train(**given | {"runs": replace(given["runs"], runs=runs)})
    assert [bool(response.pairing) for response in model.responses.values()] == [True, False]
    assert "does not give Pile" in model.notes[-1]


def test_what_cannot_be_paired_is_refused(models):
    given = tables(0)
    others = replace(given["twins"], runs=given["twins"].runs.eval("seed = seed + 1"))
    for change, message in (
        ({"cheap": None}, "needs both"),
        ({"twins": others}, "60 of 60 runs have no twin"),
        ({"cheap": tables(0, cheap=wrong_load)["cheap"]}, "different simulators"),
        ({"estimator": "paper"}, "default estimator"),
    ):
        with pytest.raises(InputError, match=message):
            train(**given | change)
    with pytest.raises(InputError, match="Leave folds out"):
        cross_validate(models[0], given["runs"], "RootMyb1", folds=5)


@pytest.fixture(scope="module")
def points(models):
    return audit_points(models[0], CLIMATE, 6000)


def audit(model, points, repeat, load=true_load, twin_load=cheap_load):
    chosen = points[40 * repeat :][:40]
    runs, twins = (simulate(f, chosen, (repeat, n)) for n, f in enumerate((load, twin_load), 1))
    return paired_audit(model, runs, twins, chosen, "class IIB")


def test_audit_points_give_the_climates_damage(points):
    direct = TYPICAL["weight"] @ true_load(TYPICAL) ** 10
    assert np.mean(points["weight"] * true_load(points) ** 10) ** 0.1 == pytest.approx(
        direct**0.1, 0.005
    )
    assert points["point"].min() == 100_001


def test_the_audits_intervals_hold_a_known_bias(models, points):
    def heavier(c):
        return 1.03 * true_load(c)

    found = [audit(models[0], points, repeat, heavier).sensors["RootMyb1"] for repeat in range(150)]
    true = 1.03 / np.exp(lifetime_error(models[0]))
    for kind in ("paired", "plain"):
        low, high = np.transpose([getattr(one, kind).interval for one in found])
        assert np.mean((low < true) & (true < high)) > 0.9, kind
    assert np.mean([one.paired.error for one in found]) < 0.6 * np.mean(
        [f.plain.error for f in found]
    )
    noise = np.sqrt(2 * (OWN**2 + BLADE**2 / 3))
    assert np.mean([one.noise_floor for one in found]) == pytest.approx(noise, rel=0.25)
    assert np.mean([one.v for one in found]) == pytest.approx(noise, rel=0.2)


def test_only_the_plain_comparison_sees_a_bias_of_the_cheap_runs(points):
    given = tables(0)
    columns = given["cheap"].runs.filter(like="_del_")
    cheap = replace(given["cheap"], runs=given["cheap"].runs.assign(**1.1 * columns))
    model = train(**given | {"cheap": cheap})
    found = audit(model, points, 0)
    one = found.sensors["RootMyb1"]
    assert one.plain.interval[1] < 0.96 < one.paired.b
    assert found.model.audit.b_proxy == {"RootMyb1": one.paired.b}
    assert "40 further runs of true_load for class IIB" in found.model.audit.reference


def test_an_audit_on_the_training_runs_is_refused(models):
    given = tables(0)
    with pytest.raises(InputError, match="was trained at some of these points"):
        paired_audit(
            models[0], given["runs"], given["twins"], focused_design(60).assign(weight=1), ""
        )


def test_a_small_missing_load_is_found_stored_and_audited(tmp_path):
    """As a direct drive's torque, the cheap load all but vanishes above rated speed."""

    def cheap(c):
        return cheap_load(c) * (0.02 + 1 / (1 + np.exp(2 * (c["wind_speed"] - 12))))

    def completed(table):
        dels = table.runs.filter(like="_del_").add(60 * table.runs["turbulence"], axis=0)
        return replace(table, runs=table.runs.assign(**dels))

    given, design = tables(0, cheap=cheap), focused_design(60)
    model = train(**given | {"runs": completed(simulate(cheap, design, (0, 1)))})
    model.save(tmp_path / "model.json")
    stored = load_turbine(tmp_path / "model.json")
    assert stored.responses["RootMyb1"].pairing.added == pytest.approx(60, rel=0.2)
    loads = (
        stored.predict(TYPICAL, warn=False)["RootMyb1"],
        cheap(TYPICAL) + 60 * TYPICAL.turbulence,
    )
    ours, true = (np.average(load**10, weights=TYPICAL["weight"]) ** 0.1 for load in loads)
    assert ours == pytest.approx(true, rel=0.02)
    points = audit_points(stored, CLIMATE, 40)
    runs, twins = completed(simulate(cheap, points, (5, 1))), simulate(cheap, points, (5, 2))
    found = paired_audit(stored, runs, twins, points, "class IIB").sensors["RootMyb1"]
    assert abs(found.paired.b - 1) < 0.01
    assert found.v < 0.03


def scaled(table, rows, factor):
    runs = table.runs.copy()
    runs.loc[rows, runs.filter(like="_del_").columns] *= factor
    return replace(table, runs=runs)


def test_one_vibrating_run_is_named_and_does_not_spread(models):
    given = tables(0)
    harsh = given["runs"].runs["turbulence"].idxmax()
    with pytest.warns(SurrogateRelWarning, match=r"one run .* has 2\.[0-4] times the load"):
        model = train(**given | {"runs": scaled(given["runs"], harsh, 2.2)})
    assert "the model is too low there" in model.notes[-1]
    assert lifetime_error(model) == pytest.approx(lifetime_error(models[0]), abs=0.003)


@pytest.mark.filterwarnings("ignore:.*Check whether that run failed")
def test_a_run_is_not_blamed_for_its_twin():
    given = tables(0)
    harsh = given["runs"].runs["turbulence"].idxmax()
    model = train(**given | {"twins": scaled(given["twins"], harsh, 0.45)})
    assert not any("one run" in note for note in model.notes)


def with_rare_gusts(table):
    return scaled(table, table.runs.query("wind_speed > 17").index[::200], 2.5)


def test_rare_gusts_where_the_load_has_fallen_away_do_not_blur_the_model(monkeypatch):
    def torque(c):
        return cheap_load(c) * (0.1 + 1 / (1 + np.exp((c["wind_speed"] - 12) / 1.5)))

    given = tables(0, cheap=torque) | {"runs": simulate(torque, focused_design(60), (0, 1))}
    given["cheap"] = with_rare_gusts(given["cheap"])
    model, loaded = train(**given), TYPICAL.query("wind_speed < 13")
    monkeypatch.setattr(pairing, "allowing_for_cliffs", lambda base, *_: base)
    ours, gaussian = (
        rms(np.log(one.predict(loaded, warn=False)["RootMyb1"] / torque(loaded)))
        for one in (model, train(**given))
    )
    assert ours < 0.8 * gaussian


def test_rare_gusts_that_do_damage_count():
    given = tables(0)
    model = train(**given | {"cheap": with_rare_gusts(given["cheap"])})
    assert lifetime_error(model) > 0.1
