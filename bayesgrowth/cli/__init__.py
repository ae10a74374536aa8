"""The command line. Commands import what they need when they run, so that help is quick."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from cyclopts import App, CycloptsError

from bayesgrowth.errors import InputError
from bayesgrowth.version import __version__

COMMANDS = ("demo", "inspect", "fit", "compare", "predict", "report", "simulate", "study", "curves")
BAD_INPUT, INTERRUPTED = 2, 130

app = App(
    name="bayesgrowth",
    help="Bayesian hierarchical growth and maturity models for fish surveys.\n\n"
    "Exit status: 0 done; 2 bad input; 3 results written but not to be trusted.",
    version=__version__,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for order, name in enumerate(COMMANDS):
    # A command lives in the module of its name.
    if find_spec(f"{__name__}.{name}"):
        app.command(getattr(import_module(f"{__name__}.{name}"), name), sort_key=order)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    try:
        return app(arguments, exit_on_error=False) or 0
    except CycloptsError:
        return BAD_INPUT
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
