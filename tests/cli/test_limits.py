import json
from itertools import pairwise
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
WARD = EXAMPLES / "ward.csv", "--chores", "--constraints", EXAMPLES / "ward.json"


@pytest.mark.parametrize(
    ("flags", "north"),
    [
        (["--assign", "north:cart"], ["well", "cart"]),
        (["--forbid", "n*:*l"], ["barn"]),
        (["--allow", "north:*r*", "--allow", "south:well"], ["barn", "cart"]),
        (["--minimums", "north=3"], ["well", "barn", "cart"]),
        (["--capacities", "9,north=0"], []),
        (["--capacities", "north=1", "--capacities", "south=2"], ["well"]),
        (["--copies", "2", "--min-copies", "1", "--capacities", "2"], ["well", "barn"]),
        (["--quota", "barn,cart >= 2 for north"], ["well", "barn", "cart"]),
        (["--quota", "well,barn = 0-1 together", "--partial"], ["well"]),
    ],
)
def test_each_flag_limits_the_answer(document, flags, north):
    found = document("allocate a.csv --method max_welfare", *flags)["bundles"]["north"]
    assert found == north


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--capacities", "north=0,north=2"], "'north' is given both 0 and 2"),
        (["--capacities", "1", "--capacities", "2"], "given twice"),
        (["--quota", "well < 1"], "is not like"),
        (["--quota", "Sat* <= 1"], "no item matches 'Sat*'"),
        (["--assign", "north:well", "--forbid", "north:well"], "'well' is forbidden"),
        (["--minimums", "1", "--method", "squeeze"], "this has minimums"),
        (["--quota", "* <= 1"], "at most 1 for each of 2 agents"),
        (["--effort", "0"], "effort must be"),
    ],
)
def test_bad_limits_are_named(run, flags, message):
    code, _, err = run("allocate a.csv", *flags)
    assert code == 2
    assert message in err


def test_flags_add_to_the_constraints_file(document):
    Path("c.json").write_text(
        '{"assigned": {"south": ["well"]}, "quotas": [{"items": "*", "at_most": 2}]}'
    )
    found = document(
        "allocate a.csv --constraints c.json --assign north:cart --quota", "barn = 0 for north"
    )
    assert (found["format"], found["bundles"]) == (
        2,
        {"north": ["cart"], "south": ["well", "barn"]},
    )


def test_the_ward_roster_keeps_its_rules_and_is_mended_with_few_changes(document):
    first = document("allocate", *WARD)
    Path("roster.json").write_text(json.dumps(first))
    sick = first["bundles"]["N1"][0]
    mended = document("allocate --keep roster.json --forbid", f"N1:{sick}", *WARD)
    for roster in (first, mended):
        assert sum(map(len, roster["bundles"].values())) == 3 * 28
        for shifts in roster["bundles"].values():
            worked = [(int(shift[4:6]), shift[7:]) for shift in shifts]
            assert sum(shift[0] == "S" for shift in shifts) <= 4
            for (day, kind), (later, next_kind) in pairwise(worked):
                assert later > day + (kind == "night" and next_kind == "day")
    assert (
        mended["changes"][0] == {"agent": "N1", "loses": [sick], "gains": []}
        or len(mended["changes"]) > 2
    )
    assert sum(len(change["loses"]) for change in mended["changes"]) <= 2


def test_keep_passes_over_names_that_have_gone(run):
    Path("old.csv").write_text("north,cart,plough\nwest,well\n")
    code, out, err = run("allocate a.csv --keep old.csv")
    assert code == 0
    assert "item 'plough', agent 'west'" in err
    assert "north gains well" in out


def test_the_gap_is_printed(run):
    assert "% of the best possible" in run("allocate", *WARD)[1]


def test_the_command_says_what_eq1_costs(run, data):
    err = run("allocate", data / "spliddit/5_8_94090.instance")[2]
    assert "agent 4 holds the level down to 212" in err
    assert "--objective maximin, everyone has 293 or more" in err


def test_no_earlier_limit_or_score_is_dropped(document):
    Path("one.json").write_text('{"capacities": {"north": 1}}')
    Path("two.json").write_text('{"capacities": {"south": 2}}')
    for more in ("--constraints two.json", "--capacities south=2"):
        assert document("allocate a.csv --constraints one.json " + more)["instance"][
            "capacities"
        ] == [1, 2]
    Path("b.csv").write_text("who,x,y\np,keen,fine\n")
    assert document("allocate b.csv --scores keen=5 --scores fine=2")["welfare"] == 7
