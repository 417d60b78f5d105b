import datetime
import decimal
import io
import re
import zipfile

import pytest

import fairsub
from fairsub import InputError
from fairsub._valuations.instance import contents
from tests.samples import TABLE, seen


@pytest.fixture
def frame():
    pandas = pytest.importorskip("pandas")
    return pandas.DataFrame(TABLE[2], index=TABLE[0], columns=TABLE[1])


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet"])
def test_workbooks_and_parquet(read, frame, suffix, tmp_path):
    pytest.importorskip("python_calamine")
    (frame.to_parquet if suffix == "parquet" else frame.to_excel)(tmp_path / f"a.{suffix}")
    content = (tmp_path / f"a.{suffix}").read_bytes()
    assert seen(read(None, f"a.{suffix}")) == seen(read(content, "no extension")) == TABLE
    with pytest.raises(InputError, match="cannot be read as"):
        read(content[:-40], f"b.{suffix}")


def test_sheets_are_chosen_by_name(read, frame, tmp_path):
    pytest.importorskip("python_calamine")
    with pytest.importorskip("pandas").ExcelWriter(tmp_path / "a.xlsx") as book:
        frame.iloc[:, :0].to_excel(book, sheet_name="cover")
        (2 * frame).to_excel(book, sheet_name="old")
        frame.to_excel(book, sheet_name="new", startrow=3, startcol=2)
    assert "'old' is read" in read(None, "a.xlsx").notes
    assert seen(read(None, "a.xlsx", sheet="new")) == TABLE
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


@pytest.fixture
def book():
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["who", *TABLE[1]], *([a, *v] for a, v in zip(TABLE[0], TABLE[2], strict=True))]:
        book.active.append(row)
    return book


def packed(book):
    book.save(content := io.BytesIO())
    return content


def test_only_the_chosen_sheet_has_to_be_sound(read, book):
    book.create_sheet("stray")["XFD1048576"] = 1
    hidden = book.create_sheet("lookup", 0)
    hidden.append(["a", "b"])
    hidden.sheet_state = "hidden"
    content = packed(book)
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("xl/drawings/comment.vml", "<xml><br></xml>")
        archive.writestr("Configurations2/current.xml", "")
    assert seen(read(content.getvalue(), "a.xlsx")) == TABLE
    with pytest.raises(InputError, match="limit"):
        read(None, "a.xlsx", sheet="stray")


def test_errors_and_formulas_without_a_result_are_named(read, book):
    book.active["B2"], book.active["C3"], book.active["C2"] = "#REF!", "=1+1", "=2+2"
    instance = read(edited(book, sheet1=(rb"2\+2</f>.*?</c>", b"2+2</f><v>4</v></c>")), "a.xlsx")
    assert instance.values.tolist() == [[0, 4], [7, 0]]
    assert "read as a blank: cell B2, cell C3\n" in instance.notes


def test_dates_are_labels(read, book):
    book.active["B1"], book.active["C1"] = (datetime.datetime(2027, 1, day) for day in (4, 5))
    assert seen(read(packed(book).getvalue(), "a.xlsx"))[1] == ["2027-01-04", "2027-01-05"]


def test_parquet_keeps_decimals_bytes_and_each_kind_of_index(read, frame, tmp_path):
    def through(table):
        table.to_parquet(tmp_path / "a.parquet")
        return seen(read(None, "a.parquet"))

    assert through(frame.stack().rename_axis(["heir", "item"]).to_frame("value")) == TABLE
    assert through(frame.reset_index(names="Erbe").set_axis([9, 4])) == TABLE
    assert through(frame.set_axis([name.encode() for name in TABLE[0]])) == TABLE
    assert through(frame.set_axis(range(5, 7)))[0] == ["5", "6"]
    assert through(frame.assign(Piano=decimal.Decimal("1.234")))[2][0] == [1200.5, 1.234]


def edited(book, **changes):
    """The workbook, with a pattern replaced in each part whose name has one of these words."""
    content = io.BytesIO()
    with zipfile.ZipFile(packed(book)) as before, zipfile.ZipFile(content, "w") as after:
        for name in before.namelist():
            change = next((change for word, change in changes.items() if word in name), (b"^", b""))
            after.writestr(name, re.sub(*change, before.read(name)))
    return content.getvalue()


def test_formulas_that_await_calculation_are_named(read, book):
    book.active["C2"], book.calculation.fullCalcOnLoad = "=2+2", True
    content = edited(book, sheet1=(rb"</f>.*?</c>", b"</f><v>0</v></c>"))
    with pytest.raises(InputError, match=r"cell C2.*blank=NUMBER"):
        read(content, "a.xlsx", chores=True)
    assert "read as a blank: cell C2" in read(None, "a.xlsx").notes


def test_number_formats_give_the_currency_and_two_are_refused(read, book):
    book.active["B2"].number_format = "#,##0.00\\ [$€-407]"
    assert contents(read(packed(book).getvalue(), "a.xlsx")).currency == "€"
    book.active["C3"].number_format = '"$"#,##0'
    with pytest.raises(InputError, match=r"cell B2.*cell C3.*same unit"):
        read(packed(book).getvalue(), "a.xlsx")


def test_a_merged_title_stays_a_title_and_a_hidden_column_is_named(read, book):
    book.active.insert_rows(1)
    book.active["A1"], book.active.column_dimensions["C"].hidden = "The estate", True
    book.active.merge_cells("A1:C1")
    instance = read(packed(book).getvalue(), "a.xlsx")
    assert seen(instance) == TABLE
    assert "a hidden column is read like any other: 'Piano'" in instance.notes


def test_a_password_is_named(read):
    pytest.importorskip("python_calamine")
    locked = (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    )
    with pytest.raises(InputError, match="password"):
        read(locked, "a.xlsx")


def test_an_index_of_several_levels_names_the_agents(read, frame, tmp_path):
    table = frame.assign(year=2030).set_index("year", append=True)
    table.to_parquet(tmp_path / "a.parquet")
    assert (
        seen(read(None, "a.parquet")) == seen(fairsub.read(table)) == seen(fairsub.Additive(table))
    )
