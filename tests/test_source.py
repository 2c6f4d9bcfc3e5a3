"""Rules for the source as a whole: names have one meaning, and docstrings' examples hold."""

import ast
import doctest
import importlib
import shutil
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "surrogate_rel").rglob("*.py"))
}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for source in SOURCES.values()
        for node in ast.parse(source).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert not [name for name, count in names.items() if count > 1]


@pytest.mark.filterwarnings("ignore::surrogate_rel.errors.SurrogateRelWarning")
@pytest.mark.parametrize("module", [name for name, source in SOURCES.items() if ">>>" in source])
def test_the_examples_in_docstrings_hold(module, tmp_path, monkeypatch):
    for folder in ("sites", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(module.removesuffix(".__init__")))
    assert result.attempted
    assert not result.failed
