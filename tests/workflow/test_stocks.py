import json

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main


@pytest.mark.slow
def test_each_stock_gets_the_fit_that_it_would_get_alone(lakes, single_fit, tmp_path, capsys):
    table = lakes.fish.query("lake in ['Lake 3', 'Lake 4', 'Lake 5']").rename(
        columns={"lake": "species"}
    )
    table.loc[table["species"] == "Lake 4", "age"] = 3
    table.replace("Lake 5", "=../5").to_csv(tmp_path / "fish.csv", index=False)
    arguments = [
        "fit",
        str(tmp_path / "fish.csv"),
        "--by",
        "species",
        "--seed",
        "1",
        "--out",
        str(tmp_path / "out"),
    ]
    assert main(arguments) == 3

    fits = pd.read_csv(tmp_path / "out" / "fits.csv", index_col="species")
    assert dict(fits["converged"]) == {"'=../5": True, "Lake 3": True, "Lake 4": False}
    assert "no growth to fit" in fits.loc["Lake 4", "error"]
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("species == 'Lake 3'")
    pd.testing.assert_series_equal(
        summary["estimate"], single_fit.summary()["estimate"], check_index=False
    )
    own = tmp_path / "out" / fits.loc["Lake 3", "folder"]
    assert bg.load(own).summary().equals(single_fit.summary())
    assert (own / "report.html").exists()
    assert (
        json.loads((tmp_path / "out" / "diagnostics.json").read_text(encoding="utf-8"))["converged"]
        is False
    )

    capsys.readouterr()
    assert main(arguments) == 3
    assert "2 of 2 fits were already done" in capsys.readouterr().err
