"""The public names, signatures, flags and JSON fields. They may grow, and must never shrink.

After an addition, write the record anew with: python tests/test_api.py
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

from pydantic import BaseModel

from surrogate_rel.cli.main import COMMANDS, run
from surrogate_rel.wind import CONDITIONS

ROOT = Path(__file__).resolve().parent.parent
RECORD = ROOT / "tests" / "public_api.txt"
PACKAGES = ["climate", "climate.mast", "extremes", "fatigue", "loads", "reliability"]
PACKAGES += ["simulation", "surrogates", "wind"]
# What the top-level functions return. Users read these, and never make one.
RESULTS = {
    "assess.batch": ["Batch"],
    "assess.comparison": ["TurbineComparison"],
    "assess.results": ["Assessment", "PositionResult", "ComponentResult", "Interval"],
    "audit.results": ["AuditResult"],
    "audit.sites": ["SiteSet"],
    "envelope": ["Envelope"],
    "extremes.results": ["ExtremeLoads", "SensorExtremes", "ReturnLoad"],
    "farm.layout": ["LayoutLoads"],
    "farm.life_results": ["RemainingLife", "TurbineLife", "ComponentLife"],
    "farm.plan": ["Curtailment"],
    "model.job": ["ModelResult"],
    "next_runs": ["NextRuns"],
    "sweep.job": ["Sweep"],
}
FILES = {
    "{runs}": ROOT / "tests/samples/first_release/runs.csv",
    "{result}": ROOT / "examples/nrel5mw_seed101.outb",
    "{mast}": ROOT / "sites/demo/mast.csv.gz",
    "{site}": ROOT / "sites/tables",
}
# The keys inside these come from the user's data.
OPEN_MAPS = {"coverage", "dropped", "records_dropped", "rejected", "repairs", "typical_inputs"}
CALLS = """\
assess {site}
curtail {site} --turbine-class IIB --wakes grid
life {site}
climate {mast}
reliability --m 4 --load-ratio 1.05
sweep --vary m=4,10
extremes --simulator li1 --threshold 15 --method crude --budget 500
extremes --sensor RootMyb1 --budget 100 --pilot 50 --workers 1
design --points 2 --out design.csv
simulate design.csv --simulator reduced --out runs --workers 1
del {result} --channel RootMyb1:10
collect cases.csv --out collected.csv
train {runs} --sensor RootMyb1 --out model.json
predict model.json design.csv
sensitivity --turbine model.json --samples 64
audit --pairs pairs.csv
next-runs {site} --turbine model.json --points 2 --out next.csv
demo"""


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert run([str(argument) for argument in arguments]) == 0, arguments
    return text.getvalue()


def parameters(function):
    for index, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
        need = "required" if parameter.default is parameter.empty else "optional"
        if parameter.name != "self":
            yield f"({parameter.name}: {place}, {need})"


def members(item):
    if inspect.isfunction(item):
        yield from parameters(item)
    if not inspect.isclass(item):
        return
    if dataclasses.is_dataclass(item):
        yield from (f".{field.name}" for field in dataclasses.fields(item) if field.name[0] != "_")
    elif issubclass(item, BaseModel):
        yield from (f".{name}" for name in item.model_fields)
    elif inspect.isfunction(vars(item).get("__init__")):
        yield from parameters(item.__init__)
    for name, member in vars(item).items():
        if not name.startswith(("_", "model_", "set_")):
            yield f".{name}"
            if inspect.isfunction(member):
                yield from (f".{name}{parameter}" for parameter in parameters(member))


def fields(value, path=""):
    if isinstance(value, list):
        for item in value[:1]:
            yield from fields(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            key = "SENSOR" if re.fullmatch(r"[A-Z]\w+M[xyz]\w+", key) else key
            yield f"{path}.{key}"
            if key not in OPEN_MAPS:
                yield from fields(item, f"{path}.{key}")


def python_names():
    for module in ["surrogate_rel", *(f"surrogate_rel.{name}" for name in PACKAGES)]:
        package = importlib.import_module(module)
        for name in package.__all__:
            item = getattr(package, name)
            made = parameters(item) if dataclasses.is_dataclass(item) and callable(item) else ()
            yield from (f"{module}.{name}{part}" for part in ["", *made, *members(item)])
    for module, names in RESULTS.items():
        for name in names:
            item = getattr(importlib.import_module(f"surrogate_rel.workflows.{module}"), name)
            yield from (f"result {name}{part}" for part in members(item))


def flags():
    for name in COMMANDS:
        options = printed(name, "-h").partition("Options:")[2]
        found = re.findall(r"(?:^  |(?<=\w), )(--[\w-]+)", options, re.MULTILINE)
        yield from (f"surrogate-rel {name} {flag}" for flag in found)


def json_fields():
    Path("pairs.csv").write_text("direct,proxy\n110,100\n190,200\n315,300\n")
    cases = f'file,{",".join(CONDITIONS)}\n"{FILES["{result}"]}",14,3.2,0.2,1.2,0\n'
    Path("cases.csv").write_text(cases, encoding="utf-8")
    for line in CALLS.splitlines():
        name, *arguments = (FILES.get(word, word) for word in line.split())
        document = json.loads(printed(name, *arguments, "--json"))
        yield from (f"surrogate-rel {name} JSON {field}" for field in fields(document))


def surface():
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        return {*python_names(), *flags(), *json_fields()}


def test_the_public_surface_is_the_recorded_one():
    now, recorded = surface(), set(RECORD.read_text(encoding="utf-8").splitlines())
    assert not sorted(recorded - now), "users' programs would break"
    assert not sorted(now - recorded), "record this addition, if it is meant to be public"


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(surface())) + "\n", encoding="utf-8")
