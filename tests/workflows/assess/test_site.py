import sys
from dataclasses import replace

import pandas as pd
import pytest

from surrogate_rel.climate import iec_climate, read_site
from surrogate_rel.errors import InputError
from surrogate_rel.fatigue import Audit, lifetime_loads, load_turbine
from surrogate_rel.fatigue.model.table import tabled
from surrogate_rel.reliability import FatigueSettings
from surrogate_rel.workflows.assess.batch import assess_sites
from surrogate_rel.workflows.assess.site import assess
from surrogate_rel.workflows.study_file import read_study

pytestmark = pytest.mark.filterwarnings("ignore::surrogate_rel.errors.SurrogateRelWarning")

# Equivalent loads (kN m) of the demo mast's north cups without wakes, with grid wakes, and in
# class IIB. They come from a separate fit to more OpenFAST runs, and are good to about 2 %.
INDEPENDENT = pd.DataFrame(
    {
        "RootMyb1": (5608, 6153, 5816),
        "RootMxb1": (6169, 6294, 6189),
        "LSSGagMxa": (734, 946, 759),
        "YawBrMyp": (1937, 2401, 2174),
        "YawBrMzp": (1913, 2410, 2137),
        "TwrBsMyt": (11057, 14094, 12618),
    },
    index=["none", "grid", "class"],
)


@pytest.fixture(scope="module")
def turbine():
    return load_turbine("nrel5mw")


@pytest.fixture(scope="module")
def north_cups(root, tmp_path_factory):
    records = pd.read_csv(root / "sites/demo/mast.csv.gz", dtype=str)
    path = tmp_path_factory.mktemp("north") / "north.csv"
    records.drop(columns=records.filter(regex=r"^Spd\d+mS").columns).to_csv(path, index=False)
    return read_site(path)


@pytest.fixture
def site(tmp_path):
    def write(text, name="site.toml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("wakes", ["none", "grid"])
def test_the_demo_mast_matches_independent_loads(north_cups, first_release, wakes):
    """They were fitted to runs with the first release's dynamic wake, so its model is compared."""
    result = assess(north_cups, first_release / "model.json", wakes=wakes, integration="records")
    upward = lifetime_loads(load_turbine(first_release / "model.json"), iec_climate("IIB")).loads
    for name, component in result.sensors.items():
        load, in_class = INDEPENDENT[name][[wakes, "class"]]
        assert component.equivalent_load == pytest.approx(load, rel=0.03)
        assert component.equivalent_load / upward[name].equivalent_load == pytest.approx(
            load / in_class, rel=0.03
        )
        assert component.joint_load == pytest.approx(component.equivalent_load, rel=0.01)
        assert component.standard_error < 0.002
        assert component.safe_life_years == pytest.approx(20 * component.load_ratio**-component.m)
        assert (component.annual_beta > 3.3) == (component.load_ratio < 1)
    assert result.worst.verdict == ("pass" if wakes == "none" else "fail")


@pytest.mark.parametrize(("name", "edition"), [("IIB", 4), ("IA", 3)])
def test_a_site_with_its_class_climate_is_exactly_at_the_target(site, turbine, name, edition):
    """Level flow is the worst for the blade."""
    text = f'class_climate = "{name}"\nturbine_class = "{name}"\nedition = {edition}'
    blade = assess(site(text), replace(turbine, audit=None), inclination=0).sensors["RootMyb1"]
    assert (blade.load_ratio, blade.annual_beta) == pytest.approx((1, 3.3), abs=5e-4)
    assert blade.safe_life_years == pytest.approx(20, rel=2e-3)
    assert 0.99 < blade.load_index <= 1 + 1e-9
    assert blade.qualified_verdict == "pass"
    low, high = blade.surrogate_interval.equivalent_load
    assert low < blade.equivalent_load < high


def test_the_same_climate_as_tables_gives_the_class_loads(site, turbine):
    text = "inclination = 8\n[climate]\nweibull_scale = 9.5912\nweibull_shape = 2\nshear = 0.2\n"
    table = assess(site(text + "reference_intensity = 0.14"), turbine).table()
    in_class = lifetime_loads(tabled(turbine), iec_climate()).loads.values()
    expected = [load.equivalent_load for load in in_class]
    assert table["equivalent_load"].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_a_margin_or_a_design_load_moves_only_its_component(site, turbine):
    text, turbine = (
        'class_climate = "IIB"\n[reliability.components]\n',
        replace(turbine, audit=None),
    )
    plain = assess(site(text), turbine).sensors
    text += f"TwrBsMyt.design_margin = {plain['TwrBsMyt'].load_ratio / 0.8}\n"
    text += f"RootMyb1.design_load = {plain['RootMyb1'].equivalent_load / 1.1}"
    sensors = assess(site(text), turbine).sensors
    # The reference betas at load ratio 0.8 for m = 4, and at 1.1 for m = 10.
    betas = [sensors[name].annual_beta for name in ("TwrBsMyt", "RootMyb1", "YawBrMyp")]
    assert betas == pytest.approx([3.918, 3.039, plain["YawBrMyp"].annual_beta], abs=0.002)
    assert sensors["RootMyb1"].verdict == "fail"


def test_an_audits_bias_cancels_in_the_ratio_and_its_scatter_remains(site, turbine):
    audit = Audit(b_proxy={"TwrBsMyt": 1.05}, v_proxy={"TwrBsMyt": 0.025}, reference="x", sites=9)
    path = site('class_climate = "IIB"')
    tower = {"design_margin": assess(path, turbine).sensors["TwrBsMyt"].load_ratio}
    settings = FatigueSettings(annual="difference", components={"TwrBsMyt": tower})
    result = assess(path, replace(turbine, audit=audit), reliability=settings)
    assert result.sensors["TwrBsMyt"].annual_beta == pytest.approx(3.2918, abs=2e-4)
    assert any("audited on 9 sites" in note for note in result.notes)


def test_heavy_overload_never_passes_in_the_papers_annual_form(site, turbine):
    text = 'class_climate = "IIB"\n[reliability]\nannual = "difference"\n'
    result = assess(site(text + "components.TwrBsMyt.design_margin = 0.1"), turbine)
    assert result.sensors["TwrBsMyt"].annual_beta > 3.3
    assert (result.worst.verdict, result.worst.governing) == ("fail", "TwrBsMyt")


def test_a_short_campaign_is_indicative_and_has_an_interval(tmp_path, write_mast, turbine):
    result = assess(write_mast(tmp_path / "short.csv"), turbine, bootstrap=200)
    for component in result.sensors.values():
        assert "indicative" in component.qualifiers
        low, high = component.data_interval.annual_beta
        assert low < component.annual_beta < high
    with pytest.raises(InputError, match="30"):
        assess(write_mast(tmp_path / "shorter.csv", days=20), turbine)


def test_a_turbine_between_two_others_has_the_highest_loads(site, turbine):
    turbines = ", ".join(f'{{name = "T{k}", x = {500 * k}, y = 0}}' for k in range(3))
    result = assess(site(f'class_climate = "IIB"\nfarm.turbines = [{turbines}]'), turbine)
    assert repr(result).splitlines()[1:] == str(result.table()).splitlines()
    ratios = result.table()["load_ratio"].xs("TwrBsMyt", level="sensor")
    assert 1.01 < ratios["T0"] == pytest.approx(ratios["T2"], rel=0.003)
    # With a uniform rose, the second wake adds as much damage as the first.
    assert ratios["T1"] ** 4 - 1 == pytest.approx(2 * (ratios["T0"] ** 4 - 1), rel=0.05)
    assert result.worst.name == "T1"
    assert [entry["name"][-3:] for entry in result.to_dicts()] == ["/T0", "/T1", "/T2"]


def test_options_that_would_be_ignored_are_refused(site, turbine):
    path = site('class_climate = "IIB"')
    for option in ({"integration": "records"}, {"bootstrap": 200}, {"distribution": "paper"}):
        with pytest.raises(InputError, match="records"):
            assess(path, turbine, **option)


def test_a_dask_cluster_gives_the_same_batch(tmp_path, site, write_mast, turbine):
    distributed = pytest.importorskip("distributed")
    write_mast(tmp_path / "mast.csv")
    site('class_climate = "IA"', "storm.toml")
    site("", "empty.toml")
    here = assess_sites(tmp_path, turbine, workers=1)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        there = assess_sites(tmp_path, turbine, scheduler=cluster.scheduler_address)
    assert there.to_dict() == here.to_dict()
    assert list(here.table()["name"]) == ["storm", "mast"]
    assert [path.name for path, _ in here.failures] == ["empty.toml"]


def test_a_farm_is_the_same_on_several_workers(site, turbine):
    turbines = ", ".join(f'{{name = "T{k}", x = {400 * k * k}, y = 0}}' for k in range(3))
    path = site(f'class_climate = "IIB"\nfarm.turbines = [{turbines}]')
    alone, shared = (assess_sites(path, turbine, workers=count).to_dict() for count in (1, 2))
    assert shared == alone
    assert len({entry["sensors"]["TwrBsMyt"]["load_ratio"] for entry in alone["sites"]}) == 3


@pytest.mark.parametrize("forks", [sys.platform == "linux", False])
def test_a_large_farm_is_the_same_in_forks_and_in_threads(site, turbine, monkeypatch, forks):
    for module in ("workflows.assess.site", "parallel.forked"):
        monkeypatch.setattr(f"surrogate_rel.{module}.can_fork", lambda: forks)
    monkeypatch.setattr("surrogate_rel.workflows.assess.site.cores", lambda: 2)
    turbines = ", ".join(f'{{name = "T{k}", x = {400 * k + k * k}, y = 0}}' for k in range(12))
    path = site(f'class_climate = "IIB"\nfarm.turbines = [{turbines}]')
    alone, shared = (assess_sites(path, turbine, workers=count).to_dict() for count in (1, None))
    assert shared == alone
    assert len(alone["sites"]) == 12


def test_one_study_file_serves_both_limit_states(site):
    both = site("[reliability]\ntarget = 3.7\n[design_loads]\nRootMyb1 = 19500", "study.toml")
    assert read_study(both, "reliability").reliability.target == 3.7
    assert read_study(both, "ultimate", "design_loads").design_loads == {"RootMyb1": 19500}
    with pytest.raises(InputError, match=r"no \[reliability\] section"):
        read_study(site("[design_loads]\nRootMyb1 = 1", "other.toml"), "reliability")
