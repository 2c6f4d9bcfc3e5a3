"""What a large farm's turbines share, against each turbine by itself."""

import numpy as np
import pandas as pd
import pytest

import surrogate_rel as sr
from surrogate_rel.fatigue import record_loads
from surrogate_rel.reliability import FatigueSettings, fatigue_betas, fatigue_reliability
from surrogate_rel.workflows.assess import mast_records, site


def test_sharing_moves_no_load_by_a_fifth_of_a_per_cent(root, tmp_path, monkeypatch):
    turbines = ", ".join(
        f"{{ name = {k}, x = {k % 4 * 430}, y = {k // 4 * 700}, speed_up = {0.95 + k / 110} }}"
        for k in range(12)
    )
    mast = (root / "sites/demo/mast.csv.gz").as_posix()
    (tmp_path / "site.toml").write_text(
        f'[mast]\nfiles = "{mast}"\n[farm]\nturbines = [{turbines}]'
    )
    farm = sr.read_site(tmp_path)
    shared = sr.assess(farm).table(full=True)
    monkeypatch.setattr(site, "_LARGE_FARM", 13)
    alone = sr.assess(farm).table(full=True)
    assert shared["joint_load"].tolist() == alone["joint_load"].tolist()
    assert 0 < np.abs(shared["records_load"] / alone["records_load"] - 1).max() < 0.002
    widths = [t["load_ratio_surrogate_high"] / t["load_ratio"] - 1 for t in (shared, alone)]
    assert 0 < np.abs(widths[0] - widths[1]).max() < 0.002


def test_a_sample_keeps_the_loads_where_sectors_are_empty_or_hold_only_calms(monkeypatch):
    monkeypatch.setattr(mast_records, "SAMPLED_RECORDS", 500)
    rng, model, count = np.random.default_rng(0), sr.load_turbine(), 5000
    speed = 9 * rng.weibull(2, count)
    records = pd.DataFrame(
        {
            "wind_speed": speed,
            "turbulence": (0.1 * speed + 0.4) * rng.lognormal(0, 0.2, count),
            "shear": 0.15,
            "air_density": 1.2,
            "direction": np.where(speed < 2, 90.0, rng.uniform(200, 280, count)),
            "weight": 1 / count,
        }
    )
    used = mast_records.MastRecords.sampled(records, model, [sr.iec_climate("IIB")]).used
    assert len(used) < 600
    assert used["weight"].sum() == pytest.approx(1)
    whole, sample = (record_loads(model, one.assign(inclination=0.0)) for one in (records, used))
    for name, load in whole.loads.items():
        assert sample.loads[name].equivalent_load == pytest.approx(load.equivalent_load, rel=1e-3)


@pytest.mark.parametrize("annual", ["conditional", "difference"])
@pytest.mark.parametrize("m", [4, 10])
def test_the_tabulated_betas_are_the_integrals(m, annual):
    settings = FatigueSettings(annual=annual, service_life=30)
    for ratio in (0.3, 0.83, 1.0, 1.21):
        exact = fatigue_betas(m, ratio, settings, service_life=np.arange(1, 31))
        found = fatigue_reliability(m, ratio, settings=settings)
        assert found.annual_beta_by_year == pytest.approx(exact.annual_beta, abs=2e-5)
        assert found.cumulative_beta_by_year == pytest.approx(exact.cumulative_beta, abs=2e-6)
