import json
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from cyclopts import App

from bayesgrowth.cli.inspect import inspect
from bayesgrowth.errors import InputError

TEXT = """lake,year,age,tl,stage,depth
[red]a,2003,1,90,1,4
[red]a,2003,2,150,3,4
[red]a,2004,3,190,4,4
[red]a,2005,4,200,4,4
=cmd()\x1b[2J,2003,-7,80,2,9
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "fish.csv").write_text(TEXT)
    return str(tmp_path / "fish.csv")


@pytest.fixture
def run(path, capsys):
    def run(options):
        command, bound, _ = App(default_command=inspect).parse_args([path, *options.split()])
        command(*bound.args, **bound.kwargs)
        return capsys.readouterr().out

    return run


def test_the_account(run):
    output = run(
        "--population lake --where year=2003 --where year=2004 --missing -7 --covariate h:depth "
        "--maturity stage --mature 3,4 --immature 1 --immature 2"
    )
    assert output.startswith("fish.csv: 3 fish used, 1 dropped, 1 excluded; 1 population\n")
    assert "[red]a 3 0 1 3 1 to 3 90 to 190 3 2 4" in " ".join(output.split())
    assert "only 3 distinct ages" in output
    assert "\x1b" not in output


def test_the_curve_sets_the_ages_needed(run):
    assert "distinct" not in run("--where year=2003 --where year=2004 --curve von_bertalanffy")


def test_dropped_rows_are_listed_as_safe_csv(run):
    output = run("--population lake --population year --dropped")
    assert output == "line,population,reason\n6,'=cmd() [2J|2003,age is negative\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--curve lestr", "Did you mean 'lester'"),
        ("--covariate t11:depth", "Did you mean 't1'"),
        ("--covariate dept", "Did you mean 'depth'"),
        ("--where year", "COL=VALUE"),
    ],
)
def test_bad_options(run, options, message):
    with pytest.raises(InputError, match=message):
        run(options)


def test_heavy_libraries_are_not_imported(path):
    script = """
import sys
from bayesgrowth.cli.inspect import InspectedModel, inspect
assert "pandas" not in sys.modules
inspect(sys.argv[1], model=InspectedModel(covariate=("h:depth",)))
assert not {"pymc", "pytensor", "scipy.stats", "xarray"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, path], check=True, capture_output=True)


def suggested(tmp_path, capsys, table, *options):
    table.to_csv(path := tmp_path / "my fish.csv", index=False)
    command, bound, _ = App(default_command=inspect).parse_args([str(path), "--json", *options])
    command(*bound.args, **bound.kwargs)
    words = shlex.split(json.loads(capsys.readouterr().out)["command"])
    assert words[:3] == ["bayesgrowth", "fit", str(path)]
    return dict(zip(words[3::2], words[4::2], strict=True))


def test_the_fit_to_start_from(tmp_path, capsys):
    rng = np.random.default_rng(1)
    fish, age = np.repeat(np.arange(60), 6), np.tile(np.arange(1, 7), 60)
    table = pd.DataFrame({"Lake name": "Long", "Lake ID": fish % 3, "Fish ID": fish // 3})
    table = table.assign(age=age, tl=(100 * age**0.7 * rng.normal(1, 0.1, 60)[fish]).round())
    table = table.assign(Sex=np.where(fish % 2, "F", "M"), mat=fish % 5 > 1, year=2000 + fish % 4)
    found = suggested(tmp_path, capsys, table, "--missing", "tl=5", "--curve", "gompertz")
    assert found == {
        "--population": "Lake ID",
        "--maturity": "mat",
        "--sex": "Sex",
        "--individual": "Fish ID",
        "--year": "year",
        "--missing": "tl=5",
        "--curve": "gompertz",
    }
    # Codes that only the user can explain are left out.
    table = table[["age", "tl"]].assign(sex=1 + fish % 2, species=np.where(fish % 3, "a", "b"))
    assert suggested(tmp_path, capsys, table) == {"--by": "species"}
