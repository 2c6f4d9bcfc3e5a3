"""The manual's examples run and print what it shows, and its figures are those of the studies."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import surrogate_rel as sr
from surrogate_rel.cli.main import COMMANDS
from surrogate_rel.wind import halton_design

ROOT = Path(__file__).resolve().parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'(<!-- not run -->\s*)?^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.S | re.M)
# Added to an example, so that it ends in a few seconds. The last of two flags counts.
SMALLER = {
    "audit --turbine": "--runs 500 --synthetic 5 --workers 1",
    "design --points 200 --out design.csv --site": "--points 20",
    "extremes --simulator mine": "--budget 500",
    "extremes --turbine-class": "--budget 100 --pilot 50 --workers 1",
    "extremes sites": "--budget 100 --pilot 50 --workers 1",
    "next-runs": "--points 5",
    "sensitivity": "--samples 64",
    "simulate": "--workers 1",
}
# Pages that go on with the files of the one before.
SEQUELS = {"docs/guides/plain-training.md": "docs/guides/audit.md"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def command_lines(code):
    lines = code.replace("\\\n", " ").replace(".venv/bin/", "").splitlines()
    parts = (part.strip() for line in lines for part in line.split("&&"))
    return [
        shlex.split(one, comments=True)[1:] for one in parts if one.startswith("surrogate-rel ")
    ]


def has_examples(page):
    blocks = BLOCK.findall(text_of(page))
    runs = any(
        not skip and (kind == "python" or command_lines(code)) for skip, kind, _, code in blocks
    )
    return runs and name_of(page) not in SEQUELS.values()


def words(text):
    return " ".join(text.replace("─", "").split())


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Do what a page says, in its order. The result holds the names of its Python examples."""
    for folder in ("sites", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    # The reader is asked to bring these.
    halton_design(10).to_csv("design.csv", index=False)
    halton_design(2).assign(file=["a.outb", "b.outb"]).to_csv("cases.csv", index=False)
    for name in ("a.outb", "b.outb"):
        shutil.copy("examples/nrel5mw_seed101.outb", name)

    def run(page):
        names, printed = {"__name__": "example"}, ""
        for skipped, language, file, code in BLOCK.findall(text_of(page)):
            if file:
                Path(file).write_text(code, encoding="utf-8")
            if language == "python" and not skipped:
                exec(compile(code, page.name, "exec"), names)  # noqa: S102
            if language == "text" and printed:
                assert words(code) in words(printed)
            for arguments in command_lines(code) if language == "sh" and not skipped else ():
                more = [v for start, v in SMALLER.items() if " ".join(arguments).startswith(start)]
                outcome = cli(*arguments, *" ".join(more).split())
                assert outcome.status == 0, (arguments, outcome.err)
                printed = outcome.out
        return names

    return run


def check_the_plan(names):
    assert sr.read_site("plan.toml").settings.stops
    assert {one.verdict for one in sr.assess("plan.toml").positions} == {"pass"}


def check_the_layout(names):
    assert names["margins"](names["start"]).min() < -0.1
    assert names["best"].success
    assert names["margins"](names["best"].x).min() == pytest.approx(0, abs=0.005)


OUTCOMES = {"docs/guides/curtail.md": check_the_plan, "docs/guides/layouts.md": check_the_layout}


@pytest.mark.filterwarnings("ignore::surrogate_rel.errors.SurrogateRelWarning")
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_a_reader_can_follow_the_page(page, follow):
    names = follow(page)
    if sequel := SEQUELS.get(name_of(page)):
        follow(ROOT / sequel)
    if check := OUTCOMES.get(name_of(page)):
        check(names)


def test_the_commands_that_are_not_run_have_those_flags(cli):
    blocks = (block for page in PAGES for block in BLOCK.findall(text_of(page)))
    for name, *arguments in (
        line for skip, *_, code in blocks if skip for line in command_lines(code)
    ):
        assert name in COMMANDS
        flags = {argument.partition("=")[0] for argument in arguments if argument[:2] == "--"}
        assert flags <= set(re.findall(r"--[\w-]+", cli(name, "--help").out))


def test_every_link_leads_to_a_file():
    broken = [
        f"{name_of(page)}: {target}"
        for page in [
            *PAGES,
            *ROOT.glob("studies/results/*.md"),
            ROOT / "studies/turbines/README.md",
        ]
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text_of(page))
        if not (page.parent / target).exists()
    ]
    assert not broken


def numbers(text):
    return set(re.findall(r"\d+(?:[.,]\d+)*", text))


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs/validation.md"], ids=name_of)
def test_a_quoted_figure_stands_in_its_study(page):
    """A row of a table that links to a study has its figures in bold."""
    rows = re.findall(r"^\|.*?\]\(([./]*studies/results/\w+\.md).*$", text_of(page), re.M)
    lines = [line for line in text_of(page).splitlines() if re.match(r"\|.*studies/results/", line)]
    assert lines
    for study, line in zip(rows, lines, strict=True):
        quoted = numbers(" ".join(re.findall(r"\*\*(.+?)\*\*", line)))
        assert quoted and quoted <= numbers(text_of(page.parent / study)), line
