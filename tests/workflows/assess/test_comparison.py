"""Several turbines side by side, and what an audit's uncertainty does to a verdict."""

from dataclasses import replace

import pytest

import surrogate_rel as sr
from surrogate_rel.fatigue import Audit
from surrogate_rel.reliability import FatigueSettings


@pytest.fixture(scope="module")
def model(first_release):
    whole = sr.load_turbine(first_release / "model.json")
    return replace(whole, sensors=whole.sensors[-1:])


@pytest.fixture
def files(model, tmp_path):
    """One turbine as if it were designed for a strong class and for a weak one."""
    for name in ("IA", "IIIC"):
        rotor = model.rotor.model_copy(update={"turbine_class": name})
        replace(model, name=f"for {name}", rotor=rotor).save(tmp_path / f"{name}.json")
    return ["--turbine", tmp_path / "IA.json", "--turbine", tmp_path / "IIIC.json"]


def test_turbines_that_disagree_are_named(cli, files, root, tmp_path):
    site = root / "sites/tables"
    result = cli("assess", site, *files, "--json").json
    assert [entry["turbine"] for entry in result["sites"]] == ["for IA", "for IIIC"]
    (found,) = result["comparison"]
    assert (found["verdicts"], found["agree"]) == ({"for IA": "pass", "for IIIC": "fail"}, False)
    alone = cli("assess", site, *files[2:], "--json").json
    assert alone["sites"] == result["sites"][1:]
    assert "comparison" not in alone

    text = cli("assess", site, *files, "--out", tmp_path / "report").out
    assert f"disagree on the verdict at {found['name']}" in text
    assert sorted(path.name for path in (tmp_path / "report").iterdir()) == [
        "1-for-IA",
        "2-for-IIIC",
    ]
    assert "turbines agree" in cli("assess", site, *files, "--turbine-class", "IA").out


def test_a_bad_site_is_reported_once_and_stops_no_other(cli, files, root, tmp_path):
    (tmp_path / "bad.csv").write_text("a,b\n1,2\n")
    result = cli("assess", root / "sites/tables", tmp_path / "bad.csv", *files)
    assert (result.status, result.err.count("Error: " + str(tmp_path / "bad.csv"))) == (1, 1)
    assert "for IIIC" in result.out


def test_the_table_has_a_row_for_each_turbine(model, root):
    table = sr.compare_turbines(root / "sites/tables", [model, replace(model, name="twin")]).table()
    assert table.index.get_level_values("turbine").tolist() == ["nrel5mw", "twin"]
    with pytest.raises(sr.InputError, match="each with its own name"):
        sr.compare_turbines(root / "sites/tables", [model, model])


@pytest.mark.parametrize(
    ("ratio", "verdict"), [(0.995, "pass (marginal)"), (1.02, "fail (marginal)"), (1.1, "fail")]
)
def test_the_surrogates_uncertainty_alone_only_qualifies_a_pass(model, root, ratio, verdict):
    site, name = root / "sites/tables", "TwrBsMyt"
    load = sr.assess(site, model).sensors[name].equivalent_load
    audit = Audit(b_proxy={name: 1.0}, v_proxy={name: 0.15}, reference="synthetic", sites=1)
    settings = FatigueSettings(components={name: {"design_load": load / ratio}})
    found = sr.assess(site, replace(model, audit=audit), reliability=settings).sensors[name]
    assert found.annual_beta < 3.2
    assert found.qualified_verdict == verdict
