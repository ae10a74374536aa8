"""Run case studies or lessons, and write each as a page of the docs.

    python tools/render.py case_studies/perch.py [...]

A script is cells that start with `# %%`; in a `# %% [markdown]` cell the comments are the text.
What a cell prints, and each PNG that it saves, follows its code. Outputs are kept in results/, so
a change to the text alone runs nothing.
"""

import contextlib
import hashlib
import io
import json
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def cells(script: Path) -> list[tuple[bool, str]]:
    """Whether each is text, and its content."""
    _, *parts = re.split(r"^# %%(.*)\n", script.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return [
        (True, re.sub(r"^# ?", "", body, flags=re.MULTILINE).strip())
        if mark
        else (False, body.strip())
        for mark, body in zip(parts[::2], parts[1::2], strict=True)
    ]


def run(codes: list[str], folder: Path) -> list[str]:
    """Each cell's output, as Markdown."""
    outputs, names = [], {"__name__": "__main__"}
    for code in codes:
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        text = printed.getvalue().rstrip()
        print(text, flush=True)
        pictures = [
            f"![{Path(name).stem.replace('_', ' ')}]({name})"
            for name in re.findall(r'"(\w+\.png)"', code)
        ]
        outputs.append("\n\n".join([f"```text\n{text}\n```"] * bool(text) + pictures))
    return outputs


def render(script: Path) -> None:
    found, folder = cells(script), ROOT / "docs" / script.parent.name
    codes = [body for is_text, body in found if not is_text]
    kept = (
        ROOT
        / "results"
        / f"{script.stem}-{hashlib.sha256(str(codes).encode()).hexdigest()[:12]}.json"
    )
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(json.dumps(run(codes, folder)))
    outputs = iter(json.loads(kept.read_text()))
    parts = [
        body if is_text else f"```python\n{body}\n```\n\n{next(outputs)}".strip()
        for is_text, body in found
    ]
    parts.append(f"This page is the output of `{script.parent.name}/{script.name}`.")
    (folder / f"{script.stem}.md").write_text("\n\n".join(parts) + "\n", "utf-8", newline="\n")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        render(Path(name).resolve())
