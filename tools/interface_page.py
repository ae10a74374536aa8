"""The page of the Python interface, from the docstrings. `generate.py` writes it."""

import inspect
import re
import textwrap
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import bayesgrowth as bg

DOCS = Path(__file__).resolve().parents[1] / "docs"
NOTICE = "<!-- Written by tools/generate.py. Change the code, not this page. -->"
WIDTH = 84
"""The columns that a code block shows without scrolling."""
# The names in the order in which an analysis meets them. Any others follow.
FIRST = (
    *("read", "Survey", "analyse", "Model", "Fit", "Check", "Finding", "Remedy", "load", "compare"),
    *(
        "Comparison",
        "Batch",
        "Harvest",
        "plan",
        "SamplingPlan",
        "simulate",
        "Simulated",
        "study",
        "Study",
    ),
)


def public() -> dict[str, Any]:
    """Each public function and class by its name after `bg.`, a class followed by its members."""
    names = dict.fromkeys([*FIRST, *bg.__all__])
    left_out = ("__version__", "datasets", "analyze")
    things = {name: getattr(bg, name) for name in names if name not in left_out}
    things |= {f"datasets.{name}": getattr(bg.datasets, name) for name in bg.datasets.__all__}
    found = {}
    for name, thing in things.items():
        found[name] = thing
        if inspect.isclass(thing):
            found |= {f"{name}.{member}": value for member, value in _members(thing).items()}
    return found


def _members(cls: type) -> dict[str, Any]:
    # The rest of what a model inherits is pydantic's.
    own = [cls] if cls is not bg.Fit else cls.__mro__[:-1]
    names = [
        *(name for each in own for name in vars(each)),
        *(["replace"] if cls is bg.Model else []),
    ]
    members = {name: getattr(cls, name) for name in names if not name.startswith("_")}
    return {
        name: value
        for name, value in members.items()
        if isinstance(value, property | cached_property) or is_called(value)
    }


def is_called(thing: Any) -> bool:
    """Whether users call it. They are handed every class but `Model` ready made."""
    return inspect.isfunction(thing) or inspect.ismethod(thing) or thing is bg.Model


def arguments(thing: Callable[..., Any]) -> list[inspect.Parameter]:
    given = inspect.signature(thing).parameters.values()
    return [each.replace(annotation=each.empty) for each in given if each.name != "self"]


def sections(thing: Any) -> dict[str, str]:
    """The parts of a numpydoc docstring by their titles, with the opening text under ""."""
    parts = ["", *re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)]
    return {title: text.strip("\n") for title, text in zip(parts[::2], parts[1::2], strict=True)}


def items(section: str) -> dict[str, str]:
    """Each unindented line of a section, with the text that is indented under it."""
    found = re.findall(r"^(\S.*)((?:\n .*)*)", section, flags=re.MULTILINE)
    return {head: " ".join(text.split()) for head, text in found}


def python_page() -> str:
    things = public()
    outer = [name for name in things if name.rpartition(".")[0] not in things]
    lines = [
        "# Python interface",
        "These are all of the public names. Anything else may change.",
        " · ".join(f"[{name}](#bg{name.replace('.', '').lower()})" for name in outer),
        _examples(sections(bg)["Examples"]),
        "A method's example also carries on from that of its class. The tests run them all. "
        "Estimates differ a little from one machine to another.",
    ]
    for name, thing in things.items():
        lines.append(f"## bg.{name}" if name in outer else f"### {name}")
        if is_called(thing):
            lines.append(_signature(f"bg.{name}" if name in outer else name, thing))
        for title, text in sections(thing).items():
            lines += [f"**{title}**"] if title else []
            lines.append(_section(title, text))
    return "\n\n".join([NOTICE, *lines]) + "\n"


def _signature(name: str, thing: Callable[..., Any]) -> str:
    listed = str(inspect.Signature(arguments(thing)))[1:-1].replace("'", '"')
    if len(f"{name}({listed})") > WIDTH:
        rows = textwrap.wrap(listed, WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 4)
        listed = "\n".join(["", *rows, ""])
    return f"```python\n{name}({listed})\n```"


def _section(title: str, text: str) -> str:
    if title == "Examples":
        return _examples(text)
    if title:
        listed = items(text).items()
        text = "\n".join(f"- `{head}`" + (f": {body}" if body else "") for head, body in listed)
    return re.sub(r"docs/(\w+\.md)", _link, text)


def _examples(text: str) -> str:
    paragraphs = text.split("\n\n")
    return "\n\n".join(f"```pycon\n{x}\n```" if x.startswith(">>>") else x for x in paragraphs)


def _link(page: re.Match[str]) -> str:
    """A docstring names a page of the manual by its path. Here it becomes a link, by its title."""
    title = (DOCS / page[1]).read_text("utf-8").partition("# ")[2].partition("\n")[0]
    return f"[{title}]({page[1]})"
