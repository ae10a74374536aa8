"""Citations such as "Wilson et al. (2018)", and their anchors in the bibliography."""

import re
import unicodedata

NAME = r"\b(?:(?:von|Le) )?[A-Z][a-zß-ÿ][^\W\d_]*(?:-[A-Z][^\W\d_]+)?"
CITATION = re.compile(
    rf"(?P<first>{NAME})(?:\set\sal\.|(?:,\s{NAME})*\sand\s{NAME})?\s"
    r"(?P<bracket>\()?(?P<year>(?:18|19|20)\d\d)(?(bracket)\)|(?=[);]))"
)


def anchor(citation: re.Match[str]) -> str:
    """The first author and the year, as in alos-2010."""
    plain = unicodedata.normalize("NFKD", citation["first"]).encode("ascii", "ignore").decode()
    return f"{plain.lower().replace(' ', '-')}-{citation['year']}"
