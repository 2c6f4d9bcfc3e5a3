"""A site's data and climate as text for a terminal."""

from __future__ import annotations

import calendar
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from surrogate_rel.cli.output.terminal import print_table, print_text
from surrogate_rel.climate.statistics import coverage_by_year

if TYPE_CHECKING:
    from surrogate_rel.climate.mast import Quality
    from surrogate_rel.workflows.site_climate import SiteClimate

_MOST_NAMES = 12
_UNIT_SOURCES = {"assumed": " (assumed)", "values": " (by values)"}
_WIND = [
    "Mean\nm/s",
    "Weibull\nA m/s",
    "Weibull\nk",
    "TI15\n%",
    "SD of\nTI15 %",
    "Shear at\n15 m/s",
]


def print_climate(site: SiteClimate) -> None:
    """Each part that could be found, in the order of the work."""
    _source(site)
    if site.columns is not None:
        _columns(site)
    if site.wind and site.wind.quality:
        _quality(site.wind.quality)
    if site.sectors is not None:
        _sectors(site, site.sectors.to_dict("records"))
    if positions := site.positions():
        _heading("Positions, without wakes")
        print_table(["Turbine", *_WIND], [[row["name"], *_wind(row)] for row in positions])
    if site.notes:
        print_text()
    for note in site.notes:
        print_text(f"- {note}", indent="  ")


def _heading(text: str) -> None:
    print_text()
    print_text(text)
    print_text()


def _number(value: float | None, form: str, scale: float = 1) -> str:
    return "-" if value is None or math.isnan(value) else format(value * scale, form)


def _source(site: SiteClimate) -> None:
    if (mast := site.mast) is None:
        print_text(site.name)
        return
    files = f" in {len(mast.files)} files" if len(mast.files) > 1 else ""
    kind = "" if mast.kind == "table" else f" ({mast.kind})"
    span = ", without time stamps"
    if period := site.period:
        first, last = (str(stamp)[:16].replace("T", " ") for stamp in period)
        span = f", {first} to {last}"
    print_text(f"{site.name}: {mast.records_read:,} records{files}{kind}{span}")
    top = mast.top_anemometer
    where = "the hub" if top.height is None else f"{top.height:g} m"
    print_text(
        f"Before cleaning, {top.column} at {where} has a mean of "
        f"{mast.mean_wind_speed:.2f} m/s"
        + ("." if mast.ti15 is None else f" and a TI15 of {mast.ti15:.3f}.")
    )


def _columns(site: SiteClimate) -> None:
    assert site.columns is not None
    _heading("Recognised columns: none" if site.columns.empty else "Recognised columns")
    rows = [
        [
            row["column"],
            row["quantity"].replace("_", " "),
            row["statistic"],
            _number(row["height"], "g"),
            row["unit"] + _UNIT_SOURCES.get(row["unit_from"], ""),
            f"{row['values']:,}",
        ]
        for row in site.columns.to_dict("records")
    ]
    if rows:
        header = ["Column", "Quantity", "Statistic", "Height\nm", "Unit", "Values"]
        print_table(header, rows, align="lllrlr")
    by_reason = defaultdict(list)
    for column, reason in site.ignored.items():
        by_reason[reason].append(column)
    if rows and by_reason:
        print_text()
    for reason, names in by_reason.items():
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        print_text(f"Not used, {reason}: {', '.join(names[:_MOST_NAMES])}{more}.", indent="  ")


def _quality(quality: Quality) -> None:
    counts = {
        "Read": quality.records_read,
        **{f"Dropped: {reason}": count for reason, count in quality.dropped.items()},
        f"Used, {quality.valid_days:.0f} days": quality.records_used,
        **{f"Repaired: {repair}": count for repair, count in quality.repairs.items()},
    }
    _heading("Data quality")
    print_table(
        ["Records", "Count", "%"],
        [[what, f"{n:,}", f"{100 * n / quality.records_read:.2f}"] for what, n in counts.items()],
    )
    if quality.rejected:
        print_text()
    for sensor, reasons in quality.rejected.items():
        listed = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items())
        print_text(f"Rejected in {sensor}: {listed}.", indent="  ")
    if quality.coverage:
        _heading("Coverage by month, %")
        print_table(
            ["Year", *calendar.month_abbr[1:]],
            [
                [year, *(_number(share, ".0f", 100) for share in shares)]
                for year, shares in coverage_by_year(quality.coverage).items()
            ],
        )


def _wind(row: Mapping[str, Any]) -> list[str]:
    return [
        *(
            _number(row[key], ".2f")
            for key in ("mean_wind_speed", "weibull_scale", "weibull_shape")
        ),
        *(_number(row[key], ".1f", 100) for key in ("ti15", "ti15_std")),
        _number(row["shear"], ".2f"),
    ]


def _sectors(site: SiteClimate, rows: list[dict[str, Any]]) -> None:
    where = f" at turbine {site.position}" if site.position else ""
    _heading(f"Climate{where} at a hub height of {site.hub_height:g} m")
    counted = ["records"] if "records" in rows[0] else []
    print_table(
        ["Sector", "Time\n%", *_WIND, *map(str.capitalize, counted)],
        [
            [
                "All" if row is rows[-1] else f"{row['direction']:g}",
                _number(row["frequency"], ".1f", 100),
                *_wind(row),
                *(f"{row[key]:,}" for key in counted),
            ]
            for row in rows
        ],
    )
