"""The few records that carry much of a component's damage, and whether they look real."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from surrogate_rel.fatigue import LoadModel
from surrogate_rel.fatigue.lifetime.integration import Lifetime, far_rows

HANDFUL = 5
_HEAVY_ONE, _HEAVY_HANDFUL = 0.1, 0.25
_NEIGHBOURS = 3


@dataclass(frozen=True)
class HeavyRecord:
    """One of a mast's records, as the turbine meets it.

    Attributes:
        time: its stamp, or None if the mast has none.
        number: its place among the records that were used, from 1.
        wind_speed, turbulence, shear: at the hub.
        share: of the component's damage over the records.
        far_outside: whether it lies far outside the load model's domain.
        looks_like: "weather" if the half hour on either side bears it out, else "bad data". It is
            "unknown" where no record lies that near.
    """

    time: str | None
    number: int
    wind_speed: float
    turbulence: float
    shear: float
    share: float
    far_outside: bool
    looks_like: Literal["weather", "bad data", "unknown"]


def heavy_records(
    model: LoadModel, ambient: pd.DataFrame, lifetime: Lifetime, sensor: str, *, far_only: bool
) -> tuple[HeavyRecord, ...]:
    """The heaviest records, if one carries a tenth of the damage or five carry a quarter.

    With ``far_only`` they are the heaviest of those far outside the domain, whatever their share.
    ``lifetime`` is ``record_loads`` of the ``ambient`` records, carried to the turbine.
    """
    points, shares = lifetime.points, lifetime.damage_shares(sensor)
    if far_only:
        shares *= np.isin(np.arange(len(shares)), far_rows(model, lifetime))
    elif shares.max() < _HEAVY_HANDFUL / HANDFUL:
        return ()
    rows = np.argpartition(-shares, min(HANDFUL, len(shares) - 1))[:HANDFUL]
    rows = rows[np.argsort(-shares[rows])]
    if not far_only and shares[rows[0]] < _HEAVY_ONE and shares[rows].sum() < _HEAVY_HANDFUL:
        return ()
    rows = rows[shares[rows] > 0.05 * shares[rows[0]]]
    if not len(rows):
        return ()
    chosen = points.iloc[rows]
    places = ambient.index.get_indexer(chosen.index)
    return tuple(
        HeavyRecord(
            None if pd.isna(record["time"]) else f"{record['time']:%Y-%m-%d %H:%M}",
            int(place) + 1,
            float(record["wind_speed"]),
            float(record["turbulence"]),
            float(record["shear"]),
            share=float(share),
            far_outside=bool(region == 2),
            looks_like=_looks_like(ambient, place),
        )
        for record, place, share, region in zip(
            chosen.to_dict("records"), places, shares[rows], model.region(chosen), strict=True
        )
    )


def _looks_like(records: pd.DataFrame, place: int) -> Literal["weather", "bad data", "unknown"]:
    """A storm is gusty for a while, and a front changes the wind. A fault does neither."""
    record = records.iloc[place]
    near = records.iloc[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
    near = near[(near["time"] - record["time"]).abs() <= pd.Timedelta(minutes=10 * _NEIGHBOURS + 5)]
    others = near.drop(index=record.name, errors="ignore")
    if others.empty:
        return "unknown"
    speed, sigma = others["wind_speed"], others["turbulence"]
    is_front = np.ptp(speed) > 1.5 * record["turbulence"]
    alone = (
        record["turbulence"] > 2 * sigma.max() and not is_front,
        record["wind_speed"] > 1.5 * speed.max() + 2,
        (others["shear"] - record["shear"]).abs().min() > 0.3,
    )
    is_stuck = (sigma == record["turbulence"]).sum() >= 2
    return "bad data" if any(alone) or is_stuck else "weather"
