"""Stops, neighbours of other types and SCADA records in a site file."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surrogate_rel as sr
from surrogate_rel.climate import Stop, iec_climate, read_site, site_wind
from surrogate_rel.climate.sites.layout import read_layout
from surrogate_rel.climate.sites.settings import SiteSettings
from surrogate_rel.climate.sites.writing import FILE_KEYS, write_with_stops
from surrogate_rel.climate.stops import is_stopped
from surrogate_rel.climate.wakes.effective import effective_turbulence
from surrogate_rel.fatigue import lifetime_loads, record_loads
from surrogate_rel.wind import NREL5MW_ROTOR as ROTOR

ROW = """class_climate = "IIB"
[farm]
turbines = [
    { name = 1, x = 0, y = 0 },
    { name = 2, x = 504, y = 0, speed_up = 1.1 },
    { name = 3, x = 1008, y = 0 },
]
"""


@pytest.fixture
def wind(tmp_path):
    def of(text):
        (tmp_path / "site.toml").write_text(text)
        return site_wind(read_site(tmp_path), ROTOR)

    return of


def wake(speed, diameters, thrust):
    return speed / (1.5 + 0.8 * diameters / np.sqrt(thrust))


def test_a_stopped_turbine_loses_its_wake_by_its_own_speed_and_the_next_one_counts(wind):
    first, second, _ = wind(
        ROW + "[[stops]]\nturbines = 2\ndirections = [90, 120]\nspeeds = [0, 11]"
    ).positions
    speeds, directions = np.array([9.0, 10.5, 9.0]), np.array([95.0, 95.0, 85.0])
    expected = wake(speeds, np.array([8, 4, 4]), ROTOR.thrust_coefficient(speeds))
    assert first.climate.wakes.added(speeds, directions)[0] == pytest.approx(expected)
    assert (first.climate.stops, second.climate.stops[0].speeds) == ((), (0, 11))
    assert 90 in first.climate.wakes.edges()


def test_a_stop_takes_off_its_share_of_the_damage_in_every_integration():
    model, whole = sr.load_turbine(), iec_climate("IIB")
    stopped = replace(whole, stops=(Stop(directions=(340, 70)),))
    records = whole.from_unit(np.random.default_rng(0).random((8000, 5)))
    records["direction"] = np.arange(8000) % 360
    for loads in (
        lambda climate: lifetime_loads(model, climate),
        lambda climate: record_loads(model, climate.carry(records)),
    ):
        before, after = (loads(c).loads["RootMxb1"].equivalent_load for c in (whole, stopped))
        assert (after / before) ** 10 == pytest.approx(0.75, rel=0.015)
    at = [[10, 1.8, 0.2, 1.225, 8]]
    assert stopped.density(at) == pytest.approx(0.75 * whole.density(at))
    sigmas = [effective_turbulence(c, np.array([10.0]), 4) for c in (whole, stopped)]
    assert sigmas[1] == pytest.approx(0.75**0.25 * sigmas[0])


@given(st.integers(0, 359), st.integers(1, 359))
def test_a_sector_runs_clockwise_through_north(first, width):
    stop = Stop(directions=(first, (first + width) % 360))
    inside = is_stopped([stop], np.array(8.0), np.arange(360) + 0.5)
    assert inside.sum() == width and inside[first] and not inside[first - 1]


def test_a_neighbour_has_its_own_diameter_thrust_and_height(wind):
    neighbours = """[[neighbours]]
        diameter = 80
        hub_height = 60
        thrust = [[5, 0.9], [15, 0.4]]
        turbines = [{ name = "near", x = -320, y = 0 }, { name = "far", x = 0, y = 900 }]
        [[neighbours]]
        diameter = 200
        turbines = [{ name = "large", x = 0, y = -1600 }, { name = "behind", x = -1300, y = 0 }]"""
    found = wind(ROW + neighbours)
    assert [position.name for position in found.positions] == ["1", "2", "3"]
    thrust = np.interp(10 * (60 / 90) ** 0.2, [5, 15], [0.9, 0.4])
    half = np.sqrt(10.8**2 - np.degrees(np.arctan(30 / 320)) ** 2)
    directions = np.array([270, 270 + half - 0.01, 270 + half + 0.01, 180, 0])
    small = wake(10, 4, thrust)
    expected = [small, small, wake(10, 6.5, 0.7), wake(10, 8, 0.7), 0]
    wakes = found.positions[0].climate.wakes
    assert wakes.added(np.full(5, 10.0), directions)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROW + '[[stops]]\nturbines = "T9"', "Unknown turbine 'T9'"),
        (ROW + "[[stops]]\nspeeds = [12, 8]", "lower speed first"),
        (ROW + "[[stops]]\ndirections = [20, 20]", "leave them out"),
        (ROW + "[[stops]]\nend = 2020", r"Add \[history\]"),
        (ROW + "[[neighbours]]\nturbines = [{ name = 4, x = 0, y = 900 }]", "give the diameter"),
        (
            ROW + "[[neighbours]]\ndiameter = 80\nturbines = [{ name = 4, x = 0, y = 90 }]",
            "90 m apart",
        ),
        (ROW + '[scada]\nfiles = "all.csv"', "Put {turbine} in 'files'"),
        (
            'class_climate = "IA"\n[[neighbours]]\ndiameter = 80\n'
            "turbines = [{ name = 4, x = 0, y = 9 }]",
            "Add a",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(wind, text, message):
    with pytest.raises(sr.InputError, match=message):
        wind(text)


@pytest.fixture
def write_scada(synthetic_records, tmp_path):
    def write(name, headings):
        records = synthetic_records(144 * 40)[["time", "wind_speed", "turbulence", "direction"]]
        records.assign(power=1000).to_csv(tmp_path / name, index=False, header=headings)
        return records

    return write


@pytest.mark.parametrize(
    "headings",
    [
        ["Date_time", "Ws_avg", "Ws_std", "Wd_avg", "P_avg"],
        [
            *("Date and time", "Wind speed (m/s)", "Wind speed, Standard deviation (m/s)"),
            *("Wind direction (°)", "Power (kW)"),
        ],
    ],
)
def test_scada_is_a_turbines_own_climate_with_no_factors_and_no_wakes(
    wind, write_scada, tmp_path, headings
):
    records = write_scada("scada 2.csv", headings)
    found = wind(ROW + '[scada]\nfiles = "scada {turbine}.csv"\nturbines = [2]\nshear = 0.2')
    plain, own, _ = found.positions
    assert own.climate.wakes is None and plain.climate.wakes.neighbours[0] == (90, 4)
    assert own.climate.mean_speed == pytest.approx(records["wind_speed"].mean(), rel=0.005)
    assert any("nacelle anemometer" in text for text in found.warnings)
    assert own.quality.direction_measured
    with pytest.warns(sr.SurrogateRelWarning) as caught:
        in_farm = sr.assess(tmp_path).positions[1]
        (tmp_path / "site.toml").write_text(
            'inclination = 8\n[scada]\nfiles = "scada 2.csv"\nshear = 0.2'
        )
        alone = sr.assess(tmp_path).worst
    assert not any("[mast]" in str(one.message) for one in caught)
    for name, component in alone.sensors.items():
        assert "indicative" in in_farm.sensors[name].qualifiers
        assert in_farm.sensors[name].records_load == pytest.approx(component.records_load, rel=0.03)


def test_a_copy_in_another_folder_finds_every_file(write_mast, tmp_path):
    old = tmp_path / "old [a]"
    write_mast(old / "data/mast_1.csv")
    (old / "layout.csv").write_text("name,x,y,start\nA,0,0,2011\nB,500,0,\n")
    (old / "others.csv").write_text("name,x,y\nN,0,900\n")
    (old / "site.toml").write_text(
        '[mast]\nfiles = "data/mast_*.csv"\n[farm]\nlayout = "layout.csv"\n[[neighbours]]\n'
        'diameter = 90\nlayout = "others.csv"\n[history]\nnow = 2020-03-01\nstart = 2010\n'
        "availability = { 2012 = 0.9 }\n[[stops]]\nspeeds = [20, 30]"
    )
    site = read_site(old)
    write_with_stops(tmp_path / "new/plan.toml", site, {"edition": 3}, [], "A\nremark")
    copy = read_site(tmp_path / "new/plan.toml")
    assert (copy.name, copy.turbines, copy.settings.edition) == (site.name, site.turbines, 3)
    assert [turbine.start for turbine in copy.turbines] == [2011, 2010]
    assert copy.mast.records_read == site.mast.records_read
    assert (copy.settings.history, copy.settings.stops) == (
        site.settings.history,
        site.settings.stops,
    )


def test_every_setting_that_names_a_file_moves_with_the_copy():
    schema = SiteSettings.model_json_schema()
    for section, entry in schema["properties"].items():
        for name in re.findall(r"#/\$defs/(\w+)", str(entry)):
            keys = set(schema["$defs"][name].get("properties", ()))
            named = keys & {
                "file",
                "files",
                "layout",
                "turbine",
                "metadata",
                "exclusions",
                "annual_maxima",
            }
            assert named == set(FILE_KEYS.get(section, ()))


@pytest.mark.parametrize(
    "dates",
    [
        ("2012-07-02", "2015", ""),
        ("02.07.2012", "2015,0", ""),
        ("7/2/2012", "1/1/2015", "12/31/2020"),
        ("2 Jul 2012", "01-Jan-15", ""),
        ("41092", "42005", ""),
    ],
)
def test_a_layouts_dates_may_be_spelt_in_any_way(tmp_path, dates):
    rows = (f"T{k};{500 * k};0;{date}\n" for k, date in enumerate(dates))
    (tmp_path / "layout.csv").write_text("Name;X;Y;Start\n" + "".join(rows))
    first, second, third = read_layout(tmp_path / "layout.csv", dated=True)
    assert (first.start, second.start, bool(third.start)) == (2012.5, 2015, bool(dates[2]))


@pytest.mark.parametrize(("date", "cause"), [("7/2/2012", "day or the month"), ("soon", "line 2")])
def test_a_layouts_doubtful_date_is_refused(tmp_path, date, cause):
    (tmp_path / "layout.csv").write_text(f"name,x,y,start\nA,0,0,{date}\nB,500,0,2015\n")
    with pytest.raises(sr.InputError, match=cause):
        read_layout(tmp_path / "layout.csv", dated=True)


def test_a_stored_history_still_opens_whole(root):
    site = read_site(root / "tests/samples/site_v1/history.toml")
    (first, second), (stop,), (group,) = site.turbines, site.settings.stops, site.others
    assert (first.start, first.availability, second.start, second.end) == (2010, 0.9, 2012.5, 2020)
    assert (stop.turbines, stop.width, stop.speeds, stop.end) == (("A",), 30, (8, 14), 2022)
    assert (group.turbines[0].start, group.figures["thrust"][1]) == (2018, (20, 0.1))
    assert site.settings.history.availability == {2011: 0.5}
