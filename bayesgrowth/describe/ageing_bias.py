"""How a bias of the ages is written: "+1", "-20%", "-40% after 6" or "estimate"."""

import re
from typing import NamedTuple

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.options.syntax import EVERY

ESTIMATE = "estimate"
_NUMBER = r"\d+(?:\.\d+)?"
_YEARS = re.compile(r"[+-]?\d+")
_SHARE = re.compile(rf"([+-]?{_NUMBER}) ?%(?: ?after (?:age )?(\d+))?")
# In per cent. Reads that missed more of the annuli would say next to nothing of age.
LEAST, MOST = -80, 100


class Bias(NamedTuple):
    """The average read is the true age plus `years`, plus `share` of its years `after` an age."""

    years: int = 0
    share: float | None = 0.0
    """None if it is to be estimated."""
    after: int = 0


def parse(text: str) -> Bias:
    plain = text.strip().casefold().replace("\u2212", "-")
    if plain == ESTIMATE:
        return Bias(share=None)
    if _YEARS.fullmatch(plain):
        return Bias(years=int(plain))
    found = _SHARE.fullmatch(plain)
    if found and LEAST <= float(found[1]) <= MOST:
        return Bias(share=float(found[1]) / 100, after=int(found[2] or 0))
    raise InputError(
        f"Cannot read {text!r} in {option('ageing_bias')}. Give what the reads have over the true "
        f'ages: whole years, as "+1"; a share from {LEAST}% to +{MOST}%, as "-20%" or "-40% after '
        f'6"; or "{ESTIMATE}".'
    )


def fish_meant(key: str) -> tuple[str, str] | None:
    """The column and its value, or None for every fish."""
    column, _, value = (part.strip() for part in key.partition(":"))
    if key != EVERY and not (column and value):
        example = option("ageing_bias", {"structure:scale": "-20%"})
        raise InputError(f"Name the fish of a bias by a column and its value, as in {example}.")
    return None if key == EVERY else (column, value)
