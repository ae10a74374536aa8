"""Each correction of `flaws.py` on ten simulated lakes with covariates, timed against a plain fit.

    python benchmarks/flawed_lakes.py [FLAW ...]

The fits have default settings, with the checks. Compiling is left out of the times.
"""

import sys
import time

from flaws import FLAWS, LAKE, surveys, uncorrected

import bayesgrowth as bg
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve

COVARIATES = {"h": ["gradient", "noise"]}
# Each lake has this share of the fish of the one in `flaws.py`.
SHARE = 0.25


def timed(options: dict, fish: bg.Survey) -> tuple[bg.Fit, float]:
    model = bg.Model(covariates=COVARIATES, **options)
    Target(resolve(model, fish))
    start = time.process_time()
    fit = model.fit(fish, seed=1, cores=1, progress=False)
    fit.check()
    return fit, time.process_time() - start


def compare(name: str) -> None:
    each = round(SHARE * (LAKE | FLAWS[name].survey)["fish"])
    found, fish = surveys(name, 1, populations=10, fish=each)
    fit, seconds = timed(FLAWS[name].model, fish)
    # Recaptures alone have no plain fit, so they are set against as many aged fish.
    aged = surveys("ceiling", 1, populations=10, fish=each)[1]
    plain = timed({}, aged if name == "tags_alone" else uncorrected(name, found)[1])[1]
    check, rows = fit.check(), fit.summary().query("population != ''")
    truth = found.truth.reset_index().melt("lake", ["h", "T", "Linf"], "parameter")
    rows = rows.merge(truth.rename(columns={"lake": "population"}))
    print(
        f"{name}: {seconds:.0f} s, {seconds / plain:.1f} times the plain fit; "
        f"R-hat {check.max_r_hat:.3f}, {check.divergences} divergences; "
        f"{rows['value'].between(rows['lower'], rows['upper']).sum()} of {len(rows)} covered; "
        f"probabilities {fit.inclusion()['probability'].round(2).tolist()}; "
        f"least predictive p {min(check.p_values.values()):.3f}; "
        f"{[each.code for each in check.findings if each.level != 'note']}",
        flush=True,
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or FLAWS:
        compare(name)
