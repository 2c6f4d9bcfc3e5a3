"""``surrogate-rel sweep``: how the reliability index moves with the assumptions."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli import reliability_options as assumptions
from surrogate_rel.cli.output.terminal import (
    JsonFlag,
    print_json,
    print_table,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd

    from surrogate_rel.workflows.sweep.job import Sweep

MOST_ROWS = 40
BY_MODE = ("curves.png", "contour.png", "tornado.png", "ranking.png", "ranking.csv")
FORMATS = {
    "design_ratio": ".3f",
    "annual_beta": ".3f",
    "annual_beta_low": ".3f",
    "annual_beta_high": ".3f",
    "cumulative_beta": ".3f",
    "safe_life_years": ".3g",
}


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="SWEEP.toml", help="A sweep's file. Flags win.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="low:high:steps, low:high or a,b,c. Repeatable."),
    ] = None,
    base: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter's base value. Repeatable."),
    ] = None,
    mode: Annotated[
        str | None, typer.Option(help="grid, one-at-a-time or sobol.  [default: grid]")
    ] = None,
    bias: Annotated[
        str | None,
        typer.Option(help="corrected: the load times b_proxy. uncorrected: the load over it."),
    ] = None,
    site: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Take m and the load ratio from a site.")
    ] = None,
    turbine: Annotated[
        str | None, typer.Option(metavar="NAME|MODEL", help="The load model at the site.")
    ] = None,
    turbine_class: options.TurbineClass = None,
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A sensor at the site. Repeatable.  [default: all]"),
    ] = None,
    position: Annotated[str | None, typer.Option(help="The turbine in a farm.")] = None,
    wakes: options.Wakes = None,
    method: assumptions.Method = None,
    annual: assumptions.Annual = None,
    calibration: assumptions.Calibration = None,
    variable: assumptions.Variables = None,
    samples: assumptions.Samples = None,
    points: Annotated[
        int | None, typer.Option(help="The base sample of the mode sobol.  [default: 1024]")
    ] = None,
    seed: assumptions.Seed = None,
    workers: options.Workers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the table and the figures here.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Vary parameters of the fatigue reliability over a grid or one at a time, or rank them.

    Parameters: m, load_ratio, b_proxy, v_proxy, design_margin, target, lifetime, service_life,
    delta_cov, x_load_cov, x_scf_cov, log_k_std. At a site: mean_speed, turbulence_factor,
    shear_shift, air_density, spacing_along, spacing_across, turbine_class.

    \b
    Example:
      surrogate-rel sweep --vary load_ratio=0.8:1.2:21 --vary m=4,6,10 --out sweep
      surrogate-rel sweep --site sites/demo --vary mean_speed=6:10:5
    """
    from surrogate_rel.workflows.sweep.file import read_sweep
    from surrogate_rel.workflows.sweep.job import sweep

    arguments = read_sweep(file) if file else {"vary": {}, "base": {}}
    varied = _pairs("--vary", vary or [])
    class_setting = [f"turbine_class={turbine_class}"] if turbine_class else []
    fixed = _pairs("--set", [*(base or []), *class_setting])
    flags: dict[str, Any] = {
        "mode": mode,
        "bias": bias,
        "site": site,
        "turbine": turbine,
        "sensors": sensor,
    }
    flags |= {"position": position, "wakes": wakes, "points": points, "seed": seed}
    arguments |= {name: value for name, value in flags.items() if value is not None}
    if arguments.get("mode", "").strip().lower().replace("_", "-") != "one-at-a-time":
        # Only one at a time can a parameter be both varied and set, so a flag displaces the file's.
        arguments["vary"] = {name: x for name, x in arguments["vary"].items() if name not in fixed}
        arguments["base"] = {name: x for name, x in arguments["base"].items() if name not in varied}
    arguments["vary"] |= varied
    arguments["base"] |= fixed
    choices = {"method": method, "annual": annual, "calibration": calibration, "samples": samples}
    _lay_over_reliability(arguments, variable, choices, seed)
    if out and out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Give --out a folder.")
    with progress_bar("Climates") as progress:
        result = sweep(**arguments, workers=workers, progress=progress)
    written = _write(result, out) if out else []
    if as_json:
        print_json(
            {
                "mode": result.mode,
                "varied": result.varied,
                "cases": result.table.to_dict("records"),
                "ranking": None if result.ranking is None else result.ranking.to_dict("records"),
                "notes": result.notes,
                "files": written,
            }
        )
    else:
        _show(result, written)


def _pairs(flag: str, entries: list[str]) -> dict[str, Any]:
    from surrogate_rel.workflows.sweep.parameters import named

    for entry in entries:
        if "=" not in entry:
            raise InputError(f"{flag} {entry!r}: write NAME=VALUE, as in load_ratio=1.1.")
    return named((name, value) for name, _, value in (entry.partition("=") for entry in entries))


def _lay_over_reliability(
    arguments: dict[str, Any], variable: list[str] | None, choices: dict[str, Any], seed: int | None
) -> None:
    """Flags go over the sweep file's assumptions, or else over the site file's."""
    from surrogate_rel.climate import read_site
    from surrogate_rel.reliability import FatigueSettings
    from surrogate_rel.reliability.settings import SAMPLING_METHODS
    from surrogate_rel.settings import validate
    from surrogate_rel.workflows.assess.prepared import site_reliability

    stored = arguments.get("reliability")
    if "site" in arguments:
        arguments["site"] = read_site(arguments["site"])
        stored = stored or site_reliability(arguments["site"])
    values = stored.model_dump(exclude_unset=True) if stored else {}
    settings = validate(
        FatigueSettings, assumptions.overlaid(values, variable, **choices), "The options"
    )
    if seed is not None and settings.method in SAMPLING_METHODS:
        settings = validate(FatigueSettings, {**dict(settings), "seed": seed}, "The options")
    elif (
        seed is not None
        and "site" not in arguments
        and arguments.get("mode", "").lower() != "sobol"
    ):
        raise InputError("--seed has no effect here, since nothing is random. Remove it.")
    arguments["reliability"] = settings


def _write(result: Sweep, out: Path) -> list[Path]:
    from surrogate_rel.files import write_csv, write_text
    from surrogate_rel.report.style import save_figure
    from surrogate_rel.report.sweep_figures import sweep_figures

    written = [out / "sweep.csv", out / "notes.txt"]
    write_csv(written[0], result.table)
    write_text(written[1], "\n".join(result.notes) + "\n")
    if result.ranking is not None:
        written.append(out / "ranking.csv")
        write_csv(written[-1], result.ranking)
    for name, figure in sweep_figures(result).items():
        written.append(out / f"{name}.png")
        save_figure(figure, written[-1])
    if stale := [name for name in BY_MODE if (out / name).exists() and out / name not in written]:
        warn(f"{out}: also holds {', '.join(stale)}, from another sweep. Remove or ignore that.")
    return written


def _show(result: Sweep, written: list[Path]) -> None:
    table = result.table
    labels = [name for name in ("sensor", "parameter") if name in table]
    if result.ranking is not None:
        _print(result.ranking, dict.fromkeys(result.ranking.select_dtypes("number"), ".3f"))
    elif len(table) <= MOST_ROWS:
        inputs = ["value"] if "value" in table else list(result.varied)
        _print(table[[*labels, *inputs, *(name for name in FORMATS if name in table)]], FORMATS)
    else:
        groups = table.groupby(labels or (lambda _: 0), sort=False)["annual_beta"]
        spans = groups.agg(cases="size", lowest_beta="min", highest_beta="max")
        _print(spans.reset_index(drop=not labels), {"lowest_beta": ".3f", "highest_beta": ".3f"})
    print_text()
    for note in result.notes:
        print_text(note)
    if written:
        print_text(f"Wrote {', '.join(path.name for path in written)} in {written[0].parent}.")
    elif len(table) > MOST_ROWS:
        print_text(f"For all {len(table):,} rows and the figures, give --out DIR.")


def _print(table: pd.DataFrame, formats: dict[str, str]) -> None:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, float):
            return "" if value != value else format(value, formats.get(name, ".5g"))
        return str(value)

    rows = ([cell(name, value) for name, value in row.items()] for row in table.to_dict("records"))
    header = [
        name.replace("_", "\n", 1).replace("_", " ") if name in formats else name for name in table
    ]
    print_table(header, rows, "".join("l" if x in ("sensor", "parameter") else "r" for x in table))
