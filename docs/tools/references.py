"""The generated part of the manual: every command's help, and every public name."""

import contextlib
import importlib
import inspect
import io
import re
import runpy
from pathlib import Path

from surrogate_rel.cli.main import COMMANDS, run

API = runpy.run_path(str(Path(__file__).resolve().parents[2] / "tests/test_api.py"))


def command(name: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as text:
        run([name, "--help"])
    return f"\n## `{name}`\n\n{COMMANDS[name][1]}\n\n```text\n{text.getvalue().strip()}\n```\n"


def entry(name: str, item: object) -> str:
    """A class or a function, by its docstring. Anything else shows its value."""
    module = getattr(item, "__module__", "")
    if module.startswith("surrogate_rel") and inspect.isroutine(item) | inspect.isclass(item):
        options = f"    options:\n      heading: {name}\n      toc_label: {name}\n"
        return f"\n::: {module}.{item.__name__}\n{options}"
    value = re.sub(r"\bsurrogate_rel(\.\w+)*\.(?=[A-Z])", "", repr(item))
    return f"\n## `{name}`\n\n`{value if len(value) < 300 else value[:300] + ' ...'}`\n"


def package(name: str) -> str:
    module = importlib.import_module(name)
    entries = (entry(one, getattr(module, one)) for one in sorted(module.__all__, key=str.lower))
    return f"# {name}\n\n{inspect.getdoc(module)}\n{''.join(entries)}"


def results() -> str:
    entries = {
        name: entry(name, getattr(importlib.import_module(f"surrogate_rel.workflows.{one}"), name))
        for one, names in API["RESULTS"].items()
        for name in names
    }
    head = "# What the jobs return\n\nYou read these objects, and never make one.\n"
    return head + "".join(entries[name] for name in sorted(entries))


def pages() -> dict[str, str]:
    """The text to add to each page, by its place in the checkout."""
    packages = ["surrogate_rel", *(f"surrogate_rel.{name}" for name in API["PACKAGES"])]
    return {
        "docs/reference/commands.md": "".join(map(command, COMMANDS)),
        "docs/reference/surrogate_rel.results.md": results(),
        **{f"docs/reference/{name}.md": package(name) for name in packages},
    }
