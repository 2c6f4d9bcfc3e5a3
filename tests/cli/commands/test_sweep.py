import pandas as pd
import pytest


def test_a_stored_sweep_writes_its_table_and_figures(cli, root, tmp_path):
    out = tmp_path / "my résultats"
    result = cli("sweep", root / "tests/samples/sweep_v1.toml", "--out", out, "--json").json
    table = pd.read_csv(out / "sweep.csv")
    assert table["annual_beta"].tolist() == pytest.approx(
        [3.148, 3.161, 3.160, 3.3, 3.3, 3.3, 3.444, 3.432, 3.438], abs=5e-4
    )
    assert [case["m"] for case in result["cases"]] == table["m"].tolist()
    assert sorted(x.name for x in out.glob("*.png")) == ["contour.png", "curves.png"]


def test_flags_lie_over_the_file(cli, root):
    flags = "--vary", "M=4,10", "--annual", "conditional", "--bias", "corrected", "--json"
    cases = cli("sweep", root / "tests/samples/sweep_v1.toml", *flags).json["cases"]
    assert [case["design_ratio"] for case in cases] == [0.95, 0.95, 1, 1, 1.05, 1.05]
    assert cases[4]["annual_beta"] == pytest.approx(3.155, abs=5e-4)


def test_few_cases_are_listed_and_many_summed_up(cli):
    assert "3.017" in cli("sweep", "--vary", "load_ratio=1,1.1").out
    many = cli("sweep", "--vary", "load_ratio=0.8:1.2:101").out
    assert ["101", "2.766", "3.918"] in [line.split() for line in many.splitlines()]


def test_a_files_mistake_names_the_file(cli, tmp_path):
    (tmp_path / "a.toml").write_text("[vary]\ndelta_cov = [-0.1, 0.2]\n")
    done = cli("sweep", tmp_path / "a.toml")
    assert done.status == 2
    assert "a.toml: delta_cov is -0.1" in done.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "at least one parameter"),
        (["--vary", "m"], "NAME=VALUE"),
        (["--vary", "loadratio=1,2"], "load_ratio"),
        (["--vary", "m=4,6", "--vary", "M=3,5"], "twice"),
        (["--vary", "m=4,6", "--seed", 3], "nothing is random"),
        (["--vary", "m=4,6", "--turbine-class", "IA"], "without a site"),
    ],
)
def test_bad_input_is_one_message(cli, flags, message):
    done = cli("sweep", *flags)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_a_flag_holds_what_the_file_varies(cli, root):
    result = cli("sweep", root / "tests/samples/sweep_v1.toml", "--set", "m=10", "--json").json
    assert result["varied"] == ["b_proxy"]
    assert result["cases"][0]["annual_beta"] == pytest.approx(3.160, abs=5e-4)


def test_the_notes_hold_every_assumption_and_old_figures_are_named(cli, tmp_path):
    (tmp_path / "contour.png").write_bytes(b"earlier")
    flags = "--variable", "x_load.cov=0.1", "--calibration", "standard", "--out", tmp_path
    done = cli("sweep", "--vary", "m=4,10", *flags)
    notes = (tmp_path / "notes.txt").read_text()
    assert "calibration standard, variables.x_load.cov 0.1." in notes
    assert "also holds contour.png" in done.err


def test_the_table_shows_the_sampling_error(cli):
    out = cli("sweep", "--vary", "load_ratio=1,1.1", "--method", "mc", "--samples", 100_000).out
    _, _, beta, low, high, *_ = map(float, out.splitlines()[4].split())
    assert low < min(beta, 3.017) < max(beta, 3.017) < high
