"""The command `fairsub bench`."""

import csv
from pathlib import Path

import pytest


def test_it_prints_the_summary_and_writes_the_rows(run):
    code, out, _ = run("bench paper --rules squeeze,milp --output rows.csv")
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert code == 0
    assert "9 cases. The shortfall is from the best known." in out
    assert [row["rule"] for row in rows] == ["squeeze"] * 9 + ["milp"] * 9
    assert (rows[1]["case"], rows[1]["subsidy"], rows[1]["error"]) == ("one_good", "4.0", "")
    assert (rows[15]["value"], "needs additive values" in rows[15]["error"]) == ("", True)


def test_the_time_limit_goes_only_to_the_rules_that_take_it(run):
    code, out, _ = run("bench small --rules milp --rules squeeze --time-limit 0 --output -")
    errors = [row["error"] for row in csv.DictReader(out.splitlines())]
    assert code == 0
    assert errors == ["InfeasibleError: milp found no allocation within 0 s"] * 45 + [""] * 45


def test_stored_figures_are_found_again(run):
    pytest.importorskip("ortools")
    code, out, _ = run("bench paper --recompute --output -")
    assert code == 0
    assert [row["shortfall"] for row in csv.DictReader(out.splitlines())] == ["0.0"] * 9


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("large", "no suite 'large'"),
        ("paper --rules dice", "no rule 'dice'"),
        ("rcmax", "--data"),
        ("rcmax --data .", "best.csv"),
        ("paper --output absent/rows.csv", "cannot write"),
        ("families --recompute", "stores no figures"),
        ("paper --recompute --rules squeeze", "goes without"),
    ],
)
def test_bad_input_is_named(run, monkeypatch, words, error):
    monkeypatch.delenv("FAIRSUB_DATA", raising=False)
    code, out, err = run(f"bench {words}")
    assert (code, out) == (2, "")
    assert error in err
