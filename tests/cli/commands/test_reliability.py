import pytest


def test_the_json_holds_both_betas(cli):
    result = cli(
        "reliability", "--m", 4, "--load-ratio", 1, "--annual", "difference", "--json"
    ).json
    assert result["annual_beta"] == pytest.approx(3.3)
    assert result["cumulative_beta"] == pytest.approx(2.6268, abs=1e-4)


def test_the_table_shows_the_interval_and_the_years(cli):
    done = cli("reliability", "--method", "MC", "--samples", 200_000, "--by-year")
    assert done.status == 0
    assert "(95 %: 3." in done.out
    assert done.out.splitlines()[-1].split()[0] == "20"


def test_flags_lie_over_a_files_settings(cli, tmp_path):
    file = tmp_path / "site.toml"
    file.write_text(
        'name = "x"\n[reliability]\ntarget = 4\nvariables.delta.std = 0.1\n'
        "components.tower.design_margin = 1.05\n"
    )
    flags = "--target", 3.3, "--variable", "Delta.cov=0.3", "--b-proxy", 1.05, "--load-ratio", 1.1
    result = cli("reliability", "--study", file, "--sensor", "tower", *flags, "--json").json
    assert result["annual_beta"] == pytest.approx(3.017, abs=5e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--load-ratio", 0], "--load-ratio is 0"),
        (["--m", -4], "m is -4"),
        (["--method", "guess"], "'guess'"),
        (["--variable", "x_load.cov=-0.1"], "x_load.cov"),
        (["--variable", "wind.cov=0.1"], "wind"),
        (["--variable", "delta=0.1"], "NAME.KEY=VALUE"),
        (["--seed", 1], "no effect"),
        (["--sensor", "tower"], "--study"),
    ],
)
def test_bad_input_is_one_message(cli, flags, message):
    done = cli("reliability", *flags)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_flags_lie_over_a_components_variables_too(cli, tmp_path):
    file = tmp_path / "site.toml"
    file.write_text(
        "[reliability]\nvariables.x_load.cov = 0.4\n[reliability.components.tower.variables]\n"
        "x_load.cov = 0.15\ndelta.std = 0.1\nx_proxy.mean = 2\n"
    )
    flags = "--variable", "delta.cov=0.3", "--b-proxy", 1.1, "--json"
    result = cli("reliability", "--study", file, "--sensor", "tower", *flags).json
    assert (result["load_ratio"], result["design_ratio"]) == (1, 1.1)
    assert result["annual_beta"] == pytest.approx(3.017, abs=5e-4)
