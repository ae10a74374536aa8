"""A short help, with the options that a first fit needs, and a full one."""

from typing import Any

from cyclopts.help import DefaultFormatter, HelpPanel

from bayesgrowth.cli.flags import GROUPS
from bayesgrowth.cli.output import TYPED
from bayesgrowth.options.declaration import DECLARED
from bayesgrowth.options.spelling import flag

HELP_ALL = "--help-all"
EPILOGUE = f"--help shows the options that a first fit needs, and {HELP_ALL} shows every one."


class ShortUnlessAsked(DefaultFormatter):
    """Leaves declared options out of each section. The command's own options are always shown."""

    def __call__(self, console: Any, options: Any, panel: HelpPanel) -> None:
        if panel.title in GROUPS and HELP_ALL not in TYPED.get():
            first = {flag(name) for name, each in DECLARED.items() if each.first_fit}
            panel.entries = [entry for entry in panel.entries if first.intersection(entry.names)]
        if panel.entries:
            super().__call__(console, options, panel)
