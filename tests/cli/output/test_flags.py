import ast
import re

import pytest

from surrogate_rel.cli.output.flags import FLAGS, with_flags


def messages(root):
    """Every string in the library, outside the command line, that is not a docstring."""
    for path in (root / "surrogate_rel").rglob("*.py"):
        if path.relative_to(root).parts[1] == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and id(node) not in docstrings:
                yield f"{path.relative_to(root)}:{node.lineno}", node.value


@pytest.fixture(scope="module")
def flags(root):
    record = (root / "tests/public_api.txt").read_text(encoding="utf-8")
    return set(re.findall(r"^surrogate-rel (\S+) (--\S+)$", record, re.MULTILINE))


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `wakes='grid'`.", "Give --wakes grid."),
        ("Give `keep_short=True`, or `workers=2`.", "Give --keep-short, or --workers 2."),
        ("Use `train(rotor=...)`.", "Use train --rotor."),
        ("The column `wakes2` and the word wakes stay.", None),
    ],
)
def test_arguments_become_flags(message, shown):
    assert with_flags(message) == (shown or message)


def test_every_translation_is_a_real_flag(flags):
    for translation in FLAGS.values():
        command, _, flag = translation.rpartition(" ")
        assert any(flag == known and command in ("", owner) for owner, known in flags), translation


def test_the_library_names_no_flag(root, flags):
    ours = {flag for _, flag in flags}
    named = [
        (place, flag)
        for place, text in messages(root)
        for flag in re.findall(r"(?<![\w-])--[a-z][\w-]+", text)
        if flag in ours
    ]
    assert not named
