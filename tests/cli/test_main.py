import subprocess
import sys
from types import SimpleNamespace

import pytest

from surrogate_rel.cli.main import COMMANDS
from surrogate_rel.cli.output import terminal as output


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example_and_fits_80_columns(cli, name):
    outcome = cli(name, "--help")
    assert outcome.status == 0
    assert f"surrogate-rel {name} " in " ".join(outcome.out.partition("Example")[2].split())
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert name in cli("--help").out


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from surrogate_rel.cli.main import COMMANDS, run\n"
        "for name in COMMANDS: run([name, '--help'])\n"
        "sys.exit(' '.join({'numpy', 'pandas', 'pydantic', 'scipy'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("arguments", [["asses"], ["assess"], ["assess", "x", "--nonsense"]])
def test_a_wrong_command_line_has_status_2(cli, arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert "Error" in outcome.err


def test_progress_goes_to_a_log_once_a_minute(capsys, monkeypatch):
    clock = iter([0, 30, 60, 90])
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with output.progress_bar("Simulating") as progress:
        for done in (10, 20, 30):
            progress(done, 100)
    assert capsys.readouterr() == ("", "Simulating: 20 of 100, about 0:04:00 left.\n")


def test_a_piped_table_keeps_its_rows_whole_unless_a_width_is_set(capsys, monkeypatch):
    def widest():
        output.print_table(["Site", "Verdict"], [["a" * 60, "pass (indicative, marginal)"]])
        return max(map(len, capsys.readouterr().out.splitlines()))

    assert widest() == 60 + 2 + 27
    monkeypatch.setenv("COLUMNS", "80")
    assert widest() <= 80
