"""Zip archives, and what workbooks hide."""

import gzip
import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import LIMITS

FISH = "age,tl\n1,90\n2,150\n"


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(change=lambda book: None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Fish"
    for row in (["age", "tl"], [1, 90], [2, 150]):
        book.active.append(row)
    book.create_sheet("Notes")
    change(book)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content", [FISH, gzip.compress(FISH.encode()), workbook()], ids=["csv", "gzip", "xlsx"]
)
def test_the_table_is_found_among_other_files(read_text, content):
    others = {"__MACOSX/._fish": b"\0", "terms.pdf": b"%PDF\0\1", "sites.csv": "site,x\na,1\n"}
    survey = read_text(zipped({"data/": "", "data/fish": content, **others}))
    assert survey.fish["size"].tolist() == [90, 150]
    assert "'data/fish' in a zip archive" in survey.notes


def test_a_file_or_its_sheet_can_be_chosen(read_text):
    both = zipped({"spring.csv": FISH, "fall.csv": "age,tl\n3,200\n"})
    with pytest.raises(InputError, match=r"several files.*`sheet='spring.csv'`"):
        read_text(both)
    assert read_text(both, sheet="fall.csv").n_used == 1
    assert read_text(zipped({"book.xlsx": workbook()}), sheet="Fish").n_used == 2


def test_bad_archives_are_refused(read_text, monkeypatch):
    for files, message in (({}, "holds no file"), ({"a.zip": zipped({"b": FISH})}, "Unpack it")):
        with pytest.raises(InputError, match=message):
            read_text(zipped(files))
    monkeypatch.setitem(LIMITS, "bytes", 1000)
    with pytest.raises(InputError, match="bytes, the limit"):
        read_text(zipped({"fish.csv": FISH + "1,90\n" * 1000}))


@pytest.mark.parametrize("sheet", ["Fish", "Notes"])
def test_a_shaded_empty_cell_takes_no_room(read_text, sheet):
    def shade(book):
        book[sheet]["XFD7000"].fill = PatternFill("solid", fgColor="FFFF00")

    assert read_text(workbook(shade)).fish["size"].tolist() == [90, 150]


def test_a_vast_sheet_costs_only_itself(read_text, warning):
    content = workbook(lambda book: book["Notes"].cell(7000, 16384, "stray"))
    assert "'Notes'" in warning(read_text(content), "too large")
    with pytest.raises(InputError, match=r"Sheet 'Notes'.*stray value"):
        read_text(content, sheet="Notes")


def test_merged_cells_of_an_ods_sheet_cover_their_rows(read_text):
    def text(value, more=""):
        return f'<t:table-cell o:value-type="string" {more}><x:p>{value}</x:p></t:table-cell>'

    gap, covered = '<t:table-cell t:number-columns-repeated="2"/>', "<t:covered-table-cell/>"
    rows = [
        text("lake") + text("age") + text("tl"),
        text("a", 't:number-rows-spanned="2"') + text(1) + text(90),
        covered + text(2) + text(150),
        text("b") + text(1) + text(95),
    ]
    body = '<t:table-row t:number-rows-repeated="3"><t:table-cell/></t:table-row>'
    body += "".join(f"<t:table-row>{gap}{row}</t:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = f'<o:document-content {spaces}><o:body><o:spreadsheet><t:table t:name="S">{body}'
    content += "</t:table></o:spreadsheet></o:body></o:document-content>"
    for short, name in (("o", "office"), ("t", "table"), ("x", "text")):
        for before in "< /":
            content = content.replace(f"{before}{short}:", f"{before}{name}:")
    files = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    survey = read_text(zipped(files | {"META-INF/manifest.xml": "<manifest/>"}), population="lake")
    assert survey.fish["population"].tolist() == ["a", "a", "b"]
