"""Yield per recruit by following single fish, with no code of the package's.

    python benchmarks/individuals.py

The package takes the lengths of each age to spread as they were fitted, whatever was caught before.
This shows how much it matters if each fish keeps its rank instead, so that fast growers go first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from reference import length

type Array = Any


def follow(
    mean_length: Callable[[int], float],
    cv: float,
    mature: Callable[[int, Array], Array],
    may_keep: Callable[[Array], Array],
    M: float,
    F: float,
    *,
    release_mortality: float = 0.0,
    smallest_caught: float = 0.0,
    keeps_rank: bool = False,
    recruits: int = 400_000,
    seed: int = 1,
) -> dict[str, float]:
    """The `yield`, the number `harvested` and the `spawning` biomass, per recruit of age 1, where
    weight is 1e-5 times the cube of length. Each fish meets its fates at random times in the
    year."""
    rng, totals = (
        np.random.default_rng(seed),
        dict.fromkeys(("yield", "harvested", "spawning"), 0.0),
    )
    rank, age = rng.normal(size=recruits), 1
    while count := len(rank):
        size = mean_length(age) * (1 + cv * (rank if keeps_rank else rng.normal(size=count)))
        weight, is_legal = 1e-5 * size**3, may_keep(size)
        totals["spawning"] += weight[rng.random(count) < mature(age, size)].sum()
        fatal = F * (size >= smallest_caught) * np.where(is_legal, 1, release_mortality)
        with np.errstate(divide="ignore"):
            natural, caught = rng.exponential(size=(2, count)) / [np.full(count, M), fatal]
        kept = is_legal & (caught < np.minimum(natural, 1))
        totals["yield"] += weight[kept].sum()
        totals["harvested"] += kept.sum()
        rank, age = rank[np.minimum(natural, caught) >= 1], age + 1
    return {name: total / recruits for name, total in totals.items()}


def main() -> None:
    rules = {
        "minimum 300": lambda size: size >= 300,
        "minimum 400": lambda size: size >= 400,
        "minimum 600": lambda size: size >= 600,
        "slot 400..500": lambda size: (size >= 400) & (size < 500),
    }
    stock = (lambda age: float(length(age, 50, -0.2, 8, 0.164)), 0.1, lambda age, size: age > 8)
    for name, rule in rules.items():
        fresh, kept = (follow(*stock, rule, 0.15, 0.3, keeps_rank=x) for x in (False, True))
        changes = (f"{key} {100 * (kept[key] / fresh[key] - 1):+.0f}%" for key in fresh)
        print(f"{name}: if fish keep their ranks, {', '.join(changes)}")


if __name__ == "__main__":
    main()
