import json
import subprocess
import sys

import pandas as pd
import pytest

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.loads import RunTable, Sensor, read_run_table, write_run_table
from surrogate_rel.wind import NREL5MW_ROTOR, Domain, halton_design


@pytest.fixture
def runs():
    """Four points with 3, 1, 2 and 2 seeds."""
    table = halton_design(4).loc[[0, 0, 0, 1, 2, 2, 3, 3]].reset_index(drop=True)
    table.insert(1, "seed", [1, 2, 3, 1, 1, 2, 1, 2])
    loads = 1000.5 + 10 * table.index.to_numpy()
    columns = {"RootMyb1_del_m4": loads, "RootMyb1_del_m10": 2 * loads, "Weld_del_m3.5": 3 * loads}
    return table.assign(**columns, RootMyb1_max=4 * loads)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.csv"


@pytest.fixture
def read(path):
    def save_and_read(table, **options):
        table.to_csv(path, index=False, **options)
        return read_run_table(path)

    return save_and_read


def full_table(runs):
    sensors = (Sensor(name="RootMyb1", m=4, unit="N m"), Sensor(name="Weld", m=3.5))
    return RunTable(runs, 1e3, "test", NREL5MW_ROTOR, Domain(wind_speed=(3, 30)), sensors)


def described(table):
    return {name: value for name, value in vars(table).items() if name != "runs"}


def test_a_bare_table(runs, read):
    table = read(runs)
    pd.testing.assert_frame_equal(table.runs, runs)
    assert table.exponents == {"RootMyb1": (4, 10), "Weld": (3.5,)}
    assert described(table) == described(RunTable(runs, n_eq=600))
    assert [table.default_sensor(name).m for name in table.exponents] == [10, 3.5]
    assert RunTable(runs.assign(Weld_del_m5=1.0)).default_sensor("Weld") is None


def test_letter_case_separators_and_units_change_nothing(runs, read):
    saved = runs.rename(columns=str.upper).rename(
        columns={"WELD_DEL_M3.5": "Weld DEL m3p5", "ROOTMYB1_DEL_M4": "root myb1_del_m4.0 [kNm]"}
    )
    pd.testing.assert_frame_equal(read(saved, sep=";", decimal=",").runs, runs)


def test_points_and_seeds_are_made_up_or_numbered(runs, read):
    pd.testing.assert_frame_equal(read(runs.drop(columns=["point", "seed"])).runs, runs)
    named = runs.assign(point=list("aaabccdd"), seed=[f"s{seed}" for seed in runs["seed"]])
    pd.testing.assert_frame_equal(read(named).runs, runs)


def test_equal_conditions_are_one_point_whatever_their_labels(runs, read):
    with pytest.warns(SurrogateRelWarning, match="4 point"):
        assert read(runs.assign(point=range(8))).runs["point"].tolist() == [0, 0, 0, 3, 4, 4, 6, 6]


def test_failed_and_repeated_runs_are_left_out_aloud(runs, read):
    with pytest.warns(SurrogateRelWarning, match="line 10: left out as repeating"):
        assert len(read(pd.concat([runs, runs[:1]])).runs) == 8
    with pytest.warns(SurrogateRelWarning, match="empty columns are left out: A_del_m4"):
        assert "A" not in read(runs.assign(A_del_m4=None)).exponents
    runs.loc[3, "Weld_del_m3.5"] = None
    with pytest.warns(SurrogateRelWarning, match="line 5: 1 of 8 runs lack"):
        assert read(runs).runs["point"].tolist() == [1, 1, 1, 3, 3, 4, 4]


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (2, "shear", None, "line 4: 'shear' has no value"),
        (3, "air_density", 1225, "line 5: air_density is 1225"),
        (2, "wind_speed", 9, "line 4: point 1 has other conditions"),
        (2, "seed", 1, "line 4: an earlier run has the same conditions and seed"),
        (2, "seed", None, "line 4: seed is empty"),
        (2, "RootMyb1_del_m4", -999, "line 4: RootMyb1_del_m4 is -999"),
        (2, "RootMyb1_del_m4", "failed", "line 4: 'RootMyb1_del_m4' is 'failed'"),
        (2, "RootMyb1_del_m4", "inf", "line 4"),
        (slice(0, 4), "RootMyb1_del_m4", None, "over a quarter"),
        (slice(None), "rootmyb1_DEL_m4", 1, "both mean RootMyb1_del_m4"),
        (slice(None), "TwrBsMyt_del_m4 (Nm)", 1, "TwrBsMyt is in 'Nm'"),
        (slice(None), "n_eq", range(1, 9), "n_eq must be one positive number"),
    ],
)
def test_bad_cells_are_refused_by_line(runs, read, row, column, value, message):
    runs = runs.astype(object)
    runs.loc[row, column] = value
    with pytest.raises(InputError, match=message):
        read(runs)


def test_a_stated_n_eq_is_brought_to_ten_minutes(runs, read):
    seconds = [3600, 600] * 4
    assert read(runs.assign(N_EQ=seconds, Duration=seconds)).n_eq == 600
    with pytest.warns(SurrogateRelWarning, match="runs of ten minutes"):
        assert read(runs.assign(n_eq=1e7)).n_eq == 1e7


def test_bad_headers(runs, read):
    with pytest.raises(InputError, match="no DEL column"):
        read(runs.iloc[:, :7])
    with pytest.raises(InputError, match="both mean"):
        read(runs.rename(columns={"RootMyb1_del_m10": "RootMyb1_del_m4"}))
    with pytest.raises(InputError, match="turbulence is in '%'"):
        read(runs.rename(columns={"turbulence": "Turbulence [%]"}))
    with pytest.warns(SurrogateRelWarning, match="looks like an intensity"):
        read(runs.assign(turbulence=100 * runs["turbulence"] / runs["wind_speed"]))
    with pytest.warns(SurrogateRelWarning, match="'Hub_del' is not used"):
        read(runs.assign(Hub_del=1))


def test_a_table_and_its_sidecar_come_back(runs, path):
    write_run_table(path, full_table(runs))
    table = read_run_table(path.parent)
    pd.testing.assert_frame_equal(table.runs, runs)
    assert described(table) == described(full_table(runs))
    assert table.default_sensor("RootMyb1").m == 4


def test_the_sidecar_of_an_edited_table_is_used_with_a_warning(runs, path, read):
    write_run_table(path, full_table(runs))
    with pytest.warns(SurrogateRelWarning, match="then 8 runs, now 3"):
        table = read(runs[::-3].drop(columns="Weld_del_m3.5"), sep=";")
    assert (table.n_eq, len(table.sensors)) == (1e3, 1)


def test_the_sidecar_of_another_turbine_on_the_same_design_is_refused(runs, path, read):
    write_run_table(path, full_table(runs))
    runs.iloc[:, 7:] *= 1.003
    with pytest.raises(InputError, match=r"runs\.json: describes other runs"):
        read(runs)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 3}, "Upgrade"), ({"n_eq": -1}, "n_eq")],
)
def test_a_bad_sidecar_is_refused(runs, path, change, message):
    write_run_table(path, full_table(runs))
    sidecar = path.with_suffix(".json")
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | change))
    with pytest.raises(InputError, match=message):
        read_run_table(path)


def test_another_programs_json_is_neither_trusted_nor_replaced(runs, path, read):
    path.with_suffix(".json").write_text('{"n_eq": 5}')
    with pytest.warns(SurrogateRelWarning, match="is not a run table's sidecar"):
        assert read(runs).n_eq == 600
    with pytest.raises(InputError, match="in the way"):
        write_run_table(path, full_table(runs))


def test_the_stored_sample_of_version_1_opens(root):
    table = read_run_table(root / "tests" / "samples" / "run_table_v1" / "runs.csv")
    assert (table.simulator, table.n_eq, table.rotor.diameter) == ("synthetic", 600, 126)
    assert table.domain.wind_speed == (3, 25)
    assert table.sensors[0].unit == "kN m"
    assert table.runs["RootMyb1_del_m10"].tolist() == [9000, 9100, 5000, 5100]


def test_reading_a_table_does_not_import_numba(root):
    script = (
        "import sys, surrogate_rel.loads as l; l.read_run_table(sys.argv[1]); print(*sys.modules)"
    )
    sample = root / "tests" / "samples" / "run_table_v1"
    modules = subprocess.check_output([sys.executable, "-c", script, sample], text=True).split()
    assert "pandas" in modules
    assert "numba" not in modules
