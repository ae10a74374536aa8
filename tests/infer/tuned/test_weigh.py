"""A mode that chains leave at once is not one that they failed to reach."""

from dataclasses import replace

import numpy as np
import pandas as pd
import reference

import bayesgrowth as bg
from bayesgrowth.infer.settings import Settings
from bayesgrowth.infer.tuned import weigh
from bayesgrowth.infer.tuned.attempts import sample_region
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve


def test_a_false_mode_is_placed_where_its_chain_settles(monkeypatch):
    rng, age = np.random.default_rng(1), np.repeat(np.arange(1.0, 13), 40)
    length = reference.length(age, 60, -0.2, 4.5, 0.25) * rng.normal(1, 0.05, len(age))
    fish = bg.read(pd.DataFrame({"age": age, "length": length}))
    target = Target(resolve(bg.Model(error="cv"), fish))
    region = max(find_regions(target), key=lambda each: each.modes[0].log_mass)
    true = region.modes[0]
    shift = 0.3 * np.array([scalar.label == "cv" for scalar in target.layout.scalars])
    moved = target.evaluate(replace(true.points, globals=true.points.globals + shift))[1]
    modes = [true, replace(true, points=moved)]

    def unvisited(modes):
        settings = Settings(draws=100, cores=1)
        return list(sample_region(target, replace(region, modes=modes), settings, rng).unvisited)

    assert [text.split()[0] for text in unvisited(modes)] == ["cv"]
    monkeypatch.setattr(weigh, "FEWEST_DIMENSIONS", 0)
    weighed = weigh.without_light_modes(target, modes, rng)
    assert len(weighed) == 2
    assert unvisited(weighed) == []
