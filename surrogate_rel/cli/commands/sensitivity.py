"""The ``sensitivity`` command."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_table, print_text
from surrogate_rel.errors import InputError

_HEADINGS = {
    "sobol": "Shares of the variance of the ten-minute DEL: first-order (total with interactions).",
    "morris": "Mean absolute elementary effect (its standard deviation), over the mean DEL.",
}


def command(
    turbine: options.Turbine = "nrel5mw",
    site: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Under this site's climate.")
    ] = None,
    wakes: options.Wakes = None,
    position: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which turbine of the site's farm.")
    ] = None,
    turbine_class: Annotated[
        str | None, typer.Option(metavar="CLASS", help="Under this IEC class's climate.")
    ] = None,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this sensor. Can be repeated.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="sobol|morris", help="The indices.")] = "sobol",
    samples: Annotated[
        int | None, typer.Option(help="Sobol's base sample (4096) or Morris's trajectories (256).")
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write sensitivity.csv and .png here.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Which wind conditions drive each sensor's DEL, over the model's domain or under a climate.

    Example: surrogate-rel sensitivity --site sites/demo --wakes grid --sensor TwrBsMyt
    """
    from surrogate_rel.climate import iec_climate, read_site
    from surrogate_rel.climate.sites.positions import site_wind
    from surrogate_rel.errors import warn
    from surrogate_rel.fatigue import load_turbine
    from surrogate_rel.files import write_csv
    from surrogate_rel.workflows.sensitivity import meaning, sensitivity

    if site and turbine_class:
        raise InputError("Give --site or --turbine-class, not both: each sets the climate.")
    if not site and (wakes or position):
        raise InputError("--wakes and --position belong to a site. Add --site, or leave them out.")
    model, method = load_turbine(turbine), method.lower()
    climate, over = None, "its domain"
    if site:
        choice = wakes and wakes.lower()
        wind = site_wind(read_site(site), model.rotor, wakes=choice)  # type: ignore[arg-type]
        climate, over = wind.position(position).climate, f"the climate of {site}"
        for warning in wind.warnings:
            warn(warning)
    elif turbine_class:
        climate, over = iec_climate(turbine_class), f"the climate of class {turbine_class}"
    indices = sensitivity(model, climate, method=method, sensors=sensor, samples=samples, seed=seed)
    if out:
        from surrogate_rel.report.model_figures import sensitivity_bars
        from surrogate_rel.report.style import save_figure

        write_csv(out / "sensitivity.csv", indices)
        save_figure(sensitivity_bars(indices), out / "sensitivity.png")

    tables = {
        name: rows.drop(columns="sensor").set_index("input")
        for name, rows in indices.groupby("sensor", sort=False)
    }
    note = meaning(climate is not None)
    if as_json:
        sensors = {name: table.to_dict("index") for name, table in tables.items()}
        print_json(
            {
                "turbine": model.name,
                "method": method,
                "over": over,
                "meaning": note,
                "sensors": sensors,
            }
        )
        return
    pair = ["first", "total"] if method == "sobol" else ["mu_star", "sigma"]
    print_text(f"{model.name} over {over}. {_HEADINGS[method]}")
    print_table(
        ["Sensor", *(name.replace("_", " ") for name in indices["input"].unique())],
        (
            [str(name), *(f"{a:z.2f} ({b:z.2f})" for a, b in table[pair].to_numpy())]
            for name, table in tables.items()
        ),
    )
    error = indices.filter(like="_error").to_numpy().max()
    print_text(f"The sampling error is at most {error:.2f} (95 %). {note}")
