import struct
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.loads import (
    DEFAULT_SENSORS,
    damage_equivalent_loads,
    rainflow_cycles,
    read_result,
    summarise,
)
from surrogate_rel.loads.sensors import DEFAULT_EXPONENTS


def assert_same_run(path, results, names=None):
    result = read_result(path)
    assert result.time == pytest.approx(results.time, abs=1e-3)
    assert result.duration == pytest.approx(20, rel=1e-9)
    for name, values in zip(names or results.channels, results.channels.values(), strict=True):
        assert result.channel(name) == pytest.approx(values, abs=2e-5 * np.abs(values).max())


@pytest.mark.parametrize("file_id", [1, 2, 3, 4])
def test_each_binary_kind(results, file_id):
    path = results.outb(file_id=file_id)
    assert_same_run(path, results)
    assert read_result(path).units == ("s", "kN·m", "kN-m", "rpm")


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_hawc2_by_either_file_and_by_number_or_description(results, kind):
    sel = results.hawc2(kind=kind)
    assert_same_run(sel, results, ["ch2", "CH3", "ch4"])
    assert_same_run(sel.with_suffix(".dat"), results, ["mx coo: blade1", "Mx coo: tower", "Omega"])
    with pytest.raises(InputError, match=r"2 different channels .* ch2, ch3"):
        read_result(sel).channel("Mx")


SAVED_AS = {
    "as written": lambda r: r.out(),
    "spaces": lambda r: r.out(text=r.text(" ")),
    "commas": lambda r: r.out(text=r.text(",")),
    "decimal commas": lambda r: r.out(text=r.text(";").replace(".", ",")),
    "CRLF and BOM": lambda r: r.out(text=r.text().replace("\n", "\r\n"), encoding="utf-8-sig"),
    "CR": lambda r: r.out(text=r.text().replace("\n", "\r")),
    "UTF-16": lambda r: r.out(encoding="utf-16"),
    "blank lines": lambda r: r.out(text=r.text().replace("\n", "\n\n")),
    "footer": lambda r: r.out(text=r.text() + "\nThis output file was closed on 1-Jan-2020.\n\n"),
    "no last line end": lambda r: r.out(text=r.text().rstrip()),
    "no units": lambda r: r.out(text=r.text().replace("(s)\t(kN·m)\t(kN-m)\t(rpm)\n", "")),
    "spaced unit": lambda r: r.out(text=r.text(" ").replace("kN-m", "kN m")),
    "words as a unit": lambda r: r.out(text=r.text().replace("(rpm)", "turns a minute")),
    "mixed separators": lambda r: r.out(text=r.text().replace("\tT", " T")),
    "D exponents": lambda r: r.out(text=r.text().replace("E+", "D+")),
    "exponents without E": lambda r: r.out(text=r.text().replace("E+", "+0")),
    "upper case": lambda r: r.out(text=r.text().upper()),
    "binary named .out": lambda r: r.outb("run.out"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_text_as_programs_and_people_save_it(results, form):
    assert_same_run(SAVED_AS[form](results), results)


@pytest.mark.parametrize("cell", ["NaN", "-Infinity", "*************", "1.2.3", "1" * 80])
def test_a_bad_sample_spoils_only_its_channel_and_only_if_counted(results, cell):
    text = results.text().replace(f"{results.channels['TwrBsMyt'][4]:13.6E}", cell)
    result = read_result(results.out(text=text))
    with pytest.raises(InputError, match=r"run\.out: TwrBsMyt has 1 sample.* at 11 s"):
        result.channel("TwrBsMyt")
    assert len(result.channel("RootMyb1")) == 81
    assert len(result.since(12).channel("TwrBsMyt")) == 73


@pytest.mark.parametrize("file_id", [3, 4])
def test_a_diverged_run_is_noticed_even_after_packing(results, file_id):
    for values in results.channels.values():
        values[60:] = np.nan
    with pytest.raises(InputError, match=r"21 sample.* at 25 s"):
        read_result(results.outb(file_id=file_id)).channel("RootMyb1")


def test_a_channel_that_ends_at_its_limit_is_not_taken_for_nan(results):
    results.channels["RotSpeed"][60:] = 0
    assert_same_run(results.outb(), results)


def test_missing_invalid_and_repeated_channels(results):
    noise = np.random.default_rng(0).normal(size=(20, 81))
    results.channels |= {f"Spn{i}MLxb1": row for i, row in enumerate(noise)}
    results.units += ["INVALID"] + ["kN"] * 19
    text = results.text().replace("Spn2M", "Spn1M")
    result = read_result(results.out(text=text))
    with pytest.raises(InputError, match="nearest of 23 are: RootMyb1"):
        result.channel("RootMyc1")
    with pytest.raises(InputError, match="INVALID"):
        result.channel("Spn0MLxb1")
    with pytest.raises(InputError, match="ch6, ch7"):
        result.channel("Spn1MLxb1")
    assert result.channel("ch7") == pytest.approx(noise[2], rel=1e-6)


@pytest.mark.parametrize("file_id", [1, 2, 3, 4])
def test_every_truncated_binary_is_refused(results, file_id):
    path = results.outb(file_id=file_id, steps=12)
    content = path.read_bytes()
    for size in range(0, len(content), 3):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match=r"truncated|empty"):
            read_result(path)


@pytest.mark.parametrize("file_id", [1, 2, 3, 4])
def test_wrong_counts_in_a_header_are_refused_without_allocating(results, file_id):
    path = results.outb(file_id=file_id)
    content = path.read_bytes()
    counts = 4 if file_id == 4 else 2
    tracemalloc.start()
    for at in (0, counts, counts + 4, content.index(b"Synthetic") - 4):
        for value in (2**31 - 1, -1, 0, 40, 2**24):
            path.write_bytes(content[:at] + struct.pack("<i", value) + content[at + 4 :])
            with pytest.raises(InputError, match="damaged"):
                read_result(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


def test_random_damage_never_escapes_as_another_error(results):
    generator = np.random.default_rng(0)
    paths = [results.outb(f"{i}.outb", i, 12) for i in (1, 3, 4)]
    refused = 0
    for path in [*paths, results.out(steps=4), results.hawc2()]:
        content = np.frombuffer(path.read_bytes(), np.uint8)
        for _ in range(100):
            damaged = content.copy()
            damaged[generator.integers(len(content), size=3)] = generator.integers(256, size=3)
            path.write_bytes(damaged.tobytes())
            try:
                with warnings.catch_warnings(action="ignore", category=SurrogateRelWarning):
                    assert np.isfinite(read_result(path).channel("ch2")).all()
            except InputError:
                refused += 1
    assert refused > 100


def test_zeroed_and_surplus_bytes(results):
    path = results.outb()
    content = path.read_bytes()
    path.write_bytes(content[:-120] + bytes(120))
    with pytest.raises(InputError, match=r"only zero bytes at 25\.25 s"):
        read_result(path)
    path.write_bytes(content + b"stale")
    with pytest.warns(SurrogateRelWarning, match="5 bytes after"):
        assert_same_run(path, results)


def test_a_short_run_written_over_a_long_one(results):
    old, new = results.outb().read_bytes(), results.outb(steps=30).read_bytes()
    path = results.outb()
    path.write_bytes(new + old[len(new) :])
    with pytest.warns(SurrogateRelWarning, match="older file"):
        signal = read_result(path).channel("RotSpeed")
    assert signal == pytest.approx(results.channels["RotSpeed"][:30], rel=1e-5)


@pytest.mark.parametrize("line_end", ["", "\n", "\r\n\r\n"])
def test_text_cut_anywhere_in_its_last_line_is_refused(results, line_end):
    text = results.text()
    for cut in range(2, len(text.splitlines()[-1].strip())):
        with pytest.raises(InputError, match=r"line 86: .*truncated"):
            read_result(results.out(text=text[:-cut] + line_end))


@pytest.mark.parametrize(("before", "last"), [("12.5", "9.5"), ("1.25E+01", "NaN")])
def test_a_short_last_number_is_not_always_a_cut(results, before, last):
    text = f"Time a b\n0 1 {before}\n1 2 {before}\n2 3 {last}\n"
    assert read_result(results.out(text=text)).channel("a").tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("   11.0000\t", "", "line 10: has 3 values for 4"),
        ("11.0000", "1.0000", "time goes from 10.75 to 1 s"),
        ("11.0000", "*******", "time of step 5"),
        ("11.0000", "\0\0\0", "line 10: has zero bytes"),
        ("\t(rpm)", "", "4 names for 3 units"),
        ("(s)", "(min)", "time is in 'min'"),
        ("Time\t", "Step\t", "no line of channel names"),
    ],
)
def test_damaged_text(results, old, new, message):
    with pytest.raises(InputError, match=message):
        read_result(results.out(text=results.text().replace(old, new)))


def test_missing_rows_get_a_warning(results):
    lines = results.text().splitlines(keepends=True)
    with pytest.warns(SurrogateRelWarning, match="no samples from 11 to 13 s"):
        read_result(results.out(text="".join(lines[:10] + lines[17:])))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_truncated_or_missing_hawc2_files(results, kind):
    sel = results.hawc2(kind=kind)
    dat, listing = sel.with_suffix(".dat"), sel.read_bytes()
    dat.write_bytes(dat.read_bytes()[:-53])
    with pytest.raises(InputError, match=r"run\.dat: is truncated"):
        read_result(sel)
    sel.write_bytes(listing[:-75])
    with pytest.raises(InputError, match=r"run\.sel: is truncated"):
        read_result(sel)
    sel.write_bytes(listing)
    with pytest.raises(InputError, match=r"other\.sel is missing"):
        read_result(dat.rename(dat.with_stem("other")))
    with pytest.raises(InputError, match=r"run\.dat is missing"):
        read_result(sel)


@pytest.mark.filterwarnings("ignore:.*allnodes.outb. 174,088 bytes")
def test_real_files_give_the_independent_values(shared):
    expected = pd.read_csv(shared / "fast_outputs" / "expected.csv")
    assert len(expected) > 60
    for row in expected.itertuples():
        result = read_result(shared / "fast_outputs" / row.file)
        assert (len(result.time), len(result.names)) == (row.n_rows, row.n_channels_incl_time)
        assert result.duration == pytest.approx(row.n_eq, rel=1e-9)
        if row.n_nonfinite:
            with pytest.raises(InputError, match=f"has {row.n_nonfinite} sample"):
                result.channel(row.channel)
            continue
        signal = result.channel(row.channel)
        assert rainflow_cycles(signal)["count"].sum() == row.n_cycles
        loads = damage_equivalent_loads(signal, [4, 10], result.duration)
        assert loads == pytest.approx([row.del_m4, row.del_m10], rel=1e-9)


def test_a_real_run_gives_its_row_of_the_run_table(shared):
    folder = shared / "nrel5mw"
    expected = pd.read_csv(folder / "runs.csv").iloc[0, 7:].to_dict()
    maxima = pd.read_csv(folder / "block_maxima.csv").iloc[:10, 3:]
    expected |= {f"{name}_absmax_{k + 1}": maxima[name][k] for name in maxima for k in range(10)}
    result = read_result(folder / "seed101.outb")
    names = [column.removesuffix("_mean") for column in expected if column.endswith("_mean")]
    row = summarise(
        {name: result.channel(name) for name in names},
        result.duration,
        {sensor.name: DEFAULT_EXPONENTS for sensor in DEFAULT_SENSORS},
        list(maxima),
    )
    assert row == pytest.approx(expected, rel=1e-5)


@given(st.integers(20, 75), st.sampled_from(["RootMyb1", "TwrBsMyt", "RotSpeed"]))
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_one_packed_channel_that_turns_nan_is_refused_and_the_others_are_not(results, step, name):
    whole = results.channels[name]
    results.channels[name] = np.where(np.arange(81) < step, whole, np.nan)
    results.channels[name][3] = whole.max() + 1
    result = read_result(results.outb())
    results.channels[name] = whole
    with pytest.raises(InputError, match=rf"{name} has {81 - step} sample"):
        result.channel(name)
    for other in set(results.channels) - {name}:
        assert result.channel(other) == pytest.approx(results.channels[other], abs=0.5)


@pytest.mark.parametrize(
    "signal",
    [
        np.minimum(np.sin(np.linspace(0, 8, 81)), 0.8),  # saturates twice
        np.minimum(np.linspace(0, 2, 81), 1),  # glides to a limit
        np.repeat([8.0, 9.0, 10.0], 27),  # steps up
        np.maximum(np.sin(np.linspace(0, 11, 81)), -0.5),  # rests on a floor
    ],
)
def test_a_channel_that_ends_on_a_real_limit_is_read(results, signal):
    results.channels["RootMyb1"] = signal
    assert read_result(results.outb()).channel("RootMyb1") == pytest.approx(signal, abs=1e-4)


def test_a_fast_7_file_with_a_constant_channel_may_be_written_over_a_longer_one(results):
    results.channels["RotSpeed"][:] = 0
    path = results.outb(file_id=2)
    content = bytearray(path.read_bytes())
    content[34:38] = np.float32(1).tobytes()  # The third channel's scale, as FAST 7 sets it.
    path.write_bytes(content + content[-60:])
    with pytest.warns(SurrogateRelWarning, match="60 bytes after"):
        signal = read_result(path).channel("RootMyb1")
    assert signal == pytest.approx(results.channels["RootMyb1"], rel=1e-4)


def test_a_name_that_the_file_has_cut_is_found_unless_two_share_it(results):
    names = ("AB1N001Alp", "AB1N001VUn", "ab1n001vun")
    results.channels = dict(zip(names, results.channels.values(), strict=True))
    result = read_result(results.outb(file_id=3))
    assert np.array_equal(result.channel("AB1N001Alpha"), results.channels["AB1N001Alp"])
    with pytest.raises(InputError, match=r"2 different channels .* ch3, ch4"):
        result.channel("AB1N001VUndx")
    with pytest.raises(InputError, match="Unknown channel"):
        result.channel("AB1N001Al")


def test_the_reported_files_give_the_clean_signals_load_or_an_error(shared, cli):
    folder = shared / "cases/openfast"

    def load(file, channel="RootMyb1"):
        return cli("del", folder / file, "--channel", f"{channel}:4", "--json")

    assert load("fast7_overwritten.outb").json[0]["del"] == pytest.approx(199.634, abs=1e-3)
    assert load("short_names.outb", "AB1N001Alpha").json[0]["del"] == pytest.approx(5.989, abs=1e-3)
    refused = load("nan_one.outb")
    assert refused.status == 2
    assert "NaN" in refused.err
    assert "at 30 s" in refused.err
