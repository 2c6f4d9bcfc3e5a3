"""What is lost when a mast's records are reduced to the tables of an IEC 61400-15-1 form.

python studies/exchange_tables.py [--quick] [--masts FOLDER]

FOLDER holds the public masts of masts.py. Without it, the study runs on the demo mast alone.
"""

import json
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DEMO, processor, study_parser, table, write_page
from masts import TURBINE, gaps, loads, public_mast, sector_of

import surrogate_rel as sr
from surrogate_rel.climate import site_wind

NAMES = ("breeze", "pcwg_1", "pcwg_3", "nrel_m5")
CORRECTIONS = (1.05, 1.15)
SENSORS = [sensor.name for sensor in TURBINE.sensors]


def form_of(records, cct=1.0):
    """Records at hub height as a form with one turbine, 12 sectors and 1 m/s bins."""
    speed = records["wind_speed"].to_numpy()
    sector = sector_of(records["direction"].to_numpy())
    speed_bin = np.minimum(speed + 0.5, 40).astype(int)
    cells = (records["turbulence"] / np.maximum(speed, 0.1)).groupby([sector, speed_bin])
    count, mean, std = (
        part.unstack().reindex(index=range(12), columns=range(41)).fillna(0).to_numpy()
        for part in (cells.size(), cells.mean(), cells.std())
    )
    shear = records["shear"][speed > 4].groupby(sector[speed > 4]).mean().reindex(range(12))
    summary = {"Hub Height": 90, "Air Density": records["air_density"].mean(), "CCT": cct}
    return {
        "Turbine Layout Summary": {"1": summary},
        "WS frequency": {"1": {"WS frequency": (100 * count / count.sum()).tolist()}},
        "Ambient Mean TI": {"1": {"Ambient mean TI": (100 * mean).tolist()}},
        "SD TI": {"1": {"SD TI": (100 * std).tolist()}},
        "Shear": {"1": {"Directional shear": shear.fillna(shear.mean()).tolist()}},
    }


def site_of(form):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "form.json")
        path.write_text(json.dumps(form))
        return sr.read_site(path)


def as_lognormal(site):
    (turbine,) = site.turbines
    climate = turbine.climate.model_copy(update={"intensity_distribution": "lognormal"})
    return replace(site, turbines=(turbine.model_copy(update={"climate": climate}),))


def corrections(site):
    """A row for each C_CT: the site's loads with it in the form, against those without."""
    records = site_wind(site, TURBINE.rotor).records
    plain, *raised = (
        loads(sr.assess(site_of(form_of(records, cct)), TURBINE)) for cct in (1.0, *CORRECTIONS)
    )
    return [[cct, *gaps(own, plain)] for cct, own in zip(CORRECTIONS, raised, strict=True)]


def main():
    parser = study_parser(__doc__, quick="the demo alone")
    parser.add_argument("--masts", type=Path, help="the folder of public masts")
    options = parser.parse_args()
    warnings.simplefilter("ignore", sr.SurrogateRelWarning)
    sites = [sr.read_site(DEMO)]
    if options.masts and not options.quick:
        sites += [public_mast(name, options.masts) for name in NAMES]
    rows = []
    for site in sites:
        measured = sr.assess(site, TURBINE, integration="records")
        rows.append([site.name, "records", *[""] * len(SENSORS), measured.worst.verdict])
        tabled = site_of(form_of(measured.wind.records))
        for family, one in (("Weibull", tabled), ("lognormal", as_lognormal(tabled))):
            result = sr.assess(one, TURBINE)
            rows.append(["", family, *gaps(loads(result), loads(measured)), result.worst.verdict])
    report = f"""# Records against the tables of an exchange form

`python studies/exchange_tables.py --masts FOLDER`, on {processor()}. The turbine is `nrel5mw`, in
class IIB, without wakes. The masts and their credits are those of [the mast study](masts.md).

## The distribution within a bin

Each mast's clean records at hub height are binned into a form, which is then read and assessed.
The table gives that load less the load over the records, in percent. The reader takes the
turbulence within a bin as Weibull. That choice was made on these masts, so they do not test it
independently. The form also loses the scatter of shear and of density.

{table(["mast", "turbulence", *SENSORS, "verdict"], rows)}

## The turbulence structure correction

The demo's loads with C_CT in its form, less those with C_CT = 1, in percent.

{table(["C_CT", *SENSORS], corrections(sites[0]))}
"""
    write_page("exchange_tables", report, options.quick)


if __name__ == "__main__":
    main()
