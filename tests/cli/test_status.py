"""Results that are not to be trusted exit with 3, even if the fit converged."""

import json

import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main


@pytest.mark.parametrize(
    ("command", "verdict"),
    [
        ("fit", "diagnostics.json"),
        ("fit --by species --workers 1", "diagnostics.json"),
        ("compare --curve gompertz --workers 1", "comparison.json"),
    ],
)
def test_mixed_units(command, verdict, tmp_path, monkeypatch, no_plots):
    monkeypatch.chdir(tmp_path)
    fish = bg.simulate("von_bertalanffy", seed=1, populations=1, fish=200).fish
    fish.loc[::4, "length"] /= 10
    fish.assign(species="perch").to_csv("fish.csv", index=False)
    name, *options = f"{command} --curve von_bertalanffy --method mle --seed 1 --out out".split()
    assert main([name, "fish.csv", *options]) == 3
    found = json.loads((tmp_path / "out" / verdict).read_bytes())
    assert (found["converged"], found["trust"]) == (True, "unreliable")
    if command == "fit":
        assert main(["predict", "out"]) == main(["report", "out", "--out", "page.html"]) == 3
    if name == "compare":
        assert sum("two units" in warning for warning in found["warnings"]) == 1
