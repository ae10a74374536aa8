"""Every work that is cited has an entry in the bibliography."""

import re
from pathlib import Path

import pytest

from bayesgrowth.text import citations

ROOT = Path(__file__).resolve().parents[1]
BIBLIOGRAPHY = ROOT / "docs" / "bibliography.md"
ENTRIES = re.findall(r'^- <a id="([^"]+)"></a>(.*)', BIBLIOGRAPHY.read_text("utf-8"), re.MULTILINE)
# A date in brackets looks like a citation.
MONTHS = "January February March April May June July August September October November December"


def cited(text):
    # A citation may be broken across the lines of a comment or a string.
    found = citations.CITATION.finditer(re.sub(r'[\s"]*\n[\s#"]*', " ", text))
    return {citations.anchor(each) for each in found if each["first"] not in MONTHS.split()}


@pytest.mark.parametrize(
    ("text", "anchors"),
    [
        ("After Alós et al. (2010) and Roff (1983).", {"alos-2010", "roff-1983"}),
        ("ages (Cope and Punt 2007; Punt et al. 2008)", {"cope-2007", "punt-2008"}),
        ("of Lindmark, Karlsson and\n# Gårdmark (2023)", {"lindmark-2023"}),
        ("von Bertalanffy (1938), Minte-Vera (2016)", {"von-bertalanffy-1938", "minte-vera-2016"}),
        ("in Lake Erie 2003 to 2014 (from May 2003)", set()),
    ],
)
def test_citations_are_recognised(text, anchors):
    assert cited(text) == anchors


@pytest.mark.parametrize(
    "files", ["README.md", "docs/**/*.md", "models/*.toml", "bayesgrowth/**/*.py"]
)
def test_every_citation_has_an_entry(files):
    missing = {
        (path.name, anchor)
        for path in ROOT.glob(files)
        if path != BIBLIOGRAPHY
        for anchor in cited(path.read_text("utf-8")) - dict(ENTRIES).keys()
    }
    assert not missing


def test_each_entry_has_its_own_anchor_with_its_year():
    assert len(dict(ENTRIES)) == len(ENTRIES)
    assert all(f"({anchor[-4:]})" in entry for anchor, entry in ENTRIES if anchor[-4:].isdigit())
