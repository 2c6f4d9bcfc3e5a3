"""The ``turbines`` command."""

from typing import Any

from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_table, print_text
from surrogate_rel.shipped import TURBINES, shipped_file


def command(as_json: JsonFlag = False) -> None:
    """List the shipped turbines, for --turbine and --simulator.

    Example: surrogate-rel turbines --json
    """
    turbines = [_describe(name) for name in TURBINES]
    if as_json:
        print_json({"turbines": turbines})
        return
    print_table(
        ["Name", "Turbine", "Class", "Hub\nm", "Rotor\nm", "OpenFAST\nruns", "Audited\nb"],
        map(_row, turbines),
        align="lllrrrr",
    )
    print_text()
    print_text("b is OpenFAST's lifetime load over the model's: the lowest and the highest sensor.")
    for turbine in turbines:
        for note in turbine["notes"]:
            print_text(f"- {turbine['name']}: {note}", indent="  ")
    print_text("To set them side by side at a site: surrogate-rel assess SITE --turbine all")


def _describe(name: str) -> dict[str, Any]:
    from surrogate_rel.fatigue import load_turbine

    model = load_turbine(shipped_file(name, "model.json"))
    return {
        "name": name,
        "rotor": model.rotor.model_dump(),
        "runs": model.seeds.sum(),
        "run_table": shipped_file(name, "runs.csv"),
        "domain": model.domain.model_dump(),
        "audit": model.audit.model_dump() if model.audit else None,
        "notes": model.notes,
    }


def _row(turbine: dict[str, Any]) -> list[str]:
    rotor, audit = turbine["rotor"], turbine["audit"]
    biases = sorted(audit["b_proxy"].values()) if audit else None
    return [
        turbine["name"],
        rotor["name"],
        rotor["turbine_class"] or "-",
        f"{rotor['hub_height']:g}",
        f"{rotor['diameter']:g}",
        str(turbine["runs"]),
        f"{biases[0]:.3f} to {biases[-1]:.3f}" if biases else "-",
    ]
