"""Availability as people collect it: the items that each agent ticks, or is away for."""

import pytest

from fairsub import InputError
from fairsub._files.ranges import with_ranges
from fairsub._valuations.instance import contents

DAYS = ["Mon", "Tue", "Wed", "Thu"]
LISTED = {"Ada": {"Mon", "Tue", "Wed"}, "Bram": {"Wed"}, "Cleo": set()}

FORMS = {
    "one cell": 'Name,Days\nAda,"Mon, Tue, Wed"\nBram,Wed\nCleo,',
    "semicolons": "Name,Days\nAda,Mon;Tue;Wed;\nBram,Wed;\nCleo,none",
    "semicolons throughout": "Name;Days\nAda;Mon, Tue, Wed\nBram;Wed\nCleo;-",
    "lines in a cell": 'Name,Days\nAda,"Mon\nTue\nWed"\nBram,Wed\nCleo,',
    "a range": "Name,Days\nAda,Mon..Wed\nBram,wed\nCleo,",
    "cells": "Name,Day 1,Day 2,Day 3\nAda,Mon,Tue,Wed\nBram,Wed,,\nCleo,,,",
    "unquoted": "Name,Days\nAda,Mon,Tue,Wed\nBram,Wed\nCleo",
    "no header": "Cleo\nAda,Mon,Tue,Wed\nBram,Wed",
    "colons": "Ada: Mon, Tue, Wed\nBram: Wed\nCleo: -",
    "a row each": "Name,Day\nAda,Mon\nBram,Wed\nAda,Tue\nAda,Wed\nCleo,",
    "one word for a mark": "Name,Mon,Tue,Wed\nAda,here,here,here\nBram,,,here\nCleo,,,",
    "marks": "Name,Mon,Tue,Wed\nAda,x,X,✓\nBram,,no,yes\nCleo,,,",
    "a title and a footnote": 'Rota\n\nName,Days\nAda,"Mon,Tue,Wed"\nBram,Wed\nCleo,\n\nAs of May',
    "empty rows": 'Name,Days\n,\nAda,"Mon,Tue,Wed"\n,\nBram,Wed\n,\nCleo,',
    "other columns": 'Helfer,Team,Days off,Notes\nAda,A,"Mon,Tue,Wed",hm\nBram,B,Wed,\nCleo,A,,',
    "a form": "Timestamp,Name,Which days?,Anything else?\n1/1 9:00,Bram,Mon,\n"
    "1/1 9:01,Ada,Mon;Tue;Wed,Thanks\n1/1 9:02,Bram,Wed,\n1/1 9:03,Cleo,,",
    "names last": 'Days,Name\n"Mon,Tue,Wed",Ada\nWed,Bram\n,Cleo',
    "groups above": 'Spring,\nName,Days\nAda,"Mon,Tue,Wed"\nBram,Wed\nCleo,',
    "json": '{"Ada": ["Mon", "Tue", "Wed"], "Bram": ["Wed"], "Cleo": []}',
}


def marked(instance, mask):
    rows = zip(instance.agents, mask.tolist(), strict=True)
    return {i: {e for e, x in zip(instance.items, row, strict=True) if x} for i, row in rows}


@pytest.mark.parametrize("form", FORMS)
def test_ticks_are_worth_one(read, form):
    instance = read(FORMS[form].replace("off", "free"), "file", layout="ticks", items="Mon..Thu")
    assert (list(instance.items), marked(instance, instance.values == 1)) == (DAYS, LISTED)
    assert instance.values.sum() == 4


@pytest.mark.parametrize("form", FORMS)
def test_days_away_are_forbidden_and_every_day_costs_one(read, form):
    instance = read(FORMS[form], "file", layout="away", items=DAYS)
    barred = contents(instance).constraints.barred(3)
    assert (list(instance.items), marked(instance, barred)) == (DAYS, LISTED)
    assert (instance.values == -1).all()


def test_rows_may_be_the_items(read):
    text = 'Day,Who\nMon,Ada\nWed,"Ada, Bram"\nTue,Ada'
    instance = read(text, layout="ticks", agents_in_columns=True, items="Thu")
    assert marked(instance, instance.values == 1) == {"Ada": LISTED["Ada"], "Bram": {"Wed"}}
    assert sorted(instance.items) == sorted(DAYS)


def test_a_column_can_only_limit_those_who_have_the_rows(read):
    text = "Name,Days,Most\nAda,Mon,1\nBram,Tue,2"
    limited = read(text, layout="ticks", capacities="Most")
    assert contents(limited).constraints.capacities.tolist() == [1, 2]
    with pytest.raises(InputError, match="copies: each row is an agent"):
        read(text, layout="ticks", copies="Most")


def test_nobody_need_be_away(read):
    instance = read("Name,Away\nAda,\nBram,", layout="away", items="D1..D3")
    assert instance.values.tolist() == [[-1] * 3] * 2


def test_an_item_that_is_not_listed_is_named(read):
    instance = read("Name,Away\nAda,Tues", layout="away", items="Mon..Wed")
    assert "'Tues' is an item too" in instance.notes


def test_items_add_to_a_long_table_and_name_those_of_a_wide_one(read):
    assert list(read("who,item,value\np,x,1", items=["y", "x"]).items) == ["x", "y"]
    assert list(read("1,2,3\n7,5,1", items="D1..D3").items) == ["D1", "D2", "D3"]
    with pytest.raises(InputError, match="part of its heading: 'Oak', 'Elm'"):
        read("who,Oak,Elm\np,1,2", items="Elm,Oak")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("8..10", "8 9 10"),
        ("D08..D10", "D08 D09 D10"),
        ("Sat..Mon", "Sat Sun Mon"),
        ("A..C", "A B C"),
        ("2032-02-28..2032-03-01", "2032-02-28 2032-02-29 2032-03-01"),
        ("3/31/2031..4/2/2031", "3/31/2031 4/1/2031 4/2/2031"),
        ("31.12.2030..01.01.2031", "31.12.2030 01.01.2031"),
        ("30.4...1.5.", "30.4. 1.5."),
        ("etc...", "etc..."),
    ],
)
def test_ranges(text, names):
    assert with_ranges([text]) == names.split()


@pytest.mark.parametrize("text", ["Oak..Elm", "5..1", "1..999999999", "2031-02-30..2031-03-01"])
def test_a_range_that_cannot_be_counted_is_refused(text):
    with pytest.raises(InputError, match="cannot be counted"):
        with_ranges([text])
