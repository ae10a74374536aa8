from dataclasses import replace

import numpy as np
import pytest

import bayesgrowth as bg
from bayesgrowth import store
from bayesgrowth.comparison import scores
from bayesgrowth.comparison.ranking import by_elpd, good_k
from bayesgrowth.fit import result_of


@pytest.mark.parametrize(("draws", "high"), [(100, 3), (400, 2), (2000, 1), (None, 1)])
def test_fewer_draws_lower_the_threshold_of_pareto_k(draws, high):
    """It is 0.5 for 100 draws, 0.62 for 400 and 0.70 for 2,000."""
    k = np.array([0.45, 0.55, 0.65, 0.75])
    each = {"elpd": -k, "p_loo": k, "pareto_k": k} | ({"draws": np.array(draws)} if draws else {})
    kept = scores.from_bytes(scores.to_bytes(each))
    assert by_elpd({"model": kept}, None).loc["model", "high_pareto_k"] == high


def test_a_short_fit_s_scores_say_how_many_draws_they_have(lakes_fit):
    result = result_of(lakes_fit)
    short = replace(result, draws=result.draws.isel(draw=slice(25)))
    assert good_k(scores.loo_scores(short)) == pytest.approx(0.5)


def test_too_few_draws_are_refused(request):
    _, result = store.read(request.config.rootpath / "tests" / "format_1" / "bayes.nc")
    with pytest.raises(bg.InputError, match="at least 25 draws"):
        scores.loo_scores(result)
