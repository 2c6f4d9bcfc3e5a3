"""Whether a run is physically sound normal operation, and if not, why.

A run that is unstable, or that shut down, still gives finite DELs. The checks read OpenFAST's
channels, and each is skipped where its channels are missing. The limits are far from what stable
runs reach in the harshest wind: see docs/methods/run-checks.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from surrogate_rel.errors import InputError
from surrogate_rel.loads.rainflow import damage_equivalent_loads
from surrogate_rel.loads.results import ResultFile
from surrogate_rel.tables import name_key
from surrogate_rel.types import Array, FloatArray
from surrogate_rel.wind import CONDITIONS, Rotor

BETZ_LIMIT = 16 / 27
LOADS = ("RootMyb1", "RootMxb1", "LSSGagMxa", "YawBrMyp", "YawBrMzp", "TwrBsMyt", "TwrBsMxt")
"""The channels that are searched for unphysical oscillation."""
UNITS = {
    **{"RotSpeed": "rpm", "BldPitch1": "deg", "RotPwr": "kW", "GenPwr": "kW"},
    "LSSGagMxa": "kN m",
    **dict.fromkeys(("OoPDefl1", "IPDefl1", "TTDspFA", "TTDspSS"), "m"),
}
"""The channels whose statistics are checked, in the unit that they must have."""

_RPM = np.pi / 30
_FEATHERED = 70.0  # degrees
_FASTEST_TIP = 160.0  # m/s
_LEAST_POWER = 0.05  # of Betz's limit
_LARGEST_TIP_DEFLECTION = 0.4  # of the radius
_LARGEST_TOWER_DEFLECTION = 0.05  # of the hub height
_HIGHEST_HARMONIC = 20  # times the rotor's frequency
_MOST_RINGING = 1.3
_MOST_GROWTH = 5.0
_SHORTEST_FOR_GROWTH = 100.0  # s
_IDLE_SECONDS, _IDLE_PITCH = 30.0, 10.0


class Examination(NamedTuple):
    """The faults in a run's time series, and the statistics that further checks need."""

    faults: tuple[str, ...]
    statistics: dict[str, float]


def examine(result: ResultFile) -> Examination:
    """All that the checks need from a run's time series."""
    in_known_units = _channels(result, UNITS)
    series, duration = _channels(result, dict.fromkeys(LOADS)) | in_known_units, result.duration
    faults = *_ringing(series, duration), *_growth(series, duration), *_idling(series, result.time)
    statistics = {
        f"{name}_{kind}": float(getattr(values, kind)())
        for name, values in in_known_units.items()
        for kind in ("mean", "min", "max")
    }
    return Examination(faults, statistics)


def faults_of(
    examinations: Sequence[Examination], conditions: pd.DataFrame, rotor: Rotor | None
) -> dict[int, str]:
    """Why each unsound run is so, by its position among the runs at these ``conditions``."""
    statistics = pd.DataFrame([one.statistics for one in examinations], conditions.index)
    faults = table_faults(conditions[list(CONDITIONS)].join(statistics), rotor)
    for row, examination in enumerate(examinations):
        if examination.faults:
            faults[row] = " ".join([*examination.faults, faults.get(row, "")]).strip()
    return dict(sorted(faults.items()))


def table_faults(runs: pd.DataFrame, rotor: Rotor | None) -> dict[int, str]:
    """The faults that a run table's statistics show, by the position of each unsound run.

    Without ``rotor``, the checks that need the turbine's size are left out.
    """
    faults: dict[int, list[str]] = {}
    for values, wrong, sentence in _limits(runs, rotor):
        for row in np.flatnonzero(wrong).tolist():
            faults.setdefault(row, []).append(sentence.format(values[row]))
    return {row: " ".join(sentences) for row, sentences in sorted(faults.items())}


def wind_power(conditions: pd.DataFrame, rotor: Rotor) -> FloatArray:
    """The mean power of the wind through the rotor in kW: rho A mean(u^3) / 2, for each row.

    At a height with mean speed U, Gaussian turbulence sigma gives mean(u^3) = U^3 + 3 U sigma^2.
    That is averaged over the disc, with Gauss-Chebyshev nodes in height.
    """
    angles = np.pi * np.arange(1, 16) / 16
    heights = 1 + np.cos(angles) * rotor.diameter / (2 * rotor.hub_height)
    speed, sigma, shear, density, _ = conditions[list(CONDITIONS)].to_numpy(float).T
    mean = speed[:, None] * heights ** shear[:, None]
    cube = np.average(mean**3 + 3 * mean * sigma[:, None] ** 2, axis=1, weights=np.sin(angles) ** 2)
    return density * np.pi * rotor.diameter**2 / 8 * cube / 1000


def _limits(runs: pd.DataFrame, rotor: Rotor | None) -> Iterator[tuple[FloatArray, Array, str]]:
    """For each check: a figure of every run, which runs fail, and a sentence for the figure."""
    slowest, pitch = _column(runs, "RotSpeed_min"), _column(runs, "BldPitch1_max")
    yield (
        slowest,
        slowest <= 0,
        "The rotor stopped or turned backwards ({:.3g} rpm). Check the controller and the "
        "starting speed and pitch.",
    )
    yield (
        pitch,
        pitch > _FEATHERED,
        "The blades were pitched to {:.0f} degrees, so the turbine shut down. Check the "
        "controller's shutdown limits.",
    )
    if rotor is None:
        return
    tip_speed = _column(runs, "RotSpeed_max") * _RPM * rotor.diameter / 2
    yield (
        tip_speed,
        tip_speed > _FASTEST_TIP,
        "The rotor ran away, to a tip speed of {:.0f} m/s. Check the controller.",
    )
    power, speed = _mean_power(runs), _column(runs, "wind_speed")
    with np.errstate(divide="ignore", invalid="ignore"):
        coefficient = power / wind_power(runs, rotor)
        up_to_rated = runs.assign(wind_speed=np.minimum(speed, rotor.rated_speed), turbulence=0.0)
        least = _LEAST_POWER * BETZ_LIMIT * wind_power(up_to_rated, rotor)
    yield (
        coefficient,
        coefficient > BETZ_LIMIT,
        "The power coefficient is {:.2f}, above Betz's limit of 0.59. In OpenFAST, the dynamic "
        "wake DBEMT_Mod = 2 does that; use 3.",
    )
    yield (
        power,
        (power < least) & (speed > (rotor.cut_in + rotor.rated_speed) / 2),
        "The mean power is only {:.0f} kW, so the turbine was not producing. Check the controller.",
    )
    for names, limit in (
        (("OoPDefl1", "IPDefl1"), _LARGEST_TIP_DEFLECTION * rotor.diameter / 2),
        (("TTDspFA", "TTDspSS"), _LARGEST_TOWER_DEFLECTION * rotor.hub_height),
    ):
        for name in names:
            largest = np.fmax(_column(runs, f"{name}_max"), -_column(runs, f"{name}_min"))
            yield (
                largest,
                largest > limit,
                f"The deflection {name} reaches {{:.3g}} m, past the limit of {limit:.3g} m. The "
                "run is probably unstable; try a shorter time step.",
            )


def _column(runs: pd.DataFrame, name: str) -> FloatArray:
    """A column by its name, however spelled. NaN, which passes every check, fills any gap."""
    found = next((c for c in runs.columns if name_key(str(c)) == name_key(name)), None)
    if found is None:
        return np.full(len(runs), np.nan)
    return pd.to_numeric(runs[found], errors="coerce").to_numpy(float, na_value=np.nan)


def _mean_power(runs: pd.DataFrame) -> FloatArray:
    """In kW: the rotor's, else the generator's, else mean torque times mean speed."""
    power = _column(runs, "LSSGagMxa_mean") * _column(runs, "RotSpeed_mean") * _RPM
    for name in ("GenPwr_mean", "RotPwr_mean"):
        stated = _column(runs, name)
        power = np.where(np.isnan(stated), power, stated)
    return power


def _channels(result: ResultFile, units: Mapping[str, str | None]) -> dict[str, FloatArray]:
    """Those of the named channels that the result has in that unit. None takes any unit."""
    series = {}
    for name, unit in units.items():
        with suppress(InputError):
            if unit is None or name_key(result.unit(name)) == name_key(unit):
                series[name] = result.channel(name)
    return series


def _ringing(series: Mapping[str, FloatArray], duration: float) -> Iterator[str]:
    """A time step that is too long makes a fast mode ring, often at a steady amplitude.

    It shows as a DEL that rests on frequencies which wind and rotation hardly excite.
    """
    from scipy.fft import dct, idct

    if "RotSpeed" not in series or series["RotSpeed"].max() <= 0:
        return
    highest = _HIGHEST_HARMONIC * series["RotSpeed"].max() / 60
    factors = {}
    for name in (name for name in LOADS if name in series):
        # Unlike the Fourier transform, the cosine transform sees no jump between the two ends.
        spectrum = dct(series[name])
        spectrum[int(2 * duration * highest) + 1 :] = 0
        whole, slow = (damage_equivalent_loads(x, 4, 1) for x in (series[name], idct(spectrum)))
        if whole > _MOST_RINGING * slow > 0:
            factors[name] = whole / slow
    if factors:
        name = max(factors, key=lambda load: factors[load])
        yield (
            f"The run is unstable: oscillation above {highest:.2g} Hz makes the DEL of {name} "
            f"{factors[name]:.1f} times as large. Shorten the time step, DT."
        )


def _growth(series: Mapping[str, FloatArray], duration: float) -> Iterator[str]:
    """Compare the scatter of each load's steps in the run's last tenth and in its first half."""
    for name in (name for name in LOADS if name in series):
        if duration < _SHORTEST_FOR_GROWTH or len(series[name]) < _SHORTEST_FOR_GROWTH:
            return
        scatter = [part.std() for part in np.array_split(np.diff(series[name]), 10)]
        if scatter[-1] > _MOST_GROWTH * max(scatter[:5]) > 0:
            yield (
                f"The run is unstable: the oscillation of {name} grows "
                f"{scatter[-1] / max(scatter[:5]):.0f}-fold. Shorten the time step, DT, and check "
                "the damping and the controller."
            )
            return


def _idling(series: Mapping[str, FloatArray], time: FloatArray) -> Iterator[str]:
    """A turbine that sheds wind by pitching, yet makes no power, has lost its generator."""
    power = series.get("GenPwr", series.get("RotPwr"))
    if power is None or "BldPitch1" not in series:
        return
    window = int(_IDLE_SECONDS * (len(time) - 1) / (time[-1] - time[0]))
    pitched = pd.Series(series["BldPitch1"]).rolling(max(window, 1)).min() > _IDLE_PITCH
    idle = pitched & (pd.Series(power).rolling(max(window, 1)).mean() <= 0.01 * power.max())
    if idle.any():
        yield (
            f"The turbine made no power from about {time[idle.argmax()] - _IDLE_SECONDS:.0f} s "
            "with its blades pitched out, so it shut down. Check the controller."
        )
