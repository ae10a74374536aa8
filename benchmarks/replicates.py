"""Replicates that are kept in results/ as they finish, so that a stopped run goes on from there."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


def replicates(name: str, count: int, one: Callable[[int], dict[str, Any]]) -> list[dict[str, Any]]:
    """All that are kept under this name, after making them up to `count`."""
    path = Path("results") / f"{name}.jsonl"
    path.parent.mkdir(exist_ok=True)
    path.touch()
    for number in range(len(path.read_text(encoding="utf-8").splitlines()), count):
        row = json.dumps(one(number))
        with path.open("a") as file:
            print(row, file=file)
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
