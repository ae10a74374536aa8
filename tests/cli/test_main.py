import json
import subprocess
import sys

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.cli.model_options import ModelOptions
from bayesgrowth.files import write_whole

SUMMARY = "parameter,population,sex,estimate,sd,lower,upper,r_hat,ess_bulk,ess_tail,trust"


@pytest.fixture
def fit_one_lake(lakes, tmp_path):
    lakes.fish.to_csv(tmp_path / "fish.csv", index=False)
    arguments = [
        "fit",
        str(tmp_path / "fish.csv"),
        "--where",
        "lake=Lake 3",
        "--out",
        str(tmp_path / "out"),
    ]
    return lambda *more: main([*arguments, *more])


def test_fit_writes_what_python_gives(fit_one_lake, single_fit, tmp_path):
    assert fit_one_lake("--seed", "1") == 0
    out = tmp_path / "out"
    names = {"summary.csv", "inclusion.csv", "diagnostics.json", "fit.nc", "report.html"}
    assert names <= {path.name for path in out.iterdir()}
    assert (out / "summary.csv").read_text(encoding="utf-8").splitlines()[0] == SUMMARY
    summary = pd.read_csv(out / "summary.csv")
    assert list(summary["parameter"]) == [
        *("h", "t1", "T", "g", "Linf", "k", "t0", "M"),
        *("cv", "cv_power", "age_cv", "small_group"),
    ]
    assert summary["population"].isna().all()
    pd.testing.assert_series_equal(summary["estimate"], single_fit.summary()["estimate"])
    diagnostics = json.loads((out / "diagnostics.json").read_text(encoding="utf-8"))
    assert diagnostics["converged"] is True
    assert diagnostics["trust"] == single_fit.check().trust
    keys = {"code", "level", "message", "remedies", "affects", "populations", "ages", "withheld"}
    assert all(set(each) == {*keys, "cause"} for each in diagnostics["findings"])
    assert {"max_r_hat", "min_ess_bulk", "divergences", "n_used", "n_dropped", "warnings"} < set(
        diagnostics
    )


def test_an_unconverged_fit_is_written_and_exits_3(fit_one_lake, tmp_path):
    assert fit_one_lake("--draws", "30") == 3
    assert not bg.load(tmp_path / "out").check().converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--curve", "lestr"], "Did you mean 'lester'"),
        (["--length", "lenght"], "Did you mean 'length'"),
        (["--fix", "t11=0"], "Did you mean 't1'"),
        (["--fix", "T=old"], "fix T"),
        (["--fix", "T"], "--fix lag=1"),
        (["--fix", "T=3", "--fix", "T=4"], "Keep one"),
        (["--prior", "T=8..3"], "lower to a higher"),
        (["--covariate", "gradient"], "--population"),
        (["--covariate", "h:gradient"], "--population"),
        ([f"--covariate=h:x{i}" for i in range(13)], "limit is 12"),
        (["--ogive", "joint"], "--maturity"),
        (["--model", "absent.toml"], "absent.toml"),
        (["--draws", "0"], "draws must be"),
        (["--seed", "-1"], "seed must be"),
        (["--chains", "many"], "--chains"),
        (["--nonsense"], "--nonsense"),
    ],
    ids=str,
)
def test_bad_input_exits_2_and_leaves_earlier_results(
    fit_one_lake, tmp_path, capsys, options, message
):
    write_whole(tmp_path / "out" / "summary.csv", b"earlier")
    assert fit_one_lake(*options) == 2
    assert message in " ".join(capsys.readouterr().err.replace("│", " ").split())
    assert [path.read_text(encoding="utf-8") for path in (tmp_path / "out").glob("[!.]*")] == [
        "earlier"
    ]


def test_options_python_and_files_are_three_spellings(tmp_path):
    model = bg.Model(
        "lester_smooth",
        covariates={"h": ["a", "b"]},
        vary=["h", "T"],
        fix={"lag": 1},
        priors={"T": (3, 8)},
        force=["h:b"],
        slab={"h": 0.1},
        prior_inclusion=0.2,
    )
    typed = ModelOptions(
        curve=("lester_smooth",),
        covariate=("h:a",),
        vary=("h,T",),
        fix=("lag=1",),
        prior=("T=3..8",),
        force=("h:b",),
        slab=("h=0.1",),
        prior_inclusion=("0.2",),
    )
    assert typed.build() == model
    model.save(tmp_path / "m.toml")
    changed = ModelOptions(model=(str(tmp_path / "m.toml"),), prior=("lag=0..2",)).build()
    assert changed == model.replace(fix={}, priors={"T": (3, 8), "lag": (0, 2)})


@pytest.mark.parametrize("arguments", [["--help"], ["fit", "--help"], ["curves"]], ids=str)
def test_help_and_the_catalogue_load_no_heavy_library(arguments):
    code = f"""
import sys
from bayesgrowth.cli import main
assert main({arguments}) == 0
sys.exit(", ".join({{"pymc", "pytensor", "pandas", "scipy", "xarray"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_predict_and_report_from_a_saved_fit(lakes_fit, single_fit, tmp_path, capsys):
    lakes_fit.save(tmp_path / "fit.nc")
    out = str(tmp_path / "p.csv")
    assert (
        main(["predict", str(tmp_path), "--ages", "0:20", "--covariate=noise=1", "--out", out]) == 0
    )
    expected = lakes_fit.predict(range(21), new={"noise": 1})
    pd.testing.assert_series_equal(pd.read_csv(out)["estimate"], expected["estimate"])
    assert main(["predict", str(tmp_path), "--out", str(tmp_path / "fit.nc")]) == 2
    assert main(["report", out, "--out", str(tmp_path / "r.html")]) == 2
    single_fit.save(tmp_path / "fit.nc")
    assert main(["report", str(tmp_path), "--out", str(tmp_path / "r.html")]) == 0
    assert "The fit converged" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_compared_curves_take_only_the_options_that_they_can():
    options = ModelOptions(curve=("lester", "von_bertalanffy"), prior=("T=3..8",), vary=("h,Linf",))
    models, notes = options.build_each()
    assert models == {
        "lester": bg.Model(priors={"T": (3, 8)}, vary="h"),
        "von_bertalanffy": bg.Model("von_bertalanffy", vary="Linf"),
    }
    assert "von_bertalanffy has no T, h" in notes[1]
    with pytest.raises(bg.InputError, match="no parameter 'tt'"):
        ModelOptions(curve=options.curve, fix=("tt=1",)).build_each()
