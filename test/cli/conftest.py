from collections import namedtuple

import pytest

from hover_traversal_planner.cli.main import main

Result = namedtuple("Result", "status out err")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command line in a folder that holds the paper's leg as leg.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    (tmp_path / "leg.csv").write_text("north_m,east_m,altitude_m\n0,0,15\n0,500,15\n")

    def run(line):
        return Result(main(line.split()), *capsys.readouterr())

    return run
