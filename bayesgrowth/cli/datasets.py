"""The `datasets` command."""

from bayesgrowth.cli.output import say


def datasets(name: str | None = None, /) -> None:
    """List the public surveys with their terms, or fetch one and print its path.

    Parameters
    ----------
    name
        The file to fetch.
    """
    from bayesgrowth.datasets import available, fetch

    if name is not None:
        say(str(fetch(name)))
        return
    for row in available().itertuples():
        say(f"{row.name}\n  {row.about}.\n  From {row.credit}.\n  {row.terms}")
