"""The default model of the ten simulated lakes, by the tuned sampler, by Stan and by pm.sample.

python benchmarks/default_model.py [--rivals [stan] [pymc]] [--compiled DIR]
"""

import argparse
import tempfile
import time
from pathlib import Path

import agreement
import rival_runs
from lake_model import MODEL, own_draws, write_inputs

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES


def main(options: argparse.Namespace, folder: Path) -> None:
    survey, inputs, model = folder / "lakes.csv", folder / "inputs.json", MODEL.replace(error=None)
    bg.simulate(seed=1, **TEN_LAKES).fish.to_csv(survey, index=False)
    fish, rivals = bg.read(survey, population="lake"), rival_runs.installed(options.rivals)
    ours = own_draws(model.fit(fish, seed=1, progress=False))
    if "stan" in rivals:
        write_inputs(survey, inputs, flexible=True)
        compiled = rival_runs.compiled("stan", options.compiled or folder)
        cost, theirs = rival_runs.Rivals(inputs).stan(compiled, 1)
        print(f"Stan: {cost.cpu:.0f} CPU s, {theirs['divergences']} divergences")
        agreement.with_sampler("Stan", ours, theirs)
    if "pymc" in rivals:
        start = time.process_time()
        general = model.fit(fish, seed=1, sampler="pymc", progress=False)
        print(f"pm.sample: {time.process_time() - start:.0f} CPU s. {general.check().figures}")
        agreement.with_sampler("pm.sample", ours, own_draws(general))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    rival_runs.add_options(parser, ("stan", "pymc"))
    with tempfile.TemporaryDirectory() as name:
        main(parser.parse_args(), Path(name))
