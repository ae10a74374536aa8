"""What the workbook reader does not tell: the size of a sheet before loading, and ods merges."""

import re
import zipfile
from xml.etree import ElementTree

from bayesgrowth.reading.limits import LIMITS

type Range = tuple[tuple[int, int], tuple[int, int]]

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def sheet_areas(archive: zipfile.ZipFile) -> dict[str, int]:
    """For each xlsx sheet that says it is past the limit, the cells up to its last filled ones.

    What it says counts empty cells that have a colour or a border, which the reader skips.
    """
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    paths = {p.rpartition("/")[2]: p for p in archive.namelist() if "/worksheets/" in p}
    areas = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        if (path := paths.get(parts.get(link, ""))) is None:
            continue
        with archive.open(path) as part:
            corner = _DIMENSION.search(part.read(4096))
        if corner and _area([(corner[1], corner[2])]) > LIMITS["cells"]:
            areas[sheet.get("name", "")] = _area(_FILLED.findall(archive.read(path)))
    return areas


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    letters = max((cell[0] for cell in cells), key=lambda x: (len(x), x), default=b"")
    columns = sum(26**i * (c - 64) for i, c in enumerate(reversed(letters)))
    return columns * max((int(cell[1]) for cell in cells), default=0)


def ods_merges(archive: zipfile.ZipFile) -> dict[str, list[Range]]:
    """By sheet, the first and last cell of each range that is merged downwards, counted from 0."""
    content = archive.read("content.xml")
    if b"number-rows-spanned" not in content:
        return {}
    sheets = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    return {sheet.get(f"{_TABLE}name", ""): _merges(sheet) for sheet in sheets}


def _merges(sheet: ElementTree.Element) -> list[Range]:
    merges, top = [], 0
    for row in sheet.iter(f"{_TABLE}table-row"):
        left = 0
        for cell in row:
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append(((top, left), (top + span - 1, left)))
            left += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        top += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    return merges
