"""The `curves` command."""

import textwrap

from bayesgrowth.cli.output import say


def curves(name: str | None = None, /) -> None:
    """List the growth curves, or describe one.

    Parameters
    ----------
    name
        The curve to describe.
    """
    from bayesgrowth.curves import CURVES, get_curve

    for curve in [get_curve(name)] if name else CURVES.values():
        say(f"{curve.name}: {curve.title}")
        say(textwrap.fill(curve.equation, 100, initial_indent="  ", subsequent_indent="  "))
        if name:
            say(f"  Source: {curve.source}")
            say("\n".join(f"  {p.name:6} {p.meaning}" for p in curve.parameters))
            say("\n".join(f"  {t.name:6} {t.meaning} (derived)" for t in curve.traits))
        else:
            say(f"  Parameters: {', '.join(p.name for p in curve.parameters)}\n")
