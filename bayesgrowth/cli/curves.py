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

    if name is None:
        width = max(map(len, CURVES))
        for curve in CURVES.values():
            estimated = ", ".join(p.name for p in curve.parameters if p.fixed is None)
            say(f"{curve.name:{width}}  {curve.title}\n{'':{width}}    {estimated}")
        say("\nFor a curve's equation and source: bayesgrowth curves NAME")
        return
    curve = get_curve(name)
    say(f"{curve.name}: {curve.title}")
    for text in (curve.equation, f"Source: {curve.source}"):
        say(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  "))
    rows = {
        p.name: f"{p.meaning} (fixed by default)" if p.fixed else p.meaning
        for p in curve.parameters
    }
    rows |= {trait.name: f"{trait.meaning} (derived)" for trait in curve.traits}
    say("\n".join(f"  {key:{max(map(len, rows))}}  {text}" for key, text in rows.items()))
