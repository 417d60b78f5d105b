import io
import json
import zipfile

import numpy as np
import pytest

from fairsub import InputError

CLEAN = "Heir,Café table,Piano\nAîné,1200.5,30\nCadet,7,4000\n"
EXPECTED = (["Aîné", "Cadet"], ["Café table", "Piano"], [[1200.5, 30], [7, 4000]])


def seen(instance):
    return list(instance.agents), list(instance.items), instance.values.tolist()


AS_PEOPLE_SAVE_IT = {
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "dollars": 'Heir,Café table,Piano\nAîné,"$1,200.50",$30.00\nCadet,$7,"$4,000"\n',
    "euros": "Heir;Café table;Piano\nAîné;1.200,50 €;30 €\nCadet;7 €;4.000 €\n",
    "spaced thousands": "Heir;Café table;Piano\nAîné;1\u202f200,5;30\nCadet;7;4 000\n",
    "swiss": "Heir;Café table;Piano\nAîné;CHF 1’200.50;30\nCadet;7;4'000\n",
    "stray spaces": CLEAN.replace(",", " ,  ").replace("Piano", '"Piano" '),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "title": "The estate\n\n" + CLEAN,
    "padded title": "The estate,,\nValued in May,2024,\n,,\n" + CLEAN,
    "empty rows and columns": "\n" + "".join(f",{line},\n,,,,\n" for line in CLEAN.splitlines()),
    "footnote": CLEAN + "\nValues are in euros\n",
    "totals row": CLEAN + "Total,1207.5,4030\n",
    "unnamed totals row": CLEAN + ",1207.5,4030\n",
    "both totals": "Heir,Café table,Piano,Sum\nAîné,1200.5,30,1230.5\n"
    "Cadet,7,4000,4007\nTOTAL:,1207.5,4030,5237.5",
    "names last": "Café table,Piano,Heir\n1200.5,30,Aîné\n7,4000,Cadet\n",
    "remarks": "Heir,Café table,Piano,Notes\nAîné,1200.5,30,checked\nCadet,7,4000,\n",
    "blank corner": CLEAN.removeprefix("Heir"),
    "no corner": CLEAN.removeprefix("Heir,"),
    "long": "who,item,value\nAîné,Café table,1200.5\nAîné,Piano,30\n"
    "Cadet,Piano,4000\nCadet,Café table,7",
    "long, reordered": "Item,Cost,Name\nCafé table,1200.5,Aîné\nPiano,30,Aîné\n"
    "Piano,4000,Cadet\nCafé table,7,Cadet",
    "long, no header": "Aîné,Café table,1200.5\nAîné,Piano,30\n"
    "Cadet,Piano,4000\nCadet,Café table,7",
}


@pytest.mark.parametrize("form", AS_PEOPLE_SAVE_IT)
def test_files_as_people_save_them_read_as_the_clean_one(read, form):
    instance = read(AS_PEOPLE_SAVE_IT[form])
    assert seen(instance) == EXPECTED
    assert bool(instance.notes) == any(
        word in form for word in ("total", "title", "foot", "cp", "remarks")
    )


def test_other_code_pages(read):
    text = "Наследник,Пианино,Машина\nСтарший,1,5\nМладший,4,2\n"
    assert seen(read(text.encode("cp1251"))) == seen(read(text))
    assert seen(read("who,łódź\nx,1".encode("cp1250"), encoding="cp1250"))[1] == ["łódź"]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("5,1\n2,7", {}, ([0, 1], [0, 1], [[5, 1], [2, 7]])),
        ("5 1\n2 7", {}, ([0, 1], [0, 1], [[5, 1], [2, 7]])),
        ("x,y\n5,1\n2,7", {}, ([0, 1], ["x", "y"], [[5, 1], [2, 7]])),
        ("p,5,1\nq,2,7", {}, (["p", "q"], [0, 1], [[5, 1], [2, 7]])),
        ("userid,x\n1007,5\n0042,2", {}, (["1007", "0042"], ["x"], [[5], [2]])),
        ("agent,10,11\np,5,1", {}, (["p"], ["10", "11"], [[5, 1]])),
        (",0,1\n0,5,1\n1,2,7", {}, (["0", "1"], ["0", "1"], [[5, 1], [2, 7]])),
        (
            "item,p,q\nx,5,2\ny,1,7",
            {"agents_in_columns": True},
            (["p", "q"], ["x", "y"], [[5, 1], [2, 7]]),
        ),
        ("who,x,y\np,(5),−1e1", {}, (["p"], ["x", "y"], [[-5, -10]])),
        ("who,x\np,9007199254740993", {}, (["p"], ["x"], [[2**53 + 1]])),
        ("who,x,y\np,,3", {}, (["p"], ["x", "y"], [[0, 3]])),
        ("who,x,y\np,,3", {"chores": True, "blank": 9}, (["p"], ["x", "y"], [[-9, -3]])),
        ("who;x\np;1,234", {"decimal": ","}, (["p"], ["x"], [[1.234]])),
        ("who;x\np;1,234", {"decimal": "."}, (["p"], ["x"], [[1234]])),
        ("who,x,y\np,2,1", {"scores": [9, 4]}, (["p"], ["x", "y"], [[4, 9]])),
        ("who,x,y\np,Keen,meh", {"scores": {"keen": 5, "Meh": 1}}, (["p"], ["x", "y"], [[5, 1]])),
        (
            "who,x,y,z\np,yes,,maybe",
            {"scores": [1, 2, 5], "chores": True},
            (["p"], list("xyz"), [[-1, -5, -2]]),
        ),
        ("who,x,total\np,1,7", {"totals": "keep"}, (["p"], ["x", "total"], [[1, 7]])),
        ("who,x,total\np,1,7", {"totals": "drop"}, (["p"], ["x"], [[1]])),
        ("1,1,5\n1,2,6", {"layout": "long"}, (["1"], ["1", "2"], [[5, 6]])),
    ],
)
def test_shapes_and_options(read, text, options, expected):
    assert seen(read(text, **options)) == expected


def test_conflicts_and_blanks_can_be_forbidden(read):
    instance = read("who,x,y,z\np,conflict,,2\nq,1,3,2", chores=True, blank="forbidden")
    assert instance._constraints.forbidden.tolist() == [[True, True, False], [False] * 3]
    assert instance.values.tolist() == [[-3, -3, -2], [-1, -3, -2]]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("who,x,y\np,,3", "cell B2 ('p', 'x') has no value; blanks count as 0"),
        ("who,x,y\np,yes,no", "Borda scores are assumed: yes = 1, no = 0"),
        ("item,p,q\nx,5,2", "--agents-in-columns"),
        ("1,2\n3,1\n4,3", "is the sum of the other agents"),
        ('who,x\np,"1,200"', "--decimal"),
    ],
)
def test_assumptions_are_said(read, text, note):
    assert note in read(text).notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("who,x\n", {}, "no agents"),
        ("who,x,y\np,1\nq,1,2", {}, r"row 2 \('p'\) has 2 cells"),
        ("who,x,y\np,1,2\nq,1,2,3", {}, r"row 3 \('q'\) has 4"),
        ("who,x\np,nan", {}, r"cell B2 \('p', 'x'\) holds 'nan'"),
        ("who,x\np,1e999", {}, "cell B2.*not a finite number"),
        ("nan,1\n1,2", {}, "cell A1"),
        ("who,x\np,1\nq,lots", {}, "cell B3.*--scores lots=NUMBER"),
        ("who,x\np,1\np,2", {}, "cell A3.*duplicate of cell A2"),
        ("who,x,x\np,1,2", {}, "cell C1.*duplicate of cell B1"),
        ("who,x\n,1\nq,2", {}, "cell A2.*needs a name"),
        ("who;x\np;1,234", {}, "cell B2.*--decimal"),
        ("who;x;y\np;1,5;2.5", {}, "decimal point.*decimal comma"),
        ("who,x,y\np,,3", {"chores": True}, "cell B2.*--blank"),
        ("who,x,y\np,,-3", {}, "cell B2.*--blank"),
        ("who,x,total\np,1,7", {}, "cell C1.*--totals drop"),
        ("who,x,y,z\np,1,9,3\nq,4,5,7\nall,5,14,10", {}, "cell A4.*--totals drop"),
        ("Matrikel,x\n1,5\n2,6\n3,1", {}, "cell A2.*--names"),
        ("Erbe,101,102,103\np,1,9,3", {}, "cell B1.*--header"),
        ("who,item,value\np,x,1\np,x,2", {}, "cell C2 and cell C3"),
        ("who,x\np,3", {"scores": [1, 2]}, "ranks 1 to 2"),
        ('who,x\np,"3', {}, "not valid CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
        (CLEAN.encode() + b"\xff,1,1", {}, "line 4 is not UTF-8.*--encoding"),
        ("who,x\np,1", {"encoding": "klingon"}, "--encoding"),
        ("who,x\np,1", {"layout": "tall"}, "layout must be"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_cell_and_option(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.fixture
def frame():
    pandas = pytest.importorskip("pandas")
    return pandas.DataFrame(EXPECTED[2], index=EXPECTED[0], columns=EXPECTED[1])


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet"])
def test_workbooks_and_parquet(read, frame, suffix, tmp_path):
    pytest.importorskip("python_calamine")
    (frame.to_parquet if suffix == "parquet" else frame.to_excel)(tmp_path / f"a.{suffix}")
    content = (tmp_path / f"a.{suffix}").read_bytes()
    assert seen(read(None, f"a.{suffix}")) == seen(read(content, "no extension")) == EXPECTED
    with pytest.raises(InputError, match="cannot be read as"):
        read(content[:-40], f"b.{suffix}")


def test_sheets_are_chosen_by_name(read, frame, tmp_path):
    pytest.importorskip("python_calamine")
    with pytest.importorskip("pandas").ExcelWriter(tmp_path / "a.xlsx") as book:
        frame.iloc[:, :0].to_excel(book, sheet_name="cover")
        (2 * frame).to_excel(book, sheet_name="old")
        frame.to_excel(book, sheet_name="new", startrow=3, startcol=2)
    assert "'old' is read" in read(None, "a.xlsx").notes
    assert seen(read(None, "a.xlsx", sheet="new")) == EXPECTED
    with pytest.raises(InputError, match="it has 'cover', 'old', 'new'"):
        read(None, "a.xlsx", sheet="newer")


@pytest.mark.parametrize(
    "xml",
    [
        '<w><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></w>',
        '<t:table-row t:number-rows-repeated="900000">'
        '<t:table-cell t:number-columns-repeated="9000" o:value="1"/></t:table-row>',
        '<sst uniqueCount="99999999999"/>',
        '<text:s text:c="99999999999"/>',
        pytest.param(None, id="unpacks to too much"),
    ],
)
def test_a_small_workbook_cannot_ask_for_much(read, xml):
    pytest.importorskip("python_calamine")
    content = io.BytesIO()
    archive = zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("content.xml", "w") as sheet:
        sheet.writelines([xml.encode()] if xml else [b" " * 2**20] * 257)
    with pytest.raises(InputError, match="limit"):
        read(content.getvalue(), "a.xlsx")


@pytest.mark.parametrize(
    "document",
    [
        {"Aîné": {"Café table": 1200.5, "Piano": 30}, "Cadet": {"Piano": 4000, "Café table": 7}},
        {"values": EXPECTED[2], "agents": EXPECTED[0], "items": EXPECTED[1]},
        {"valuations": dict(zip(EXPECTED[0], EXPECTED[2], strict=True)), "items": EXPECTED[1]},
    ],
)
def test_json(read, document):
    instance = read(json.dumps(document).encode("utf-16"), "no extension")
    assert (seen(instance), instance._constraints.names) == (EXPECTED, [])


def test_fairpyx_limits_are_upper_limits(read):
    document = {
        "valuations": {"p": {"x": 1}, "q": {"x": 2, "y": 3}},
        "agent_capacities": {"p": 1},
        "item_capacities": {"x": 9, "y": 1},
        "agent_conflicts": {"p": ["y"]},
        "item_conflicts": {"x": ["y"], "y": ["x"]},
    }
    limits = read(json.dumps(document), "a.json")._constraints
    assert (limits.capacities.tolist(), limits.copies.tolist(), limits.complete) == (
        [1, 2],
        [9, 1],
        False,
    )
    assert (np.argwhere(limits.forbidden).tolist(), limits.clashes.tolist()) == ([[0, 1]], [[0, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ('{"p": {"x": 1, "x": 2}}', "duplicate key 'x'"),
        ("[[1, NaN]]", "agent 0 and item 1 holds nan"),
        ('[["32.000"]]', "--decimal"),
        ("[[1, [2]]]", "a nested value"),
        ("[[1], [1, 2]]", "agent 1 has 2 values"),
        ('{"values": [[1]], "capacity": 1}', "'capacity' is not known"),
        ("[[1,]]", "not valid JSON"),
        ("7", "must be a list of rows"),
    ],
)
def test_bad_json(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "a.json")
