"""Sector management, against ``assess`` and against an exhaustive search."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surrogate_rel as sr
from surrogate_rel.climate import Wakes
from surrogate_rel.fatigue import climate_points
from surrogate_rel.fatigue.model.table import tabled
from surrogate_rel.workflows.farm.rules import NARROWEST, Rule, cheapest, covered, most_valuable

ROW = [(0, 0), (400, 0), (800, 0)]


@pytest.fixture(scope="module")
def row(write_farm):
    return write_farm(ROW)


@pytest.fixture(scope="module")
def plan(row):
    return sr.curtail(row)


def test_assess_confirms_the_written_plan_from_another_folder(plan, tmp_path):
    plan.save(tmp_path / "deep/plan.toml")
    confirmed = sr.assess(tmp_path / "deep/plan.toml")
    betas = [c.judged_beta for one in confirmed.positions for c in one.sensors.values()]
    assert (plan.before.worst.verdict, confirmed.worst.verdict) == ("fail", "pass")
    assert min(betas) == pytest.approx(plan.curve["lowest_beta"].iloc[-1])
    assert 3.298 < min(betas) < 3.305
    assert plan.table()["turbine"].value_counts().max() <= 3
    assert (np.diff(plan.curve, axis=0) > 0).all()
    again = sr.curtail(tmp_path / "deep/plan.toml")
    assert (again.energy_loss, again.stops) == (0, ())


def test_the_energy_is_that_of_the_power_curve_in_the_stopped_wind(plan):
    rotor, rules, lost = plan.before.rotor, plan.table(), []
    unit = np.random.default_rng(0).random((400_000, 5))
    wind = plan.before.positions[0].climate.from_unit(unit, (rotor.cut_in, rotor.cut_out))
    speed, direction = wind["wind_speed"], wind["direction"]
    power = np.interp(speed * (1.2 / 1.225) ** (1 / 3), *np.transpose(rotor.power))
    for name in ("T0", "T1", "T2"):
        stopped = np.zeros(len(wind), bool)
        for _, first, last, low, high in rules[rules["turbine"] == name].to_numpy():
            in_sector = (direction - first) % 360 < ((last - first) % 360 or 360)
            stopped |= in_sector & speed.between(low, high)
        lost.append(power[stopped].sum() / power.sum())
    assert plan.energy_loss == pytest.approx(np.mean(lost), rel=0.02)
    assert plan.turbine_losses == pytest.approx(lost, abs=0.001)


def exhaustive_loss(before, bound):
    """The least loss of any plan with one rule a turbine, among about 10^9, or ``bound``."""
    model, climate = tabled(sr.load_turbine()), replace(before.positions[0].climate, wakes=None)
    points = climate_points(climate, model.rotor, 2**14)
    speed, direction, weight = points[["wind_speed", "direction", "weight"]].to_numpy().T
    cell = (direction // 4 * 22 + (speed - 3) // 1).astype(int)
    m = np.array([sensor.m for sensor in model.sensors])
    allowed = np.array([c.class_load for c in before.sensors.values()])
    # A ratio of 0.999 gives the target, with the surrogate's uncertainty.
    allowed *= 0.999

    def in_cells(values):
        return np.array([np.bincount(cell, weight * row, 90 * 22) for row in np.atleast_2d(values)])

    def damage(bearing, metres):
        total = Wakes(model.rotor, ((bearing, metres / 126),)).total
        waked = points.assign(turbulence=total(points["turbulence"].to_numpy(), speed, direction))
        return in_cells(((model.predict(waked, warn=False).to_numpy() / allowed) ** m).T)

    energy = in_cells(np.interp(speed * (1.2 / 1.225) ** (1 / 3), *np.transpose(model.rotor.power)))
    sectors = [(0, 90), *itertools.product((20, 62, 64, 65), (3, 4, 5, 6))]
    speeds = itertools.combinations([0, *range(3, 12), 14, 18, 22], 2)
    rules = [[Rule(*sector, *bins)] for sector, bins in itertools.product(sectors, speeds)]
    stops = np.array([covered(one, (90, 22)).ravel() for one in [[], *rules]], np.float32)
    loss = stops @ energy[0] / energy.sum() / 3
    stops, loss = stops[loss < bound], loss[loss < bound]
    free, runs = damage(0, np.inf).astype(np.float32), 1 - stops
    east, west, far_east, far_west = (
        np.float32(damage(b, d) - free) for d in (400, 800) for b in (90, 270)
    )
    best = bound
    for middle in np.argsort(loss):
        if loss[middle] >= best:
            break
        on, rest = runs[middle], np.flatnonzero(loss < best - loss[middle])
        # The ends must at least bear the middle one's wake.
        firsts, lasts = (
            rest[((free + on * w) @ runs[rest].T).max(axis=0) <= 1] for w in (east, west)
        )
        from_west, from_east = (on * west) @ runs[firsts].T, (on * east) @ runs[lasts].T
        total = loss[middle] + loss[firsts, None] + loss[lasts]
        i, j = np.nonzero(total < best)
        passes = ((free @ on)[:, None] + from_west[:, i] + from_east[:, j] <= 1).all(axis=0)
        for cost, a, b in sorted(zip(total[i, j][passes], i[passes], j[passes], strict=True)):
            first, last = runs[firsts[a]], runs[lasts[b]]
            ends = (
                (free + on * east + (1 - on) * last * far_east) @ first,
                (free + on * west + (1 - on) * first * far_west) @ last,
            )
            if np.max(ends) <= 1:
                best = cost
                break
    return best


def test_its_loss_is_within_five_per_cent_of_an_exhaustive_searchs(row, plan):
    simple = sr.curtail(row, rules=1)
    assert plan.energy_loss < simple.energy_loss
    best = exhaustive_loss(simple.before, 1.3 * simple.energy_loss)
    print(f"{simple.energy_loss / best:.3f} times the least loss")
    assert best < 1.3 * simple.energy_loss < 1.3 * 1.05 * best


def test_a_costly_plan_names_the_lowest_class_that_passes(write_farm, cli, tmp_path):
    site = write_farm(top='wakes = "grid"')
    out = tmp_path / "plan.toml"
    outcome = cli("curtail", site, "--max-loss", "0.01", "--out", out, "--json")
    found = outcome.json
    assert found["energy_loss"] > 0.01 and not found["affordable"]
    assert f"lowest class that passes without stops is {found['lowest_class']}" in outcome.err
    assert sr.assess(out).worst.verdict == "pass"
    assert (tmp_path / "plan-curve.png").read_bytes().startswith(b"\x89PNG")
    named = sr.assess(site, turbine_class=found["lowest_class"])
    assert named.worst.verdict == "pass"
    for other in ("IB", "IIB", "IIA", "IIIA", "IIIA+"):
        result = sr.assess(site, turbine_class=other)
        lower = np.prod(
            [c.class_load / named.sensors[s].class_load for s, c in result.sensors.items()]
        )
        assert lower >= 1 or result.worst.verdict != "pass"


def test_where_stopping_cannot_help_nothing_is_written(write_farm, cli, tmp_path):
    site = write_farm(more="[reliability]\ncomponents.RootMxb1.design_margin = 0.8")
    outcome = cli("curtail", site, "--out", tmp_path / "plan.toml")
    assert outcome.status == 1 and "Stopping cannot help" in outcome.out
    assert "No standard class" in " ".join(outcome.out.split())
    assert not list(tmp_path.iterdir())


def test_the_example_farm_passes_with_its_class_written_down(root, cli, tmp_path):
    out = tmp_path / "Prøve [1]" / "plan.toml"
    printed = cli("curtail", root / "sites/farm", "--turbine-class", "iib", "--out", out).out
    assert "the site passes on fatigue" in printed and "wake" in printed
    sites = cli("assess", out, "--json").json["sites"]
    assert {(site["verdict"], site["turbine_class"]) for site in sites} == {("pass", "IIB")}
    assert max(site["sensors"]["LSSGagMxa"]["load_ratio"] for site in sites) > 0.998


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rules", "0"], "--rules is 0"),
        (["--max-loss", "5"], "such as 0.05"),
        (["--out"], "exists"),
    ],
)
def test_bad_options_are_refused_and_the_site_is_never_overwritten(row, cli, flags, message):
    text = row.read_text()
    outcome = cli("curtail", row, *flags, *([row] if flags == ["--out"] else []))
    assert outcome.status == 2 and message in outcome.err
    assert row.read_text() == text


def every_rule(shape, narrowest=0):
    sectors = itertools.product(range(shape[0]), range(narrowest, shape[0] + 1))
    speeds = list(itertools.combinations(range(shape[1] + 1), 2))
    return [covered([Rule(*sector, *bins)], shape) for sector in sectors for bins in speeds]


RULES, WIDE_RULES = every_rule((9, 3)), every_rule((9, 3), NARROWEST)


@given(st.integers(0, 10**6))
def test_one_rule_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    value, cost, reliefs = rng.normal(size=(9, 3)), rng.random((9, 3)), rng.random((2, 9, 3))
    best = value[covered([most_valuable(value)], (9, 3))].sum()
    assert best == pytest.approx(max(value[cells].sum() for cells in RULES))
    needs = rng.uniform(0.05, 0.95, 2) * reliefs.sum(axis=(1, 2))
    enough = [cells for cells in WIDE_RULES if (reliefs[:, cells].sum(axis=1) >= needs).all()]
    assert cheapest(cost, reliefs, needs)[1] == pytest.approx(min(cost[c].sum() for c in enough))
