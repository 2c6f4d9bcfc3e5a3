"""From a mast's clean records to the ambient climate at its hub height."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from surrogate_rel.climate.extreme_wind.result import ExtremeWind
from surrogate_rel.climate.extreme_wind.series import SpeedSeries, from_series, through_reference
from surrogate_rel.climate.fitting.fit import ClimateFit, Distribution, fit_climate
from surrogate_rel.climate.fitting.restore import fill_directions, restore_calms
from surrogate_rel.climate.long_term.correction import (
    GOOD_R_SQUARED,
    LongTerm,
    correct_to_long_term,
)
from surrogate_rel.climate.mast import Mast, MastSettings, Quality, hub_records
from surrogate_rel.climate.mast.quality import SeasonalBias
from surrogate_rel.errors import Caveat, InputError

Say = Callable[[str], None]
_ENOUGH_YEARS = 9.5


@dataclass(frozen=True, eq=False)
class MastClimate:
    """The completed ``records``, the climate that is fitted to them, and their extreme wind."""

    records: pd.DataFrame
    fit: ClimateFit
    extreme_wind: ExtremeWind | None
    long_term: LongTerm | None
    quality: Quality
    settings: MastSettings


def mast_climate(
    mast: Mast,
    hub_height: float,
    distribution: Distribution,
    reference: tuple[SpeedSeries, float | None] | None,
    note: Say,
    warn: Say,
) -> MastClimate:
    """``reference`` is a long series, with the hours to add to its stamps if those are known."""
    measured = hub_records(mast, hub_height)
    for text in measured.quality.notes:
        note(text)
    for text in measured.quality.warnings:
        if not (reference and isinstance(text, SeasonalBias)):
            warn(text)
    frame, long_term = measured.frame, None
    series = SpeedSeries.of_records(frame)
    if reference:
        if measured.speed_threshold:
            raise InputError(
                "the records are cut below a speed, so their daily means are too high for a "
                "long-term correction. Give the whole records, or leave the correction out."
            )
        frame, long_term, on_its_clock = correct_to_long_term(frame, *reference)
        extreme = through_reference(series, on_its_clock)
        _describe(long_term, measured.quality.indicative, note, warn)
    else:
        extreme = from_series(series)
    records = _completed(frame, measured.speed_threshold, note)
    fit = fit_climate(records, distribution)
    if fit.is_narrow:
        warn(
            "Nearly all the wind in which a turbine runs lies in one or two bins of 1 m/s. Check "
            "the speed's column and unit."
        )
    if fit.pooled_sectors:
        note(
            f"The sectors at {', '.join(f'{d:g}' for d in fit.pooled_sectors)} degrees have too "
            "few records of their own; their sparse bins are filled from all sectors together."
        )
    return MastClimate(records, fit, extreme, long_term, measured.quality, mast.settings)


def _describe(long_term: LongTerm, is_short: bool, note: Say, warn: Say) -> None:
    note(str(long_term))
    if is_short:
        text = "The long-term correction gives the missing seasons their speeds and directions. "
        warn(Caveat(text + "Turbulence, shear and air density are those of the campaign.", 0.1))
    if long_term.r_squared < GOOD_R_SQUARED:
        warn(
            f"The long-term reference agrees poorly with the mast: R2 = {long_term.r_squared:.2f}."
        )
    if long_term.years < _ENOUGH_YEARS:
        warn(Caveat(f"The reference has {long_term.years:.0f} years, and ten are advised.", 0.05))


def _completed(frame: pd.DataFrame, threshold: float | None, note: Say) -> pd.DataFrame:
    records = frame.reset_index(drop=True).assign(restored=False)
    if threshold:
        records, share = restore_calms(records, threshold)
        note(
            f"The records are cut below {threshold:.1f} m/s. A Weibull fit above the cut "
            f"restores the missing time, {share:.1%} of the whole."
        )
    if 0 < (missing := records["direction"].isna().mean()) < 1:
        note(
            f"{missing:.1%} of the records have no direction. They are spread over the wind rose "
            "of the others."
        )
    return fill_directions(records)
