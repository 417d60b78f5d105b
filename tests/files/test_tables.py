import pytest

from fairsub import InputError
from fairsub._valuations.instance import contents
from tests.samples import TABLE, seen

CLEAN = "Heir,Café table,Piano\nAîné,1200.5,30\nCadet,7,4000\n"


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
    "groups for a title": "Family,Things,Things\n" + CLEAN,
    "dashes, as remarks": CLEAN.replace("Aîné", ",-,\nAîné"),
    "no-break spaces": CLEAN.replace(",", "\u00a0" * 2),
    "footnote": CLEAN + "\nValues are in euros\n",
    "totals row": CLEAN + "Total,1207.5,4030\n",
    "unnamed totals row": CLEAN + ",1207.5,4030\n",
    "both totals": "Heir,Café table,Piano,Sum\nAîné,1200.5,30,1230.5\n"
    "Cadet,7,4000,4007\nTOTAL:,1207.5,4030,5237.5",
    "names last": "Café table,Piano,Heir\n1200.5,30,Aîné\n7,4000,Cadet\n",
    "remarks": "Heir,Café table,Piano,Notes\nAîné,1200.5,30,checked\nCadet,7,4000,\n",
    "no cents": "Heir;Café table;Piano\nAîné;Fr. 1'200.50;30.-\nCadet;7.--;CHF 4'000.–\n",
    "no cents, with commas": "Heir;Café table;Piano\nAîné;1.200,50;€ 30,-\nCadet;7,- €;4.000,-\n",
    "utf-32 without a mark": CLEAN.encode("utf-32-le"),
    "quoted words": '"Heir" "Café table" Piano\n"Aîné" 1200.5 30\n"Cadet" 7 4000\n',
    "totals first": CLEAN.replace("Aîné", "Total per item,1207.5,4030\nAîné"),
    "totals as averages": CLEAN + "Average,604,2015\nSum,1207.5,4030\n",
    "totals by a doubtful name": CLEAN + "Soma,1207.5,4030\n",
    "subtotals": CLEAN.replace("Cadet", "Subtotal,1200.5,30\nCadet") + "Total,1207.5,4030\n",
    "ids first": "No.,Heir,Café table,Piano\n1,Aîné,1200.5,30\n2,Cadet,7,4000\n",
    "ids under no heading": ",Erbe,Café table,Piano\n5,Aîné,1200.5,30\n9,Cadet,7,4000\n",
    "ids second": "Heir,ID,Café table,Piano\nAîné,71,1200.5,30\nCadet,12,7,4000\n",
    "long, items first": "Thing,Heir,Amount\nCafé table,Aîné,1200.5\nPiano,Aîné,30\n"
    "Piano,Cadet,4000\nCafé table,Cadet,7",
    "long, by item_id": "item_id,heir_id,bid\nCafé table,Aîné,1200.5\nPiano,Aîné,30\n"
    "Piano,Cadet,4000\nCafé table,Cadet,7",
    "long, extra columns": "id,heir,item,value,qty\n1,Aîné,Café table,1200.5,1\n2,Aîné,Piano,30,1\n"
    "3,Cadet,Piano,4000,1\n4,Cadet,Café table,7,1",
    "long, totals": "who,item,value\nAîné,Café table,1200.5\nAîné,Piano,30\nAîné,Total,1230.5\n"
    "Cadet,Piano,4000\nCadet,Café table,7\nTotal,,5237.5",
    "blank corner": CLEAN.removeprefix("Heir"),
    "no corner": CLEAN.removeprefix("Heir,"),
    "long": "who,item,value\nAîné,Café table,1200.5\nAîné,Piano,30\n"
    "Cadet,Piano,4000\nCadet,Café table,7",
    "long, reordered": "Item,Worth,Name\nCafé table,1200.5,Aîné\nPiano,30,Aîné\n"
    "Piano,4000,Cadet\nCafé table,7,Cadet",
    "long, no header": "Aîné,Café table,1200.5\nAîné,Piano,30\n"
    "Cadet,Piano,4000\nCadet,Café table,7",
}


@pytest.mark.parametrize("form", AS_PEOPLE_SAVE_IT)
def test_files_as_people_save_them_read_as_the_clean_one(read, form):
    instance = read(AS_PEOPLE_SAVE_IT[form])
    assert seen(instance) == TABLE
    assert bool(instance.notes) == any(
        word in form
        for word in ("total", "title", "foot", "cp", "remarks", "no corner", "ids", "extra")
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
        ("A/B,5,1\nq,2,7", {}, (["A/B", "q"], [0, 1], [[5, 1], [2, 7]])),
        ("heir/lot,5,6\nq,2,7", {}, (["q"], ["5", "6"], [[2, 7]])),
        ("who,x\nSoma,1\nSuma,5\np,2", {}, (["Soma", "Suma", "p"], ["x"], [[1], [5], [2]])),
        ("who,item,value\nSoma,x,1\np,x,2", {}, (["Soma", "p"], ["x"], [[1], [2]])),
        ("who,Total Recall,y\np,1,2", {}, (["p"], ["Total Recall", "y"], [[1, 2]])),
        ("Kraft,5.1.2026,6/1\np,1,2", {}, (["p"], ["5.1.2026", "6/1"], [[1, 2]])),
        (
            "who,x,y,z\np,$ -,#N/A,USD 2",
            {"chores": True, "blank": 1},
            (["p"], list("xyz"), [[0, -1, -2]]),
        ),
        ('who\t"Big" TV\np\t1', {}, (["p"], ['"Big" TV'], [[1]])),
        ("a,b,c\nx,p,1\ny,p,2", {"agents_in_columns": True}, (["p"], ["x", "y"], [[1, 2]])),
        ("1,1,5\n1,2,6", {"layout": "long"}, (["1"], ["1", "2"], [[5, 6]])),
    ],
)
def test_shapes_and_options(read, text, options, expected):
    assert seen(read(text, **options)) == expected


def test_conflicts_and_blanks_can_be_forbidden(read):
    instance = read("who,x,y,z\np,conflict,,2\nq,1,3,2", chores=True, blank="forbidden")
    assert contents(instance).constraints.forbidden.dense().tolist() == [
        [True, True, False],
        [False] * 3,
    ]
    assert instance.values.tolist() == [[-3, -3, -2], [-1, -3, -2]]


def test_a_column_of_conflicts_in_a_long_table_rules_pairs_out(read):
    instance = read("reviewer,paper,score,Conflict\np,x,9,yes\np,y,2,\nq,x,1,no\nq,y,4,FALSE")
    assert contents(instance).constraints.forbidden.dense().tolist() == [
        [True, False],
        [False, False],
    ]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("who,x,y\np,,3", "cell B2 ('p', 'x') has no value; blanks count as 0"),
        ("who,x,y\np,yes,no", "Borda scores are assumed: yes = 1, no = 0"),
        ("item,p,q\nx,5,2", "agents_in_columns=True"),
        ("1,2\n3,1\n4,3", "is the sum of the other agents"),
        ('who,x\np,"1,200"', "`decimal`"),
        ("a,b,c\np,x,1\np,y,2", "cell A1 ('a') is taken to head the agents"),
        ("who,x,y\np,10%,20", "cell C2 ('p', 'y') has no percent sign"),
        ("who,Weight,y\np,1,2", "cell B1 ('Weight') is read as an item"),
        ("who,x,y,z\nr,5,14,10\np,1,9,3\nq,4,5,7", "cell A2 ('r') is the sum of the other"),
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
        ("who,x\np,1\nq,lots", {}, "cell B3.*scores={'lots': NUMBER}"),
        ("who,x\np,1\np,2", {}, "cell A3.*duplicate of cell A2"),
        ("who,x,x\np,1,2", {}, "cell C1.*duplicate of cell B1"),
        ("who,x\n,1\nq,2", {}, "cell A2.*needs a name"),
        ("who;x\np;1,234", {}, "cell B2.*decimal=','"),
        ("who;x;y\np;1,5;2.5", {}, "decimal point.*decimal comma"),
        ("who,x,y\np,,3", {"chores": True}, "cell B2.*blank=NUMBER"),
        ("who,x,y\np,,-3", {}, "cell B2.*blank=NUMBER"),
        ("who,x,total\np,1,7", {}, "cell C1.*totals='drop'"),
        ("who,x,y,z\np,1,9,3\nq,4,5,7\nall,5,14,10", {}, "cell A4.*totals='drop'"),
        ("who,x,y,z\nAll heirs,5,14,10\np,1,9,3\nq,4,5,7", {}, "cell A2.*totals='drop'"),
        ("who,x\np,1\nq,2\nTotal,9\nSum,8", {}, "cell A4.*totals='drop'"),
        ("who,x,y\np,$5,€5", {}, "cell B2.*cell C2.*same unit"),
        ("who,x,y\np,USD 5,5 CAD", {}, "same unit"),
        ("Heir,x,y\np,1,200,30\nq,7,4,500", {}, "needs quotes"),
        ("Erbe,x,y\np,1,200,30\nq,7,4,000", {}, "needs quotes"),
        ("who,item,value,conflict\np,x,1,hm", {}, "cell D2.*yes or no"),
        ("Matrikel,x\n1,5\n2,6\n3,1", {}, "cell A2.*names=True"),
        ("Erbe,101,102,103\np,1,9,3", {}, "cell B1.*header=True"),
        ("who,item,value\np,x,1\np,x,2", {}, "cell C2 and cell C3"),
        ("who,x\np,3", {"scores": [1, 2]}, "ranks 1 to 2"),
        ('who,x\np,"3', {}, "not valid CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
        (CLEAN.encode() + b"\xff,1,1", {}, "line 4 is not UTF-8.*`encoding`"),
        ("who,x\np,1", {"encoding": "klingon"}, "`encoding`"),
        ("who,x\np,1", {"layout": "tall"}, "layout must be"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_cell_and_option(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
