"""The studies are users' scripts, so they import only what a user may rely on."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

PACKAGES = "climate climate.mast extremes fatigue loads reliability simulation surrogates wind"
PUBLIC = {"surrogate_rel", *(f"surrogate_rel.{name}" for name in PACKAGES.split())}
STUDIES = sorted((Path(__file__).resolve().parent.parent / "studies").glob("*.py"))


def private_names(source):
    """The private names that a script imports, or reaches through an imported package."""
    nodes = list(ast.walk(ast.parse(source)))
    used, bound = set(), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                used.add(prefix + alias.name)
                bound[alias.asname or alias.name] = prefix + alias.name
    for node in nodes:
        if isinstance(node, ast.Attribute):
            owner = bound.get(ast.unparse(node.value))
            if owner in PUBLIC:
                used.add(f"{owner}.{node.attr}")
    ours = (name for name in used if name.split(".")[0] == "surrogate_rel")
    return sorted(name for name in ours if not is_public(name))


def is_public(name):
    package, _, member = name.rpartition(".")
    return name in PUBLIC or (package in PUBLIC and member in import_module(package).__all__)


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.name)
def test_a_study_uses_only_public_names(study):
    assert private_names(study.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "source",
    [
        "import surrogate_rel.files",
        "from surrogate_rel import files",
        "from surrogate_rel.errors import InputError",
        "from surrogate_rel.wind import *",
        "def late():\n    from surrogate_rel.wind import conditions",
        "import surrogate_rel as sr\nsr.workflows",
        "from surrogate_rel import wind\nwind.design",
    ],
)
def test_each_way_to_a_private_name_is_found(source):
    assert len(private_names(source)) == 1
