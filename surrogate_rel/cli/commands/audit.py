"""The ``audit`` command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate_rel.cli import options
from surrogate_rel.cli.output.batch import finish_batch
from surrogate_rel.cli.output.terminal import (
    JsonFlag,
    print_json,
    print_table,
    print_text,
    progress_bar,
)
from surrogate_rel.errors import InputError

if TYPE_CHECKING:
    from surrogate_rel.fatigue import LoadModel
    from surrogate_rel.simulation import Simulator
    from surrogate_rel.workflows.audit.results import AuditResult


def command(
    paths: options.OwnSites = None,
    turbine: options.Turbine = "nrel5mw",
    reference: Annotated[
        Path | None,
        typer.Option(metavar="RUNS.csv", help="Runs that the model was not trained on."),
    ] = None,
    simulator: Annotated[
        str | None,
        typer.Option(
            metavar="reduced|FILE.toml|MODULE:OBJECT",
            help="Make the reference runs, in DIR/reference. Needs --runs and --out.",
        ),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many to make, say 5000.")
    ] = None,
    synthetic: options.Synthetic = None,
    wakes: options.Wakes = None,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this sensor. Can be repeated.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write audit.html, .json and .csv here.")
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="Write the model with its audit, for assess."),
    ] = None,
    pairs: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Only evaluate a table with columns direct, proxy and [sensor]."
        ),
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """A load model's bias b and scatter V against direct simulation, by EN 1990 Annex D.

    The reference must come from the simulator that the model was trained on.

    Example: surrogate-rel audit --turbine model.json --simulator reduced --runs 5000 --out audit
    """
    campaign = {"--runs": runs, "--workers": workers, "--scheduler": scheduler}
    if sum(source is not None for source in (reference, simulator, pairs)) != 1:
        raise InputError(
            "Give one thing to audit against: --reference RUNS.csv, --simulator with --runs and "
            "--out, or --pairs FILE."
        )
    if pairs is not None:
        unused = {
            "PATH": paths or None,
            "--turbine": None if turbine == "nrel5mw" else turbine,
            "--synthetic": synthetic,
            "--wakes": wakes,
            "--sensor": sensor or None,
            "--out": out,
            "--save": save,
        }
        _refuse("--pairs", {**unused, **campaign})
        _pairs(pairs, seed, as_json)
        return
    if reference is not None:
        _refuse("--reference", campaign)
    elif runs is None or out is None:
        raise InputError("--simulator needs --runs N, and --out DIR to keep the runs in.")

    from surrogate_rel.fatigue import load_turbine
    from surrogate_rel.report.audit_report import check_folder, write_report
    from surrogate_rel.workflows.audit.job import audit, check_size
    from surrogate_rel.workflows.audit.reference import simulate_reference
    from surrogate_rel.workflows.audit.sites import gather_sites

    model = load_turbine(turbine)
    names = [model.sensor(name).name for name in sensor or ()] or None
    if out:
        check_folder(out)
    if save:
        _check_target(save, out)
    chosen = None if simulator is None else _simulator(simulator, model, storing=save is not None)
    wake_choice = wakes and wakes.lower()
    sites = gather_sites(model, paths or (), synthetic, wakes=wake_choice, seed=seed)
    if chosen and runs is not None and out:
        check_size(sites, runs)
        reference = out / "reference"
        with progress_bar("Simulating") as progress:
            simulate_reference(
                model,
                sites,
                chosen,
                runs,
                reference,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    assert reference is not None
    with progress_bar("Weighing sites") as progress:
        result = audit(model, reference, sites, sensors=names, seed=seed, progress=progress)
    page = write_report(out, result) if out else None
    if as_json:
        print_json(result.to_dict())
    else:
        _print_audit(result)
        if page:
            print_text(f"The report is in {page}")
    if save:
        result.audited_model().save(save)
        if not as_json:
            print_text(f"The audited model is in {save}")
    finish_batch(sites.failures, len(sites.climates), "sites")


def _refuse(mode: str, given: Mapping[str, object]) -> None:
    if unused := [flag for flag, value in given.items() if value is not None]:
        raise InputError(f"{mode} has no use for {', '.join(unused)}. Leave that out.")


def _simulator(source: str, model: LoadModel, *, storing: bool) -> Simulator:
    from surrogate_rel.simulation import load_simulator
    from surrogate_rel.workflows.audit.reference import other_simulator
    from surrogate_rel.workflows.audit.results import refusal_to_store

    simulator = load_simulator(source)
    if storing and other_simulator(model, simulator.name):
        raise refusal_to_store(model, simulator.name)
    return simulator


def _check_target(save: Path, out: Path | None) -> None:
    """Only a model file may be replaced by the audited model."""
    from surrogate_rel.fatigue.model.file import check_replaceable
    from surrogate_rel.report.audit_report import FILES

    if out and save.resolve() in [(out / name).resolve() for name in FILES] + [out.resolve()]:
        raise InputError(f"{save}: is a part of the report. Give the model another name.")
    check_replaceable(save)


def _pairs(path: Path, seed: int, as_json: bool) -> None:
    from surrogate_rel.fatigue.audit.en1990 import pairs_uncertainty

    results = pairs_uncertainty(path, seed=seed)
    if as_json:
        print_json({"sensors": {name: asdict(found) for name, found in results.items()}})
        return
    print_table(
        ["Sensor", "Pairs", "b", "95 % interval", "V", "95 % interval", "Accuracy"],
        (
            [
                *(name, str(found.pairs), f"{found.b_proxy:.3f}"),
                "{:.3f} to {:.3f}".format(*found.b_interval),
                f"{found.v_proxy:.2%}",
                "{:.2%} to {:.2%}".format(*found.v_interval),
                found.accuracy,
            ]
            for name, found in results.items()
        ),
        "lrrrrrl",
    )
    print_text("b is direct over proxy: above 1, the proxy understates the load.")


def _print_audit(result: AuditResult) -> None:
    print_text(f"{result.model.name!r} against {result.reference}")
    if result.other_simulator:
        print_text("NOT AN AUDIT OF THE SURROGATE: this is the difference between two simulators.")
    print()
    last = "Agreement" if result.other_simulator else "Accuracy"
    print_table(
        ["Sensor", "m", "b", "95 % interval", "V", "V of noise", last],
        (
            [
                *(name, f"{found.m:g}", f"{found.b_proxy:.3f}"),
                "{:.3f} to {:.3f}".format(*found.b_interval),
                *(f"{found.v_proxy:.2%}", f"{found.v_noise:.2%}", found.accuracy),
            ]
            for name, found in result.sensors.items()
        ),
        "lrrrrrl",
    )
    print()
    print_text(
        "b is direct over model: above 1, the model understates the load. V includes the part "
        "that the reference's noise gives."
    )
    for note in result.notes:
        print_text(f"- {note}", indent="  ")
