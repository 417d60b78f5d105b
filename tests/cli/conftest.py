import json
from pathlib import Path

import pytest

from fairsub._cli.main import main

VALUES = "who,well,barn,cart\nnorth,6,3,1\nsouth,2,3,5\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds a.csv, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(VALUES)

    def run(command, *more):
        with pytest.raises(SystemExit) as end:
            main([*command.split(), *map(str, more)])
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def document(run):
    """The JSON that a command writes."""

    def document(command, *more):
        code, out, err = run(command, *more, "--format", "json")
        assert code == 0, err
        return json.loads(out)

    return document
