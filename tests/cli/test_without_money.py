import io
import pickle
import re
from pathlib import Path

import pytest

import fairsub
from fairsub._reports.choices import Choices
from fairsub._rules.table import MATRIX_METHODS

MONEY = re.compile("money|pay|paid|subsid|receive|net.welfare|transfer", re.IGNORECASE)
WISHES = "Pupil,1st choice,2nd choice\nAna,Ash,Oak\nBen,Ash,Elm\nCy,Elm,Fir\nDi,Elm,Ash\n"
ONE_EACH = "allocate w.csv --capacities 1 --minimums 1 --partial --no-money"
PREFERENCES = (
    "paper,title,email,preference\n"
    "7,Oak,ann@example.org,9\n7,Oak,bo@example.org,1\n"
    "8,Elm,ann@example.org,2\n8,Elm,bo@example.org,8\n"
)

pytestmark = pytest.mark.filterwarnings("ignore::fairsub.ReadingNote")


def words_of(path):
    return re.sub("(?s)<style.*</style>|<[^>]*>", " ", Path(path).read_text())


@pytest.mark.parametrize("method", MATRIX_METHODS)
def test_no_rule_speaks_of_money(run, method):
    if method == "optimal":
        pytest.importorskip("ortools")
    Path("b.csv").write_text("who,x,y,z\np,6,3,1\nq,5,1,4\n")
    code, out, err = run("allocate b.csv --no-money --report b.html --method", method)
    assert code == 0
    assert not MONEY.search(out + err + words_of("b.html"))


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_each_format_leaves_the_money_out_and_can_be_checked(run, format):
    assert run("allocate a.csv --no-money --output r.csv")[0] == 0
    code, out, _ = run("check a.csv r.csv --no-money --format", format)
    assert code == 0
    assert not MONEY.search(out)


def test_the_aim_is_welfare_with_local_eq1_unless_another_is_named(document):
    Path("b.csv").write_text("who,x,y,z\np,9,8,7\nq,1,2,3\n")
    instance = fairsub.read("b.csv")
    for flags, aim in {
        "": {"objective": "welfare", "fairness": "local_eq1"},
        "--fairness none": {"objective": "welfare"},
        "--objective maximin": {"objective": "maximin"},
    }.items():
        found = document(f"allocate b.csv --no-money {flags}")
        assert found["owner"] == fairsub.allocate(instance, **aim).owner.tolist()


def test_a_budget_is_refused_and_the_default_points_here(run):
    assert "does not go with --no-money" in run("allocate a.csv --no-money --budget 5")[2]
    Path("b.csv").write_text("who,house,car\np,100,9\nq,350,8\nr,120,7\n")
    assert "--no-money raises the welfare from 108 to about 359" in run("allocate b.csv")[2]
    Path("b.csv").write_text("who,house,car\np,5,1\nq,1,5\n")
    assert "--no-money" not in run("allocate b.csv")[2]


@pytest.mark.parametrize("flags", ["", "--chores", "--normalize", "--scores 10,7,0"])
def test_choices_are_counted(document, flags):
    Path("w.csv").write_text(WISHES)
    assert document(f"{ONE_EACH} {flags}")["choices"] == {"1st choice": 2, "2nd choice": 2}


def test_a_saved_or_pickled_result_still_knows_its_choices(run):
    Path("w.csv").write_text(WISHES)
    run(f"{ONE_EACH} --output r.json")
    fairsub.report(pickle.loads(pickle.dumps(fairsub.load("r.json"))), "r.html", money=False)
    assert re.search(r"1st choice\s+2\s+50%\s+2nd choice\s+2\s+50%", words_of("r.html"))
    assert not MONEY.search(words_of("r.html"))


@pytest.mark.parametrize(
    ("text", "options", "bundles", "expected"),
    [
        (WISHES, {}, {"Ana": ["Fir"], "Cy": ["Elm"]}, [1, 0, 1, 2]),
        (WISHES, {"blank": 1}, {"Ana": ["Fir"]}, {"2nd choice or not listed": 1}),
        ("r,p,bid\na,x,yes\na,y,maybe\nb,z,yes\n", {"chores": True}, {"a": "xyz"}, [1, 1, 1]),
        ("who,x,y\na,2,1\nb,1,2\n", {"ranks": True}, {"a": "x", "b": "y"}, {"2nd choice": 2}),
        ("who,x,y\na,20,1\nb,1,27\n", {}, {"a": "x", "b": "y"}, []),
        (
            "# NUMBER ALTERNATIVES: 3\n1: 2,1\n1: 3\n",
            {"format": "soi"},
            {0: "1", 1: "3"},
            {"1st choice": 1, "2nd choice": 1},
        ),
    ],
)
def test_choices_in_other_files(text, options, bundles, expected):
    instance = fairsub.read(io.StringIO(text), **options)
    result = fairsub.evaluate(instance, {agent: list(held) for agent, held in bundles.items()})
    totals = Choices(result).totals
    if isinstance(expected, dict):
        totals = {name: n for name, n in totals.items() if n and name != "nothing"}
    assert (totals if isinstance(expected, dict) else list(totals.values())) == expected


@pytest.mark.parametrize("flags", ["", "--agent-column paper --item-column email"])
def test_hotcrp_gets_paper_action_and_email(run, flags):
    Path("p.csv").write_text(PREFERENCES)
    out = run(f"allocate p.csv --no-money --format hotcrp {flags}")[1]
    assert out == "paper,action,email\n7,primary,ann@example.org\n8,primary,bo@example.org\n"


def test_a_second_upload_to_hotcrp_clears_the_reviews_that_moved(run):
    Path("p.csv").write_text(PREFERENCES)
    run("allocate p.csv --format hotcrp --output up.csv")
    out = run("allocate p.csv --format hotcrp --keep up.csv --forbid ann@example.org:7")[1]
    assert out.splitlines()[1:3] == ["7,clearreview,ann@example.org", "7,primary,bo@example.org"]


def test_easychair_gets_reviewer_and_submission_without_a_header(run, document):
    Path("bid.csv").write_text("11,1,yes\n12,2,yes\n12,1,maybe\n11,3,yes\n")
    Path("conflict.csv").write_text("11,3\n")
    run("allocate bid.csv --chores --forbid conflict.csv --no-money --format easychair --output u")
    assert Path("u").read_bytes() == b"11,1\n12,2\n12,3\n"
    Path("u").rename("u.csv")
    assert list(document("check bid.csv u.csv --chores")["bundles"]) == ["11", "12"]


@pytest.mark.parametrize(
    ("text", "format", "words"),
    [
        ("who,Oak,Elm\na@b.org,1,2\n", "hotcrp", "a number for each paper"),
        ("who,P1,P2\nAnn,1,2\n", "hotcrp", "an email address for each reviewer"),
        ("who,P1,P2\nAnn,1,2\n", "easychair", "a number for each reviewer"),
        ("5,7\n7,2\n", "easychair", "names no agents"),
    ],
)
def test_what_could_not_be_uploaded_is_refused(run, text, format, words):
    Path("b.csv").write_text(text)
    code, out, err = run("allocate b.csv --format", format)
    assert (code, out) == (2, "")
    assert words in err


def test_names_with_commas_stay_whole(run):
    Path("b.csv").write_text('who,"cup, saucer",jug\n"Lee, Ann",9,9\nBo,1,1\n')
    assert '"cup, saucer", jug' in run("settle b.csv --can-pay", "Lee, Ann=1,000")[1]
