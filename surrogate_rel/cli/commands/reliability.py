"""``surrogate-rel reliability``: the fatigue reliability at a given load ratio."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate_rel.cli import reliability_options as options
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_table, print_text

if TYPE_CHECKING:
    from surrogate_rel.reliability import FatigueReliability, FatigueSettings


def command(
    m: Annotated[float, typer.Option("--m", help="The Wöhler exponent.")] = 4,
    load_ratio: Annotated[float, typer.Option(help="The load over the design's load.")] = 1,
    method: options.Method = None,
    annual: options.Annual = None,
    target: Annotated[
        float | None, typer.Option(help="The design's annual beta.  [default: 3.3]")
    ] = None,
    lifetime: Annotated[
        int | None, typer.Option(help="The design's lifetime in years.  [default: 20]")
    ] = None,
    service_life: Annotated[
        int | None, typer.Option(help="The year to judge.  [default: the lifetime]")
    ] = None,
    b_proxy: Annotated[
        float | None, typer.Option(help="The mean of X_proxy: the true load over the stated one.")
    ] = None,
    v_proxy: Annotated[float | None, typer.Option(help="The CoV of X_proxy.")] = None,
    variable: options.Variables = None,
    calibration: options.Calibration = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML file with a [reliability] section; flags win."),
    ] = None,
    sensor: Annotated[
        str | None, typer.Option(help="The component in that file whose settings apply.")
    ] = None,
    by_year: Annotated[bool, typer.Option("--by-year", help="Print every year.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """The fatigue reliability of a component that is designed to the target at load ratio 1, and
    then loaded LOAD-RATIO times as hard.

    \b
    Example:
      surrogate-rel reliability --m 4 --load-ratio 1.05
      surrogate-rel reliability --m 10 --method mc --variable x_load.cov=0.1
    """
    from surrogate_rel.errors import InputError
    from surrogate_rel.reliability import FatigueSettings, fatigue_reliability
    from surrogate_rel.reliability.variables import checked
    from surrogate_rel.settings import read_toml, validate

    checked("--load-ratio", load_ratio, above=0)
    stored = {}
    if study is not None:
        stored = read_toml(study).get("reliability", {})
        if not stored or not isinstance(stored, dict):
            raise InputError(f"{study}: has no [reliability] section. Add one.")
    in_file = validate(FatigueSettings, stored, f"{study}, [reliability]")
    _check_sensor(sensor, in_file)
    if sensor is not None:
        # The component's variables lie over the common ones, and the flags over both.
        own = in_file.component(sensor)
        stored["variables"] = own.variables.model_dump(exclude_none=True)
        stored["components"] = {sensor: {"design_margin": own.design_margin}}
    proxy = {"x_proxy": {"mean": b_proxy, "cov": v_proxy}}
    values = options.overlaid(
        stored,
        variable,
        method=method,
        annual=annual,
        target=target,
        lifetime=lifetime,
        service_life=service_life,
        calibration=calibration,
        samples=samples,
        seed=seed,
        variables=proxy,
    )
    settings = validate(FatigueSettings, values, "The options")
    result = fatigue_reliability(m, load_ratio, 1.0, settings, sensor=sensor)
    if as_json:
        assumed = settings.model_dump(exclude_none=True)
        print_json({"load_ratio": load_ratio, **asdict(result), "settings": assumed})
    else:
        _show(result, settings, by_year)


def _check_sensor(sensor: str | None, settings: FatigueSettings) -> None:
    from surrogate_rel.errors import InputError, unknown, warn

    if sensor is None:
        if settings.components:
            warn("The settings of single components are not used. Name one with --sensor.")
    elif not settings.components:
        raise InputError("--sensor needs --study with a [reliability.components] section.")
    elif sensor not in settings.components:
        raise unknown("component", sensor, settings.components)
    elif settings.components[sensor].design_load is not None:
        raise InputError(
            f"{sensor} has a design_load, but --load-ratio is already over the design's load. "
            "Use assess, or remove the design_load."
        )


def _show(result: FatigueReliability, settings: FatigueSettings, by_year: bool) -> None:
    year = settings.last_year
    print_text(
        f"Fatigue with m = {result.m:g} at {result.design_ratio:.4g} times the design's load. The "
        f"design has an annual beta of {settings.target:g} in year {settings.lifetime} (method "
        f"{settings.method}, {settings.annual} annual form)."
    )
    print_text()
    rows = [
        [f"Annual beta in year {year}", _beta(result.annual_beta, result.annual_interval)],
        ["Cumulative beta", _beta(result.cumulative_beta, result.cumulative_interval)],
        ["Lowest annual beta", f"{result.lowest_annual_beta:.3f} in year {result.lowest_year}"],
        ["Safe life", f"{result.safe_life_years:.3g} years"],
    ]
    print_table(["Result", "Value"], rows, "ll")
    if by_year:
        betas = zip(result.annual_beta_by_year, result.cumulative_beta_by_year, strict=True)
        print_text()
        print_table(
            ["Year", "Annual beta", "Cumulative beta"],
            ([str(i), f"{one:.3f}", f"{total:.3f}"] for i, (one, total) in enumerate(betas, 1)),
            "rrr",
        )


def _beta(value: float, interval: tuple[float, float] | None) -> str:
    if interval is None:
        return f"{value:.3f}"
    low, high = interval
    return f"{value:.3f} (95 %: {low:.3f} to {high:.3f})"
