import numpy as np
import pandas as pd
import pytest

from surrogate_rel import wind
from surrogate_rel.report.design_figures import design_figure
from surrogate_rel.wind.design_file import design_domain
from surrogate_rel.workflows.envelope import site_envelope


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """A synthetic mast with little turbulence in thin air, and a site given as a class."""
    folder, count = tmp_path_factory.mktemp("sites"), 6000
    generator = np.random.default_rng(0)
    speed = 0.5 + 9 * generator.weibull(2, count)
    mast = {
        "Timestamp": pd.date_range("2020-01-01", periods=count, freq="10min"),
        "Spd90m": speed,
        "Spd90mStd": 0.06 * (speed + 2) * generator.lognormal(0, 0.2, count),
        "Spd60m": speed * (60 / 90) ** generator.normal(0.15, 0.05, count),
        "Dir90m": generator.uniform(0, 360, count),
        "T2m": generator.normal(20, 1, count),
        "P2m": generator.normal(750, 1, count),
    }
    pd.DataFrame(mast).to_csv(folder / "high.csv", index=False, float_format="%.3f")
    (folder / "stated.toml").write_text('class_climate = "IIIC"\nturbine_class = "IIIC"\n')
    return folder


@pytest.mark.filterwarnings("ignore::surrogate_rel.errors.SurrogateRelWarning")
def test_a_fitted_domain_holds_the_wakes_and_the_design_class(sites):
    free, waked = (
        site_envelope(sites / "high.csv", wakes=wakes, turbine_class="IIIC")
        for wakes in ("none", "grid")
    )
    domain = waked.fit()
    assert waked.winds[0].share_inside(domain) > 0.995
    assert waked.winds[0].share_inside(free.fit()) < waked.winds[0].share_inside(domain) - 0.005
    assert waked.winds[0].share_inside(wind.DEFAULT_DOMAIN) < 0.01
    speed = np.arange(3.0, 26)
    assert domain.contains(np.c_[speed, 0.12 * (0.75 * speed + 5.6), [[0.2, 1.225, 8]] * 23]).all()

    figure = design_figure(wind.halton_design(30), wind.DEFAULT_DOMAIN, waked)
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[2].lines}
    assert np.array_equal(lines["Design points (30)"], wind.halton_design(30)["air_density"])
    assert len(lines["Outside the bounds"]) == (lines["Sites"] < 0.9).sum() > 5000


def test_the_command_fits_for_the_users_rotor_and_records_the_domain(cli, sites, tmp_path):
    rotor, out, saved = (tmp_path / name for name in ("turbine.toml", "c.csv", "domain.toml"))
    rotor.write_text(
        '[turbine]\nname = "T"\nhub_height = 90\ndiameter = 100\n'
        "cut_in = 4\nrated_speed = 10\ncut_out = 20\n"
    )
    options = ("--site", sites, "--fit", "--rotor", rotor, "--save-domain", saved)
    drawn = ("--figure", tmp_path / "design.png", "--json")
    coverage = cli("design", "--points", 20, "--out", out, *options, *drawn).json["coverage"]
    assert [(row["name"][:10], row["source"]) for row in coverage] == [
        ("high", "records"),
        ("stated", "climate"),
        ("class IIB ", "class"),
        ("class IIIC", "class"),
    ]
    assert min(row["inside"] for row in coverage) > 0.995
    assert wind.read_domain(saved).wind_speed == (4, 20)
    assert design_domain(out, pd.read_csv(out)) == wind.read_domain(saved)
    assert (tmp_path / "design.png").read_bytes().startswith(b"\x89PNG")
    rotor.write_text("hub_height = 90")
    assert "no [turbine] table" in cli("design", "--points", 20, "--out", out, *options).err
