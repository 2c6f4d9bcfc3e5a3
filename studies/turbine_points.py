"""Draw the training and audit points of a reference turbine's campaigns.

python studies/turbine_points.py TURBINE FOLDER

It writes them in FOLDER. The committed points in studies/turbines are the record: the audit's
depend on the release, through the demo mast's cleaning and the shipped load model.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from common import DEMO, STUDIES
from scipy import optimize, special

import surrogate_rel as sr
from surrogate_rel import wind
from surrogate_rel.climate import site_wind

AUDIT_SEEDS = {"nrel5mw": 1, "iea34": 2, "iea15": 3}
TRAINING_POINTS, AUDIT_POINTS, FIRST_AUDIT_POINT = 300, 120, 100_001
UNIFORM_SHARE = 0.3
DOMAIN = wind.Domain(
    turbulence=(wind.Bound(linear=0.02), wind.Bound(sqrt=2)),
    shear=(wind.Bound(constant=-0.15, inverse=-1.5), wind.Bound(constant=0.65, inverse=1.5)),
)
# Where real masts do their damage: each condition's distribution function at wind speed u.
DAMAGING = (
    lambda x, u: -np.expm1(-((x / 13) ** 2.4)),
    lambda x, u: special.ndtr(np.log(x / (0.13 * u + 0.9)) / 0.35),
    lambda x, u: special.ndtr((x - 0.17) / 0.14),
    lambda x, u: special.ndtr((x - 1.18) / 0.08),
    lambda x, u: special.ndtr((x - 2) / 5),
)


def quantile(share, damaging, speed, low, high):
    """Of a mixture of the uniform and the damaging distribution, both between low and high."""
    first, last = damaging(low, speed), damaging(high, speed)

    def excess(x):
        uniform, focused = (x - low) / (high - low), (damaging(x, speed) - first) / (last - first)
        return UNIFORM_SHARE * uniform + (1 - UNIFORM_SHARE) * focused - share

    return optimize.brentq(excess, low, high, xtol=1e-12)


def training_points():
    numbers, rows = np.arange(1, TRAINING_POINTS + 1), []
    for unit in wind.scrambled_halton(numbers):
        speed = quantile(unit[0], DAMAGING[0], None, *DOMAIN.wind_speed)
        lower, upper = (side[0] for side in DOMAIN.bounds(np.array([speed])))
        others = (quantile(unit[i], DAMAGING[i], speed, lower[i], upper[i]) for i in range(1, 5))
        rows.append([speed, *others])
    return pd.DataFrame(rows, pd.Index(numbers, name="point"), wind.CONDITIONS).round(5) + 0.0


def audit_points(rotor, seed):
    """Records of the waked demo mast, drawn independently in proportion to their likely damage."""
    site = site_wind(sr.read_site(DEMO), rotor, wakes="grid")
    records = site.position().climate.carry(site.records)
    running = records["wind_speed"].between(rotor.cut_in, rotor.cut_out)
    operating = records.loc[running, list(wind.CONDITIONS)]
    # The shipped model stands in for this turbine, in wind that is scaled by the rated speeds.
    model = sr.load_turbine("nrel5mw")
    scale = model.rotor.rated_speed / rotor.rated_speed
    scaled = operating.assign(
        wind_speed=(operating["wind_speed"] * scale).clip(*model.domain.wind_speed),
        turbulence=operating["turbulence"] * scale,
    )
    damage = model.predict(scaled, warn=False) ** np.array([s.m for s in model.sensors])
    chance = (damage / damage.sum()).mean(axis=1).to_numpy()
    drawn = np.random.default_rng(seed).choice(len(chance), AUDIT_POINTS, p=chance / chance.sum())
    points = operating.iloc[drawn].round(5)
    points.index = pd.Index(FIRST_AUDIT_POINT + np.arange(AUDIT_POINTS), name="point")
    return points.assign(weight=(1 / (len(records) * chance[drawn])).round(6))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("turbine", choices=AUDIT_SEEDS)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    rotor = wind.read_rotor(STUDIES / "turbines" / arguments.turbine / "turbine.toml")
    wind.write_domain(arguments.folder / "domain.toml", DOMAIN)
    training_points().to_csv(arguments.folder / "training_points.csv")
    audit = audit_points(rotor, AUDIT_SEEDS[arguments.turbine])
    audit.to_csv(arguments.folder / "audit_points.csv")


if __name__ == "__main__":
    main()
