"""Mast metadata in the IEA Wind Task 43 WRA data model."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surrogate_rel.climate.mast.names import Meaning
from surrogate_rel.climate.mast.units import unit_named
from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.tables import name_key

MAX_METADATA_BYTES = 32 * 2**20
_QUANTITIES = {
    "wind_speed": "wind_speed",
    "wind_speed_turbulence": "wind_speed",
    "wind_direction": "direction",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "air_density": "air_density",
}
_STATISTICS = {
    "avg": "mean",
    "sd": "std",
    "max": "max",
    "gust": "max",
    "min": "min",
    "ti": "intensity",
    "availability": "availability",
}
_REMOTE = {"lidar", "sodar", "floating_lidar"}


@dataclass(frozen=True)
class Metadata:
    """The meaning of each column by its ``name_key``, and warnings about the logger."""

    columns: Mapping[str, Meaning] = field(default_factory=dict)
    stamps_at_end: bool = False
    warnings: tuple[str, ...] = ()


def read_metadata(path: Path, columns: Collection[str]) -> Metadata:
    """The metadata of the one measurement location that describes most of ``columns``."""
    content = read_bytes(path, MAX_METADATA_BYTES)
    try:
        locations = [_location(place) for place in json.loads(content)["measurement_location"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is not metadata in the IEA Task 43 WRA data model "
            f"({type(error).__name__}: {error}). Correct it, or remove 'metadata'."
        ) from None
    keys = {name_key(column) for column in columns}
    described = [len(keys.intersection(metadata.columns)) for metadata in locations]
    if not any(described):
        raise InputError(f"{path}: describes none of the mast's columns. Is it of another mast?")
    best = [locations[index] for index, count in enumerate(described) if count == max(described)]
    if any(other != best[0] for other in best):
        raise InputError(
            f"{path}: {len(best)} measurement locations have the mast's column names. "
            "Save a copy that holds only this mast."
        )
    return best[0]


def _location(location: Mapping[str, Any]) -> Metadata:
    remote = location.get("measurement_station_type_id") in _REMOTE
    columns, warnings = {}, []
    for point in location.get("measurement_point") or ():
        kinds = {sensor.get("sensor_type_id") or "" for sensor in point.get("sensor") or ()}
        sonic = any("ultrasonic" in kind for kind in kinds)
        quantity = _QUANTITIES.get(point["measurement_type_id"])
        for config in point.get("logger_measurement_config") or ():
            height = point.get("height_m") or config.get("height_m")
            for column in config.get("column_name") or ():
                statistic = _STATISTICS.get(column["statistic_type_id"])
                if point["measurement_type_id"] == "wind_speed_turbulence" and statistic == "mean":
                    statistic = "turbulence"
                unit = unit_named(config.get("measurement_units_id") or "")
                columns[name_key(column["column_name"])] = Meaning(
                    quantity,
                    statistic,
                    float(height) if height and height > 0 else None,
                    None if statistic in ("intensity", "availability") else unit,
                    "lidar" if remote or kinds & _REMOTE else "sonic" if sonic else None,
                    frozenset({str(point["name"])}),
                    foreign=not quantity or not statistic or bool(column.get("is_ignored")),
                )
        if quantity == "wind_speed" and _is_miscalibrated(point):
            warnings.append(
                f"The metadata give {point['name']} a slope or offset in the logger that is not "
                "its calibration's. The records are used as they stand: correct them first, "
                "unless that has been done."
            )
    loggers = location.get("logger_main_config") or ()
    at_end = any(logger.get("timestamp_is_end_of_period") for logger in loggers)
    return Metadata(columns, at_end, tuple(warnings))


def _is_miscalibrated(point: Mapping[str, Any]) -> bool:
    """Whether some logger setting is over 0.5 % from every calibration, at 10 m/s."""

    def lines(entries: Any) -> list[tuple[float, float]]:
        return [(e["slope"], e.get("offset") or 0.0) for e in entries or () if e.get("slope")]

    calibrations = [
        line for sensor in point.get("sensor") or () for line in lines(sensor.get("calibration"))
    ]
    return bool(calibrations) and any(
        all(abs((10 - offset) / slope * a + b - 10) > 0.05 for a, b in calibrations)
        for slope, offset in lines(point.get("logger_measurement_config"))
    )
