"""bayesgrowth's ESS per CPU second within a process, without its imports and its report."""

import time
from typing import Any
from unittest.mock import patch

from arviz_stats.base import array_stats
from lake_model import COMPARED, MODEL, own_draws, stacked

import bayesgrowth as bg


def rates_within_the_process(fish: bg.Survey, seed: int) -> dict[str, float]:
    """In NUTS, pilot and warm-up included, and in all of `Model.fit`."""
    from bayesgrowth.infer.tuned.nuts import run_nuts

    in_nuts = 0.0

    def timed(*arguments: Any, **options: Any) -> Any:
        nonlocal in_nuts
        start, run = time.process_time(), run_nuts(*arguments, **options)
        in_nuts += time.process_time() - start
        return run

    with patch("bayesgrowth.infer.tuned.attempts.run_nuts", timed):
        start, fit = time.process_time(), MODEL.fit(fish, seed=seed, progress=False)
    in_fit = time.process_time() - start
    ess = array_stats.ess(stacked(own_draws(fit), COMPARED)).min()
    return {"sampling alone": ess / in_nuts, "Model.fit": ess / in_fit}
