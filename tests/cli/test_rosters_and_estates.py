"""What people type when they first try a roster, a conference or an estate."""

from pathlib import Path

import pytest

SHIFTS = "Name,Mon 1 early,Mon 1 long day,Tue 2 early,Tue 2 long day\nAna,1,1,5,5\nBen,5,5,1,1\n"
ESTATE = "Item,Probate value,Ann,Bob,Cy\nCar,500,600,400,0\nPiano,300,200,350,0\n"


@pytest.fixture(autouse=True)
def _files(run):
    Path("shifts.csv").write_text(SHIFTS)
    Path("estate.csv").write_text(ESTATE)


def test_a_shift_of_two_words_belongs_to_its_day(run, document):
    bundles = document("allocate shifts.csv --chores --quota", "{} * <= 1")["bundles"]
    assert [[item[:3] for item in held] for held in bundles.values()] == [["Mon", "Tue"]] * 2
    assert (
        "Quota on: Mon 1 early, Mon 1 long day" in run("inspect shifts.csv --quota", "{} * <= 1")[1]
    )
    assert "can limit nothing" in run("allocate shifts.csv --quota", "{} day <= 1")[2]


@pytest.mark.parametrize(
    "items", ["Mon 1 early, Mon 1 long day", "Mon*..Mon*", "Mon 1 early..Mon*"]
)
def test_lists_and_runs_of_items(document, items):
    bundles = document("allocate shifts.csv --chores --forbid", f"Ana:{items}")["bundles"]
    assert {"Mon 1 early", "Mon 1 long day"} <= set(bundles["Ben"])


def test_what_is_frozen_stays_and_what_was_left_off_is_named(run, document):
    Path("two.csv").write_text("Name,Sat 6,Sat 13\nAna,1,2\nBen,1,1\nCy,9,9")
    first = "allocate two.csv --chores --objective welfare --capacities 1"
    run(first, "--output", "earlier.json")
    again = f"{first} --keep earlier.json --forbid", "Ben,Cy:Sat 13"
    assert document(*again)["bundles"] == {"Ana": ["Sat 13"], "Ben": ["Sat 6"], "Cy": []}
    assert run(*again, "--freeze", "Sat 6")[0] == 2
    mended = document(again[0], "Ben:Sat 13", "--freeze", "Sat 6")
    assert mended["bundles"] == {"Ana": ["Sat 6"], "Ben": [], "Cy": ["Sat 13"]}
    assert "made with capacities;" in run("allocate two.csv --chores --keep earlier.json")[2]
    assert "goes with --keep" in run("allocate two.csv --freeze", "Sat 6")[2]


def test_pairs_are_written_in_the_order_of_the_items_and_read_back(run, document):
    out = run("allocate shifts.csv --chores --format pairs")[1]
    assert out.splitlines()[:3] == ["agent,item", "Ana,Mon 1 early", "Ana,Mon 1 long day"]
    Path("pairs.csv").write_text(out)
    assert document("check shifts.csv pairs.csv --chores")["welfare"] == -4


def test_two_columns_name_a_shift_as_the_message_advises(run, document):
    Path("rota.csv").write_text(
        "Date,Shift,Ana,Ben\n1 May,Early,1,2\n1 May,Late,2,1\n2 May,Early,1,1"
    )
    assert "pass --item-column Date,Shift" in run("allocate rota.csv")[2]
    found = document("allocate rota.csv --item-column Date,Shift")
    assert found["agents"] == ["Ana", "Ben"]
    assert found["items"] == ["1 May Early", "1 May Late", "2 May Early"]


def test_preferences_are_not_turned_into_costs(run):
    export = Path(__file__).parent.parent / "files/cases/hotcrp.csv"
    assert "leave --chores out" in run("allocate --chores", export)[2]
    assert run("allocate --chores --value-column preference", export)[0] == 0


def test_a_valuation_does_not_inherit_and_the_other_heirs_get_the_rest(run, document):
    command = "settle estate.csv --agents-in-columns --shares"
    found = document(command, "Ann=60%")
    assert (found["agents"], found["entitlements"]) == (["Ann", "Bob", "Cy"], ["3/5", "1/5", "1/5"])
    assert "add up to 110%" in run(command, "60%,30%,20%")[2]
    assert "2 numbers for 3 agents ('Ann'," in run(command, "2,1")[2]
    assert "did you mean 'Bob'?" in run(command, "bob=2")[2]
    Path("own.csv").write_text("Item,Ann value,Bob value\nCar,1,2\nPiano,2,1")
    assert len(document("settle own.csv --agents-in-columns")["agents"]) == 2


@pytest.mark.parametrize("option", ["--sizes", "--copies"])
def test_the_totals_of_a_second_table_are_left_out(run, document, option):
    Path("values.csv").write_text("Name,A,B\nAna,1,2\nBen,2,1\n")
    Path("second.csv").write_text("Item,Number\nA,1\nB,2\nTotal,3\n")
    command = f"allocate values.csv {option} second.csv"
    assert document(command)["items"] == ["A", "B"]
    assert "the last row of second.csv holds totals" in run(command)[2]


def test_a_total_stays_if_it_is_an_item_or_no_sum(run, document):
    Path("values.csv").write_text("Name,A,B,Total\nAna,1,2,9\nBen,2,1,8\n")
    Path("second.csv").write_text("Item,Number\nA,1\nB,1\nTotal,2\n")
    bundles = document("allocate values.csv --totals keep --copies second.csv")["bundles"]
    assert all("Total" in held for held in bundles.values())
    Path("values.csv").write_text("Name,A,B\nAna,1,2\nBen,2,1\n")
    Path("second.csv").write_text("Item,Number\nA,1\nB,1\nTotal,7\n")
    assert "'Total', which is not an item" in run("allocate values.csv --sizes second.csv")[2]


def test_a_debt_without_a_price_is_named_if_it_stops_a_sale(run, document):
    Path("house.csv").write_text("Heir,House,Loan,Car\nAnn,90,-50,3\nBob,80,-50,4\n")
    command = "settle house.csv --link House:Loan --sale-prices"
    assert "there is none for 'Loan'" in run(command, "House=200")[2]
    assert "there is none" not in run(command, "Car=9")[2]
    assert "there is none" not in run(command, "House=200,Loan=-50")[2]
    assert document(command, "House=200,Loan=-50")["sold"]


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("allocate shifts.csv --carry a.json --carry b.json", "pass the latest"),
        ("allocate hours.csv --value-column Hours --agents shifts.csv", "shifts.csv is a file"),
        ("allocate leave.csv --chores", "forbidden rules the pair out"),
        ("allocate leave.csv --scores leave=0 --sizes hours.csv", "('Term', 'Hours')"),
    ],
)
def test_a_slip_is_refused_with_advice(run, command, advice):
    Path("hours.csv").write_text("Module,Term,Hours\nA,1,30\nB,2,20\n")
    Path("leave.csv").write_text("Name,A,B\nAna,1,leave\nBen,2,1\n")
    status, _, said = run(command)
    assert status == 2
    assert advice in said
