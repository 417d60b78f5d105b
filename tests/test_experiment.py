"""The worked experiment, at a small size."""

import ast
import re
import runpy
from pathlib import Path

import pytest

from tests import reference

ROOT = Path(__file__).parent.parent


def share_by_brute_force(values):
    valuations, n = reference.additive(values), len(values)
    every = list(reference.allocations(n, len(values[0])))
    fair = (each for each in every if reference.holds("eq1", valuations, each))
    kept, best = (
        max(reference.nash_key(reference.utilities(valuations, each)) for each in among)
        for among in (fair, every)
    )
    return (kept[1] / best[1]) ** (1 / n) * (kept[0] == n)


def test_it_runs_and_reports_true_shares(capsys):
    pytest.importorskip("ortools")
    main = runpy.run_path(str(ROOT / "examples/experiment.py"))["main"]
    main(["--steps", "150", "--starts", "1"])
    found = re.findall(r"(\d) agents, \d items: (\S+) on (.*)", capsys.readouterr().out)
    assert [n for n, _, _ in found] == list("33344")
    for _, share, values in found:
        assert float(share) == pytest.approx(
            share_by_brute_force(ast.literal_eval(values)), abs=1e-3
        )


def test_the_instances_in_the_manual_keep_the_shares_that_it_gives():
    rows = re.findall(
        r"\| (0\.\d+) \| `(\[\[.*\]\])` \|", (ROOT / "docs/experiments.md").read_text()
    )
    assert len(rows) == 5
    for share, text in rows:
        values = ast.literal_eval(text)
        assert len(set(map(sum, values))) == 1
        assert float(share) == pytest.approx(share_by_brute_force(values), abs=1e-3)
