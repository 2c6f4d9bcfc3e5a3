"""The checks of paper_study.py: the sites' coverage, and the two routes of integration."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from common import DEMO, table
from masts import MASTS, public_mast, sector_of
from scipy import stats

from surrogate_rel import InputError, SurrogateRelWarning, load_turbine, read_site
from surrogate_rel.climate import site_wind
from surrogate_rel.fatigue import Reference, climate_points, direct_loads
from surrogate_rel.loads import RunTable, del_column
from surrogate_rel.wind import DEFAULT_DOMAIN, NREL5MW_ROTOR, halton_design

UNIT = stats.qmc.Sobol(5, rng=0).random(4096)
# climate_points interleaves this many independent sequences.
REPLICATES = 8
SECTOR_CENTRES = np.arange(0.0, 360, 30)


def traits(climate):
    ambient = replace(climate, wakes=None)
    speed = ambient.from_unit(UNIT)["wind_speed"]
    found = {
        "Mean speed (m/s)": climate.mean_speed,
        "CoV of speed": speed.std() / speed.mean(),
        "Share of the main sector": climate.speed.frequency.max(),
        "Air density (kg/m3)": climate.air_density[0],
    }
    for centre in (5, 10, 15):
        wind = ambient.from_unit(UNIT[:1024], (centre - 1, centre + 1))
        for name, values in (("Intensity", wind["turbulence"] / centre), ("Shear", wind["shear"])):
            found[f"{name} at {centre} m/s, mean"] = values.mean()
            # A mast with one height has an assumed shear, without any scatter.
            found[f"{name} at {centre} m/s, scatter"] = (
                values.std() if np.ptp(values) > 1e-9 else np.nan
            )
    return found


def coverage(climates, folder):
    """The range of each trait over the synthetic sites and the masts, and the masts' names."""
    real = {}
    with warnings.catch_warnings(action="ignore", category=SurrogateRelWarning):
        sites = [read_site(DEMO)]
        if folder:
            sites += [public_mast(name, folder) for name in MASTS]
        for site in sites:
            try:
                real[site.name] = traits(site_wind(site, NREL5MW_ROTOR).position().climate)
            except InputError as error:
                print(f"Left out: {error}")
    made, rows = pd.DataFrame(map(traits, climates)), []
    for name, measured in pd.DataFrame(real).iterrows():
        values, low, high = measured.dropna(), made[name].min(), made[name].max()
        spans = f"{low:.3g} to {high:.3g}", f"{values.min():.3g} to {values.max():.3g}"
        rows.append([name, *spans, f"{values.between(low, high).sum()} of {len(values)}"])
    return table(["trait", "synthetic sites", "masts", "masts within"], rows), list(real)


def points_by_sector(climate):
    """Each sector is drawn on its own, so that a rare one has as many points as the others."""
    sectors = [
        replace(climate.speed, share=climate.speed.share * row[:, None]) for row in np.eye(12)
    ]
    drawn = [climate_points(replace(climate, speed=one), NREL5MW_ROTOR, 256) for one in sectors]
    return pd.concat(drawn, ignore_index=True)


def two_routes(climates, design):
    """Reweighted points against the site's own, with the shipped model's DELs as the integrand."""
    model = load_turbine("nrel5mw")
    columns = {sensor.name: del_column(sensor.name, sensor.m) for sensor in model.sensors}
    references = {
        name: Reference.of(
            RunTable(points.join(model.predict(points, warn=False).rename(columns=columns))),
            model.sensors,
            DEFAULT_DOMAIN,
            NREL5MW_ROTOR,
        )
        for name, points in (("uniform", halton_design(len(design))), ("the reference's", design))
    }
    found = []
    for climate in climates:
        points = points_by_sector(climate)
        dels, weight = model.predict(points, warn=False), points["weight"]
        weight = weight * DEFAULT_DOMAIN.contains(points)
        cells = sector_of(points["direction"].to_numpy()) * REPLICATES
        cells += np.arange(len(points)) % REPLICATES
        distance = climate.wakes.exposure(SECTOR_CENTRES)[0] if climate.wakes else [np.inf] * 12
        parts = ["site", *np.where(np.isfinite(distance), "waked sector", "free sector")]
        for name, reference in references.items():
            direct = direct_loads(reference, climate)
            for s in model.sensors:
                damage = np.bincount(cells, weight * dels[s.name] ** s.m, 12 * REPLICATES)
                by_sector = damage.reshape(12, REPLICATES)
                damage = np.vstack([by_sector.sum(axis=0), by_sector])
                values = damage.sum(axis=1) ** (1 / s.m)
                errors = stats.sem(damage, axis=1) / damage.mean(axis=1) / s.m
                for part, loads, value, error in zip(
                    parts, (direct.loads, *direct.sectors), values, errors, strict=True
                ):
                    own = loads[s.name]
                    gap, both = own.equivalent_load / value - 1, np.hypot(own.standard_error, error)
                    found.append((name, part, gap, both, direct.effective_size))
    frame = pd.DataFrame(found, columns=["points", "part", "gap", "error", "size"])
    rows = [
        [
            *key,
            f"{len(group):,}",
            f"{100 * group['gap'].mean():+.2f}",
            *(f"{100 * np.mean(group[name] ** 2) ** 0.5:.2f}" for name in ("gap", "error")),
            f"{(group['gap'].abs() < 2 * group['error']).mean():.1%}",
        ]
        for key, group in frame.groupby(["points", "part"])
    ]
    header = ["points", "load of a", "loads", "mean gap", "rms gap", "rms standard error"]
    return table([*header, "within 2 errors"], rows), frame.groupby("points")["size"].median()
