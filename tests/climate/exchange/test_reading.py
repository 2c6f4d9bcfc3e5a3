import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate_rel.climate import read_site
from surrogate_rel.climate.exchange.reading import is_exchange, read_exchange
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.errors import InputError
from surrogate_rel.wind.rotor import NREL5MW_ROTOR

LAYOUT, MEAN, STD = "Turbine Layout Summary", "Ambient Mean TI", "SD TI"
SCALE = "WS Weibull scale parameter"


def make_form(sectors=12, width=1, names=("1", "T2")):
    """A synthetic form: Rayleigh speeds whose scale rises with the sector and with the turbine."""
    speeds = np.arange(0, 41, width)
    edges = np.r_[0, speeds + width / 2]
    rose = 100 * np.arange(1, sectors + 1) / np.arange(1, sectors + 1).sum()
    form = {
        "Meta Data": {
            "Number of wind direction sectors": sectors,
            "Wind speed bin width": width,
            "Wind turbine IDs": list(names),
        },
        "Project Information": {"Turbine Coordinates Projection": "UTM 32N"},
    }
    for index, name in enumerate(names):
        scale = np.linspace(7, 9, sectors) + index / 2
        shares = rose[:, None] * -np.diff(np.exp(-((edges / scale[:, None]) ** 2)))
        mean = (10 + 30 / (speeds + 1)) * (speeds <= 26)
        std = (2 + 10 / (speeds + 1)) * (speeds <= 26)
        by_sector = np.linspace(0.9, 1.1, sectors)[:, None]
        parts = {
            LAYOUT: {
                "Easting or Longitude": 512_000.0 + 630 * index,
                "Northing or Latitude": 6_100_000.0,
                "Hub Height": 90.0,
                "Air Density": 1.2,
                "TI15": 0.11875,
                "Sigma I": 0.02625,
            },
            "WS frequency": {"WS frequency": shares.tolist()},
            "WS Weibull": {
                f"{SCALE} all directions": 8.3 + index / 2,
                "WS Weibull shape parameter all directions": 2.0,
                SCALE: scale.tolist(),
                "WS Weibull shape parameter": [2.0] * sectors,
                "WS Weibull frequency": rose.tolist(),
            },
            MEAN: {
                "Ambient mean TI all directions": mean.tolist(),
                "Ambient mean TI": (by_sector * mean).tolist(),
            },
            STD: {"SD TI all directions": std.tolist(), "SD TI": (by_sector * std).tolist()},
            "Shear": {
                "Shear all directions": 0.15,
                "Directional shear": np.linspace(0.1, 0.2, sectors).tolist(),
            },
            "Inflow Angle": {
                "Inflow angle all directions": 1.0,
                "Directional Inflow angle": np.linspace(-2, 4, sectors).tolist(),
            },
            "CcT": {"sigma 3/sigma 1": 0.7, "sigma 2/sigma 1": 1.0, "CcT": 1.1},
        }
        for title, entry in parts.items():
            form.setdefault(title, {})[name] = entry
    return form


def make_book(form):
    """The form as a workbook, with fractions for percent. Its mast has a turbine's name."""
    names, meta = list(form[LAYOUT]), form["Meta Data"]
    sectors = meta["Number of wind direction sectors"]
    directions = np.arange(sectors) * 360 / sectors
    speeds = range(0, 41, meta["Wind speed bin width"])
    ids = [int(name) if name.isdigit() else name for name in names]
    book = openpyxl.Workbook()
    book.active.title = "Project Information"
    book.active.append(["Turbine Coordinates Projection", "UTM 32N"])
    layout = book.create_sheet(LAYOUT)
    headings = ["Easting or Longitude", "Northing or Latitude", "Hub Height (m) [Zhub]"]
    headings += ["Air Density (kg/m3)", "Annual Average Turbulence Intensity at 15 m/s (%)"]
    layout.append(["Wind Turbine ID", *headings, "Standard Deviation of Turbulence Intensity"])
    for name, entry in zip(ids, form[LAYOUT].values(), strict=True):
        layout.append([name, *entry.values()])

    def add(title, labels, *blocks):
        sheet = book.create_sheet(title)
        sheet.append([*[None] * len(labels), "Measurement Device", "Wind Turbine"])
        sheet.append([*labels, ids[0], *ids])
        for heads, key, divisor in blocks:
            columns = np.array([np.ravel(form[title][name][key]) for name in names]) / divisor
            for head, cells in zip(heads, columns.T.tolist(), strict=True):
                sheet.append([*head, 0.777, *cells])

    both = ["Wind Direction (Midpoint)", "Wind Speed (Midpoint)"]
    grid = [(direction, speed) for direction in directions for speed in speeds]
    overall = [("ALL", speed) for speed in speeds]
    add("WS frequency", both, (grid, "WS frequency", 100))
    for title, key in ((MEAN, "Ambient mean TI"), (STD, "SD TI")):
        add(title, both, (overall, f"{key} all directions", 100), (grid, key, 100))
    add(
        "WS Weibull",
        [both[0], "Weibull parameter"],
        ([("All", "Scale Parameter (m/s)")], f"{SCALE} all directions", 1),
        ([(d, "Scale Parameter (m/s)") for d in directions], SCALE, 1),
        ([(d, "Shape Parameter (-)") for d in directions], "WS Weibull shape parameter", 1),
        ([(d, "Frequency (%)") for d in directions], "WS Weibull frequency", 100),
    )
    add("Shear", both, ([(d, "ALL") for d in directions], "Directional shear", 1))
    add(
        "Inflow Angle",
        both[:1],
        ([("All",)], "Inflow angle all directions", 1),
        ([("Max",)], "Inflow angle all directions", 0.25),
        ([(d,) for d in directions], "Directional Inflow angle", 1),
    )
    add("CcT", [None], *(([(key,)], key, 1) for key in form["CcT"][names[0]]))
    return book


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")

    def call(form, reader=read_exchange):
        path = folder / ("form.json" if isinstance(form, dict) else "form.xlsx")
        path.write_text(json.dumps(form)) if isinstance(form, dict) else form.save(path)
        return reader(path)

    return call


def numbers(turbines):
    def flat(value):
        if isinstance(value, dict | tuple):
            parts = value.values() if isinstance(value, dict) else value
            return [number for part in parts for number in flat(part)]
        return [value] if isinstance(value, float) else []

    return flat(tuple(turbine.model_dump() for turbine in turbines))


def wind_of(path):
    return site_wind(read_site(path), NREL5MW_ROTOR)


def without(form, *titles):
    return {title: part for title, part in form.items() if title not in titles}


@settings(max_examples=5)
@given(st.sampled_from([8, 12, 16]), st.sampled_from([1, 2]), st.integers(1, 3))
def test_json_and_workbook_give_the_same_turbines(read, sectors, width, count):
    form = make_form(sectors, width, ("1", "T2", "007x")[:count])
    (first, notes), (second, same_notes) = read(form), read(make_book(form))
    assert [turbine.name for turbine in second] == ["1", "T2", "007x"][:count]
    assert np.shape(first[0].climate.speed_frequency) == (sectors, 40 // width + 1)
    assert numbers(first) == pytest.approx(numbers(second), rel=1e-12)
    assert notes == same_notes


@pytest.mark.parametrize(("sectors", "width"), [(12, 1), (16, 2)])
@pytest.mark.parametrize("missing", [(), ("WS frequency",)])
def test_the_climate_is_the_one_that_the_form_was_made_from(read, sectors, width, missing):
    wind = read(without(make_form(sectors, width), *missing), wind_of)
    rose = np.arange(1, sectors + 1) / np.arange(1, sectors + 1).sum()
    climate = wind.position("T2").climate
    rayleigh_mean = rose @ np.linspace(7.5, 9.5, sectors) * np.sqrt(np.pi) / 2
    assert climate.mean_speed == pytest.approx(rayleigh_mean, rel=2e-3)
    assert climate.speed.frequency == pytest.approx(rose)
    # The last sector's intensities are 1.1 times the overall ones, and C_CT is 1.1.
    moments = np.ravel(climate.turbulence_moments(np.array([14.0]), np.array([sectors - 1])))
    assert moments == pytest.approx(1.1 * 1.1 * 14 * np.array([0.12, 0.02 + 0.1 / 15]))
    assert climate.inclination[[0, -1]].tolist() == [-2, 4]
    assert climate.wakes.neighbours == ((270.0, 5.0),)


def test_shifted_weibull_scales_are_put_back(read):
    form = without(make_form(), "WS frequency")
    true = form["WS Weibull"]["1"][SCALE]
    assert not any("shifted" in note for note in read(form)[1])
    for entry in form["WS Weibull"].values():
        entry[SCALE] = [entry[f"{SCALE} all directions"], *entry[SCALE][:-1]]
    turbines, notes = read(form)
    assert turbines[0].climate.weibull_scale == (*true[:-1], 8.3)
    assert any("shifted back" in note for note in notes)


@pytest.mark.parametrize(
    ("first", "second", "projection", "metres"),
    [
        ((10.0, 60.0), (10.01, 60.0), "UTM", 558.0),
        ((37.0, -102.0), (37.005, -102.0), "lon-lat", 554.9),
        ((179.997, 0.0), (-179.997, 0.0), "lon-lat", 667.9),
        ((0, 0), (300, 0), "", 300),
        ((2e6, 5e5), (2.002e6, 5e5), "State Plane (feet)", 609.6),
    ],
)
def test_coordinates_are_told_by_their_values(read, first, second, projection, metres):
    form = make_form()
    form["Project Information"]["Turbine Coordinates Projection"] = projection
    for entry, (x, y) in zip(form[LAYOUT].values(), (first, second), strict=True):
        entry.update({"Easting or Longitude": x, "Northing or Latitude": y})
    one, other = (position.place for position in read(form, wind_of).positions)
    assert np.hypot(*np.subtract(one, other)) == pytest.approx(metres, abs=0.2)


@pytest.mark.parametrize(
    ("stated", "factor"),
    [
        ({"CcT": 1.15}, 1.15),
        ({"CcT": 0.9}, 1.0),
        ({}, 1.0),
        ({"sigma 2/sigma 1": 1.0, "sigma 3/sigma 1": 0.7}, 1.1476),
    ],
)
def test_the_structure_correction_raises_the_turbulence_and_never_lowers_it(read, stated, factor):
    turbines, notes = read({**make_form(), "CcT": {"1": stated, "T2": {"CcT": 1}}})
    assert [one.turbulence_factor for one in turbines] == pytest.approx([factor, 1], abs=1e-4)
    assert next(note for note in notes if "C_CT" in note).endswith("This concerns 1.")


def test_missing_parts_are_replaced_and_said(read):
    form = without(make_form(), "WS frequency", STD, "Shear", "Inflow Angle", "Meta Data")
    del form[MEAN]["1"]["Ambient mean TI"], form[MEAN]["T2"], form["WS Weibull"]["T2"][SCALE]
    (first, second), notes = read(form)
    assert first.climate.intensity_mean[9] == pytest.approx(0.13)
    assert second.climate.intensity_mean[15] == pytest.approx(0.11875)
    assert second.climate.intensity_std[10] == pytest.approx(0.02625 * 1.5)
    assert (second.climate.weibull_scale, second.climate.shear) == (8.8, None)
    for phrase in ("Weibull parameters are used", "all directions only", "no 'SD TI' table"):
        assert any(phrase in note for note in notes)


def test_a_bin_of_one_record_keeps_its_turbulence(read):
    form = make_form()
    form[MEAN]["1"]["Ambient mean TI"][0][22], form[STD]["1"]["SD TI"][0][22] = 32.0, 0
    climate = read(form, wind_of).position("1").climate
    moments = np.ravel(climate.turbulence_moments(np.array([22.0]), np.array([0])))
    assert moments == pytest.approx(1.1 * 22 * np.array([0.32, 0.02 + 0.1 / 23]))


def test_a_summary_that_contradicts_the_tables_is_pointed_out(read):
    form = make_form()
    assert not any("Check the form" in note for note in read(form)[1])
    form[LAYOUT]["T2"] |= {"TI15": 14.0, "Annual Average Wind Speed": 9.0}
    assert sum("Check the form" in note and "T2" in note for note in read(form)[1]) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_in_any_encoding_and_case(read, tmp_path, encoding):
    form = make_form(names=("Ø1", "Ø2"))
    path = tmp_path / "form.json"
    path.write_text(json.dumps(form, ensure_ascii=False).upper(), encoding)
    assert is_exchange(path)
    assert read_exchange(path)[0] == read(form)[0]


def test_a_workbook_as_people_edit_it(read):
    form = make_form()
    book = make_book(form)
    for row in book[MEAN].iter_rows(min_row=3):
        row[3].value, row[4].value = (
            f"{100 * row[3].value:.10f} %".replace(".", ","),
            100 * row[4].value,
        )
        row[0].value = row[0].value if row[1].value == 0 else None
    book[LAYOUT].append(["unused"])
    for sheet in book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["B1"] = "Revision 3"
        sheet.title = sheet.title.upper().replace(" ", "_") + " "
    turbines, notes = read(book)
    assert read(book, is_exchange)
    assert numbers(turbines) == pytest.approx(numbers(read(form)[0]), rel=1e-9)
    assert any("1 more turbine IDs with no data" in note for note in notes)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (["Meta Data", "Number of wind direction sectors"], 16, "12 sectors, where 'Meta Data'"),
        (["Meta Data", "Wind speed bin width"], 2, "does not fit the 41 bins"),
        (["Meta Data", "Wind turbine IDs"], ["1", "T3"], "lists the turbine 'T3'"),
        ([LAYOUT, "T2", "Easting or Longitude"], None, "'T2': has no coordinates"),
        ([LAYOUT, "T2", "Air Density"], "heavy", "'Air Density': 'heavy' is not a plain number"),
        ([LAYOUT, "T2", "Air Density"], 1225, "'T2'.*air_density must be"),
        (["Shear"], {"1": {}, "t 2": {}}, "unknown ID 't 2', and nothing for the turbine 'T2'"),
        ([LAYOUT, "T2"], [1], "must be an object"),
        (["WS frequency", "1", "WS frequency", 3], [1.0], "rows differ in length"),
        (["WS frequency", "1", "WS frequency", 3, 8], 30, "'1': 'WS Frequency' sums to 1"),
        ([MEAN, "1", "Ambient mean TI"], [1.0] * 12, "wrong shape"),
        ([STD, "1", "SD TI", 0, 8], -999, "negative value"),
    ],
)
def test_a_wrong_json_names_the_place(read, keys, value, message):
    part = form = make_form()
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = value
    with pytest.raises(InputError, match=f"form.json.*{message}"):
        read(form)


def test_a_turbine_without_wind_or_turbulence_is_refused(read):
    with pytest.raises(InputError, match="neither a 'WS Frequency' table nor Weibull"):
        read(without(make_form(), "WS frequency", "WS Weibull"))
    form = without(make_form(), STD)
    del form[LAYOUT]["T2"]["Sigma I"]
    with pytest.raises(InputError, match="'T2': has no 'SD TI'"):
        read(form)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        (MEAN, "E60", "see report", "cell E60: 'see report' is not a plain number"),
        (MEAN, "B60", 4, "row 60: lacks a label or repeats"),
        (STD, "B60", 5.5, "wind speeds for 45 degrees differ"),
        ("Shear", "A4", 50, "not the middles of equal sectors"),
        ("Shear", "E2", "T9", "no column for the turbine 'T2'"),
        (LAYOUT, "D1", "Hub Height (ft)", "not in metres"),
        (LAYOUT, "A3", None, "row 3: has no turbine ID"),
        (LAYOUT, "A3", 1, "row 3: repeats the turbine ID '1'"),
    ],
)
def test_a_wrong_workbook_names_the_place(read, sheet, cell, value, message):
    book = make_book(make_form(8, 2))
    book[sheet][cell] = value
    with pytest.raises(InputError, match=f"sheet '{sheet}'.*{message}"):
        read(book)


def test_other_files_are_not_forms_and_are_refused_clearly(read, tmp_path, cli):
    assert not read(openpyxl.Workbook(), is_exchange)
    assert not is_exchange(tmp_path / "absent.json")
    assert not is_exchange(tmp_path)
    path = tmp_path / "other.json"
    for text, is_form, message in (
        ('{"measurement_location": []}', False, "not an IEC 61400-15-1 form"),
        (json.dumps(make_form())[:5000], True, "not valid JSON"),
    ):
        path.write_text(text)
        outcome = cli("climate", path)
        assert (is_exchange(path), outcome.status) == (is_form, 2)
        assert message in outcome.err


def test_the_published_example(shared):
    folder = shared / "mast_formats/iec61400_15_1"
    (turbines, notes), (same, _) = (
        read_exchange(next(folder.glob(f"*.{ending}"))) for ending in ("json", "xlsx")
    )
    assert numbers(turbines) == pytest.approx(numbers(same), rel=1e-12)
    assert " ".join(one.name for one in turbines) == "97 98 100 102 103 104 105 106 107 108"
    first = turbines[0]
    assert (first.longitude, first.latitude, first.climate.height) == (-102.595, 37.7145, 80)
    assert (first.turbulence_factor, first.inclination[0]) == (1.05, 1.1)
    assert first.climate.speed_frequency[0][2] == pytest.approx(0.00211187, rel=1e-5)
    assert first.climate.intensity_mean[0][2] == pytest.approx(0.597927, rel=1e-5)
    assert first.climate.intensity_std[0][2] == pytest.approx(0.253073, rel=1e-5)
    assert first.climate.shear[-1] == pytest.approx(0.0783, abs=1e-4)
    for phrase in ("GE 1.6-91", "calls them 'UTM'", "shifted by one", "103, 104, 105, 106"):
        assert any(phrase in note for note in notes)
    assert not is_exchange(next((shared / "masts/brightwind").glob("*.json")))
