"""The ``train`` command."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.terminal import (
    JsonFlag,
    print_json,
    print_table,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import InputError, SurrogateRelWarning

if TYPE_CHECKING:
    from surrogate_rel.fatigue import LoadModel


def command(
    runs: Annotated[
        Path, typer.Argument(metavar="RUNS.csv", help="A run table, or a campaign's folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    surrogate: Annotated[
        str,
        typer.Option(
            metavar="kriging|pce|pck|auto",
            help="pck is PC-Kriging. auto compares them all by cross-validation, for each sensor.",
        ),
    ] = "kriging",
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[:M]", help="Only this sensor, at this m. Can be repeated."),
    ] = None,
    rotor: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="The turbine's figures, in a [turbine] table."),
    ] = None,
    estimator: Annotated[
        str,
        typer.Option(
            metavar="seeds|paper",
            help="Treat the seeds' scatter as noise, or take each point's mean as exact.",
        ),
    ] = "seeds",
    scaling: Annotated[
        str | None,
        typer.Option(metavar="physical|none", help="Physical inputs, or the domain's unit cube."),
    ] = None,
    trend: Annotated[
        str | None, typer.Option(metavar="constant|linear|quadratic", help="Kriging's trend.")
    ] = None,
    kernel: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="matern32 (default), matern52, exponential or gaussian."),
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="What results call the model. By default the file's name.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Draw predictions, residuals and slices here."),
    ] = None,
    drop_unsound: Annotated[
        bool, typer.Option("--drop-unsound", help="Leave out runs that fail the physical checks.")
    ] = False,
    seed: options.Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Fit a load model to a run table, for assess --turbine MODEL and predict.

    Example: surrogate-rel train runs.csv --surrogate kriging --out model.json --report checks
    """
    from surrogate_rel.fatigue import train
    from surrogate_rel.fatigue.model.file import check_replaceable
    from surrogate_rel.loads.run_table import sidecar_path
    from surrogate_rel.wind import read_rotor

    source = runs / "runs.csv" if runs.is_dir() else runs
    if out.resolve() == sidecar_path(source).resolve():
        raise InputError(
            f"{out}: that name is kept for the sidecar of {source.name}, which says where the runs "
            f"came from. Choose another, such as {out.with_stem(f'{out.stem}_model')}."
        )
    check_replaceable(out)
    if report and (report.is_file() or report.resolve() == out.resolve()):
        raise InputError(f"{report}: is a file. Give --report a folder.")
    with progress_bar("Training") as progress:
        model = train(
            source,
            surrogate.lower(),
            sensors=sensor,
            estimator=estimator.lower(),
            scaling=scaling and scaling.lower(),
            trend=trend and trend.lower(),
            kernel=kernel and kernel.lower(),
            rotor=read_rotor(rotor) if rotor else None,
            name=name or out.stem,
            drop_unsound=drop_unsound,
            seed=seed,
            progress=progress,
        )
    model.save(out)
    if report:
        _write_report(model, source, report, drop_unsound)
    if as_json:
        print_json({"file": out, **_document(model)})
        return
    _print_model(model)
    print_text(f"Wrote {out}" + (f", and figures in {report}." if report else "."))


def _document(model: LoadModel) -> dict[str, Any]:
    from surrogate_rel.fatigue.model.accuracy import paper_class

    sensors = {}
    for sensor in model.sensors:
        score, recipe = model.accuracy[sensor.name], model.responses[sensor.name].recipe
        sensors[sensor.name] = {
            "m": sensor.m,
            **score.model_dump(),
            "paper_class": paper_class(recipe.surrogate, score.loo_error),
            **recipe.model_dump(),
            "comparison": model.comparison.get(sensor.name),
        }
    return {
        "name": model.name,
        "points": len(model.seeds),
        "runs": model.seeds.sum(),
        "n_eq": model.n_eq,
        "notes": model.notes,
        "sensors": sensors,
    }


def _print_model(model: LoadModel) -> None:
    from surrogate_rel.fatigue.model.accuracy import PAPER_CLASSES, paper_table

    recipes = {name: response.recipe for name, response in model.responses.items()}
    fewest, most = int(model.seeds.min()), int(model.seeds.max())
    print_text(
        f"{model.name}: {len(model.seeds)} points with {fewest}{f' to {most}' * (most > fewest)} "
        f"seed(s) each, from {model.simulator}."
    )
    if model.comparison:
        print_text("Five-fold cross-validation error in %; * marks the choice.")
        scores = model.comparison
        print_table(
            ["Candidate", *scores],
            (
                [
                    label,
                    *(
                        f"{'*' * (label == str(recipes[name]))}{100 * found[label]:.2f}"
                        if label in found
                        else "-"
                        for name, found in scores.items()
                    ),
                ]
                for label in dict.fromkeys(label for found in scores.values() for label in found)
            ),
        )
    else:
        print_text(f"{recipes[model.sensors[0].name]}.")
    print_text()
    print_table(
        [
            "Sensor",
            "m",
            "LOO\nerror",
            "of it\nseed noise",
            "Paper's\nlimit met",
            "Damage\nbias",
            "In 95 %\ninterval",
        ],
        (
            [
                name,
                f"{row['m']:g}",
                f"{row['loo_error']:.2%}",
                f"{row['seed_noise']:.2%}",
                row["paper_class"] or "none",
                f"{100 * row['damage_bias']:+.1f} ± {100 * row['damage_bias_error']:.1f}%",
                f"{row['coverage']:.0%}",
            ]
            for name, row in _document(model)["sensors"].items()
        ),
    )
    print_text()
    print_text(
        "All are for points left out with their seeds, over the whole domain. More points cut the "
        "LOO error down to the seed noise, and more seeds cut that. A positive bias understates "
        "damage. The paper's classes also ask for points and seeds. For the error at a site, run "
        "assess."
    )
    if refits := [
        f"{name} {score.refit_error:.2%}"
        for name, score in model.accuracy.items()
        if score.refit_error is not None
    ]:
        print_text(
            "A polynomial's terms are picked for their LOO error, which flatters it. Picked anew "
            f"in each of five folds, they give: {', '.join(refits)}."
        )
    for table in dict.fromkeys(paper_table(recipe.surrogate) for recipe in recipes.values()):
        limits = "; ".join(
            f"{label} {error:.2%} ({points} points, {seeds} seeds)"
            for label, (points, seeds, error) in PAPER_CLASSES[table].items()
        )
        print_text(f"Slot et al. 2019, {table}: {limits}.")
    for note in model.notes:
        print_text(f"Note: {note}", "  ")


def _write_report(model: LoadModel, source: Path, folder: Path, drop_unsound: bool) -> None:
    import pandas as pd

    from surrogate_rel.fatigue import cross_validate
    from surrogate_rel.fatigue.training.train import screened
    from surrogate_rel.files import write_csv
    from surrogate_rel.loads import read_run_table
    from surrogate_rel.report import model_figures as figures
    from surrogate_rel.report.style import save_figure
    from surrogate_rel.wind import CONDITIONS

    with warnings.catch_warnings():  # Training has given the table's warnings already.
        warnings.simplefilter("ignore", SurrogateRelWarning)
        table, _ = screened(read_run_table(source), model.rotor, drop_unsound, str(source))
    runs = {sensor.name: cross_validate(model, table, sensor.name) for sensor in model.sensors}
    stacked = pd.concat(runs, names=["sensor"]).reset_index("sensor")
    write_csv(folder / "left_out.csv", stacked.drop(columns="point"))
    save_figure(figures.predicted_against_simulated(model, runs), folder / "predicted.png")
    save_figure(figures.residuals(model, runs), folder / "residuals.png")
    for condition in CONDITIONS:
        if condition not in model.held:
            save_figure(figures.slices(model, condition), folder / f"slice_{condition}.png")
