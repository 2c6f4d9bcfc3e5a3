"""On a synthetic turbine whose load, the wind speed plus Gumbel noise, has a closed form."""

import json
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from surrogate_rel.climate import grid_wakes
from surrogate_rel.climate.iec import iec_class
from surrogate_rel.errors import InputError, SimulationError, SurrogateRelWarning
from surrogate_rel.reliability import LoadProvider, ultimate_reliability
from surrogate_rel.report.extreme_figures import extreme_loads_figure
from surrogate_rel.wind.rotor import NREL5MW_ROTOR
from surrogate_rel.workflows.extremes.job import extreme_loads
from surrogate_rel.workflows.extremes.results import read_extreme_loads
from surrogate_rel.workflows.extremes.runs import RunsAwaited, peaks_of
from surrogate_rel.workflows.extremes.wind import class_wind, operating_wind


class Turbine:
    name = "synthetic"
    rotor = NREL5MW_ROTOR

    def __init__(self, fails_after=np.inf):
        self.seeds, self.fails_after = [], fails_after

    def fingerprint(self):
        return "1"

    def run(self, conditions, seed):
        if len(self.seeds) >= self.fails_after:
            raise RuntimeError("the licence server is down")
        self.seeds.append(seed)
        load = conditions["wind_speed"] + np.random.default_rng(seed).gumbel(scale=0.5)
        return {"Tip_min": -load, "Tip_max": 0.0}


def exact_load(years, mean_speed=8.5):
    speeds = np.arange(3.005, 25, 0.01)
    shares = 0.01 * stats.rayleigh.pdf(speeds, scale=mean_speed / np.sqrt(np.pi / 2))
    return optimize.brentq(
        lambda load: shares @ stats.gumbel_r.sf(load, speeds, 0.5) * 52596 * years - 1, 10, 50
    )


def loads(site=None, turbine=None, **arguments):
    arguments = {"sensors": ["Tip"], "budget": 600, "pilot": 100, "workers": 1, **arguments}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SurrogateRelWarning)
        return extreme_loads(site, turbine or Turbine(), **arguments)


@pytest.fixture(scope="module")
def in_class():
    return loads(budget=1500)


def test_return_loads_match_the_closed_form(in_class):
    for years in (1, 50):
        found = in_class.sensors["Tip"].at(years)
        assert found.low < exact_load(years) < found.high < 1.06 * found.low
        assert found.conditions["wind_speed"] > 23
        assert (found.supported, found.extrapolated) == (years == 1, years == 50)
    assert "50-year Tip" in in_class.warnings[0]
    assert in_class.operating_share == pytest.approx(0.9057, abs=1e-3)


def test_the_curve_is_a_load_provider_whose_uncertainty_lowers_beta(in_class):
    sensor = in_class.sensors["Tip"]
    assert isinstance(sensor, LoadProvider)
    own = ultimate_reliability(sensor)
    assert own.return_load == pytest.approx(sensor.at(50).load, rel=1e-3)
    assert own.annual_beta == pytest.approx(sensor.ultimate.annual_beta, abs=0.01)
    assert sensor.ultimate.annual_beta < sensor.ultimate.annual_beta_without_uncertainty
    assert 0 < sensor.ultimate.extrapolated_share < 1


def test_a_site_is_judged_against_its_class(in_class, tmp_path):
    (site := tmp_path / "windy.toml").write_text('class_climate = "IB"\n')
    both, reused = loads(site), loads(site, design=in_class)
    assert (both.site, both.runs, both.design_runs, reused.design_runs) == ("windy", 700, 700, 0)
    ultimate = reused.sensors["Tip"].ultimate
    assert ultimate.load_ratio == pytest.approx(
        exact_load(50, 10) / exact_load(50), abs=3 * ultimate.cov
    )
    assert ultimate.cov > reused.sensors["Tip"].cov
    weak = loads(site, design={"Tip": 25.0}).sensors["Tip"].ultimate
    assert weak.annual_beta < ultimate.annual_beta - 0.5


def test_a_design_that_does_not_fit_is_refused_before_any_run(in_class, tmp_path):
    turbine = Turbine()
    with pytest.raises(InputError, match="no positive load for Tip"):
        loads(turbine=turbine, design={"Root": 1.0})
    with pytest.raises(InputError, match="of the turbine 'small'"):
        loads(turbine=turbine, design=replace(in_class, turbine="small"))
    in_class.save(tmp_path / "extremes.json")
    with pytest.raises(InputError, match="which this result would replace"):
        loads(turbine=turbine, design=tmp_path, out=tmp_path)
    turbine.name = "another"
    with pytest.raises(InputError, match="made by synthetic"):
        loads(turbine=turbine, design=in_class)
    assert not turbine.seeds


def test_failed_runs_stop_the_estimate_and_it_resumes_to_the_same_result(tmp_path):
    first, second = Turbine(fails_after=300), Turbine()
    with pytest.raises(SimulationError, match="licence server"):
        loads(turbine=first, out=tmp_path)
    assert loads(turbine=second, out=tmp_path) == loads()
    assert len(second.seeds) == 400
    assert len({*first.seeds, *second.seeds}) == 700


def test_a_folders_runs_never_pass_for_another_simulators(tmp_path):
    small = {"method": "crude", "budget": 30, "pilot": 0, "out": tmp_path}
    loads(**small)
    with pytest.raises(RunsAwaited):
        loads(turbine="external", workers=None, **small)
    shutil.rmtree(tmp_path / "campaign")
    loads(turbine=(other := Turbine()), **small)
    assert len(other.seeds) == 30


def test_external_replies_may_be_corrected_or_removed_but_not_left_over(tmp_path):
    def largest(**changed):
        small = {"method": "crude", "budget": 8, "pilot": 0, "out": tmp_path, "workers": None}
        return loads(turbine="external", **small, **changed).sensors["Tip"].at(50).load

    with pytest.raises(RunsAwaited) as awaited:
        largest()
    runs, reply = pd.read_csv(awaited.value.request), awaited.value.reply
    for factor in (1000, 1):
        runs.assign(Tip=factor * runs["wind_speed"]).to_csv(reply, index=False)
        assert largest() == pytest.approx(factor * runs["wind_speed"].max())
    kept = reply.rename(tmp_path / "kept.csv")
    assert largest() == pytest.approx(runs["wind_speed"].max())
    kept.rename(reply)
    (tmp_path / "class-sampler.json").unlink()
    for _ in range(2):
        with pytest.raises(InputError, match="left from another estimate"):
            largest(turbine_class="IA")


def test_too_few_runs_give_no_beta_and_say_so():
    result = loads(method="crude", budget=8, pilot=0)
    assert result.sensors["Tip"].ultimate is None
    assert result.sensors["Tip"].at(50).high is None
    assert "get no beta" in result.warnings[-1]


def test_the_stored_result_comes_back_and_damage_is_named(in_class, tmp_path):
    in_class.save(path := tmp_path / "extremes.json")
    assert read_extreme_loads(tmp_path) == in_class
    document = json.loads(path.read_text())
    document["sensors"]["Tip"]["curve"]["low"].pop()
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"damaged at 'sensors\.Tip\.curve'"):
        read_extreme_loads(path)
    path.write_text(json.dumps({**document, "format_version": 3}))
    with pytest.raises(InputError, match=r"version 3.*Upgrade"):
        read_extreme_loads(path)


def test_the_sample_of_the_stored_format_opens_and_is_drawn(root):
    result = read_extreme_loads(root / "tests/samples/extreme_loads_v1.json")
    sensor = result.sensors["RootMyb1"]
    beta = ultimate_reliability(sensor, sensor.ultimate.characteristic_load).annual_beta
    assert beta == pytest.approx(sensor.ultimate.annual_beta, abs=0.2)
    lines = {line.get_label(): line for line in extreme_loads_figure(result).axes[0].lines}
    assert min(lines["Extrapolated"].get_xdata()) == sensor.curve.extrapolated_above


def test_the_wind_samples_what_varies():
    design = iec_class()
    assert class_wind(design, NREL5MW_ROTOR).inputs.dimension == 2
    sheared = class_wind(design, NREL5MW_ROTOR, shear_std=0.1)
    assert sheared.sampled == ("wind_speed", "turbulence", "shear")
    assert sheared.inputs.from_normal(np.array([[0, 0, 2.0]]))[0, 2] == pytest.approx(0.4)
    climate = design.climate()
    object.__setattr__(climate, "wakes", grid_wakes(NREL5MW_ROTOR, 0.0))
    assert operating_wind(climate, NREL5MW_ROTOR, "").inputs.dimension == 3


def test_conditions_that_are_held_at_a_bound_are_reported():
    wind = operating_wind(iec_class().climate().scaled(turbulence=4), NREL5MW_ROTOR, "")
    assert wind.inputs.from_normal(np.array([[5.0, 5.0]]))[0, 1] == 12
    assert "run at these bounds" in wind.notes[0]


def test_runs_of_another_length_are_refused():
    with pytest.raises(InputError, match="last 2 minutes"):
        peaks_of(pd.DataFrame({"Tip_absmax_1": [1.0], "Tip_absmax_2": [2.0]}), "Tip")
