"""Commands on the files in cases/."""

import shlex
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
ONE_EACH = "--capacities 1 --minimums 1 --partial --objective welfare"


def words(command):
    if ".xlsx" in command:
        pytest.importorskip("python_calamine")
    return [CASES / word if (CASES / word).is_file() else word for word in shlex.split(command)]
