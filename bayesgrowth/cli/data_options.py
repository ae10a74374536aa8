"""The flags that say how to read a survey, shared by every command that reads one."""

from pathlib import Path
from typing import TYPE_CHECKING

from bayesgrowth.cli.flags import flags_of, typed_options
from bayesgrowth.options.reading import Request

if TYPE_CHECKING:
    from bayesgrowth.survey import Survey


@flags_of(Request)
class DataOptions:
    def read(self, file: str | Path, curve: str = "") -> "Survey":
        """An ogive alone needs only one of age and size, so the `curve` has a say."""
        from bayesgrowth.curves import CURVES, canonical_name
        from bayesgrowth.survey import read

        known = CURVES.get(canonical_name(curve))
        return read(file, **typed_options(self), optional=known.needless if known else None)
