"""The files that a fit was made from, which its results must not replace."""

import os
from pathlib import Path

from bayesgrowth.files import fit_file
from bayesgrowth.files.recognition import header
from bayesgrowth.survey import Survey


def input_files(survey: Survey, folder: Path) -> list[Path]:
    """Those that might be in this folder."""
    if survey.sources is None:
        return []
    request, table = survey.sources.request, survey.sources.fish
    environment = request.environment
    given: list[object] = [request.tags, request.bin_totals]
    given += environment if isinstance(environment, list | tuple) else [environment]
    # Options may follow a name, as in "lakes.xlsx::sheet=Depths".
    found = [Path(str(x).partition("::")[0]) for x in given if isinstance(x, str | os.PathLike)]
    # A survey keeps its file's name but not its folder, so that file is known by its columns.
    namesake = folder / table.name
    if table.delimiter and header(namesake).split(table.delimiter) == table.headers:
        found.append(namesake)
    return found


def earlier_fit(prior_from: str | None) -> list[Path]:
    """The file that a model takes its prior from, if any."""
    return [fit_file(prior_from)] if prior_from else []
