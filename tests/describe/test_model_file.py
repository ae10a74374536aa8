import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.describe.description import spread_of
from bayesgrowth.describe.model_file import ready_made

TEXT = 'format_version = 2\ncurve = "lester_smooth"\nvary = "h,T"\n'
TEXT += '[priors]\nT = [3, 8]\n[covariates]\nh = ["dépth"]\n'
MODEL = bg.Model(
    "lester_smooth", vary=["h", "T"], priors={"T": (3, 8)}, covariates={"h": ["dépth"]}
)


@given(
    column=st.text(st.characters(codec="utf-8"), min_size=1),
    lag=st.floats(-2, 2),
    vary=st.sampled_from([None, (), ("h", "g")]),
)
def test_a_model_survives_its_file(tmp_path_factory, column, lag, vary):
    model = bg.Model(
        covariates={"h": [column]},
        fix={"lag": lag},
        vary=vary,
        prior_inclusion={f"h:{column}": 0.2},
    )
    path = tmp_path_factory.getbasetemp() / "model.toml"
    model.save(path)
    assert bg.Model.load(path) == model


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "m.toml").write_text(TEXT, encoding=encoding, newline=newline)
    assert bg.Model.load(tmp_path / "m.toml") == MODEL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'curv = "lester"', "Did you mean 'curve'"),
        (b'curve = "lestr"', "Did you mean 'lester'"),
        (b"[priors]\nT = 3..8", "line 2"),
        (b"", "no model options"),
        (b'format_version = 3\ncurve = "lester"', "Upgrade"),
        (b'format_version = "1"\ncurve = "lester"', "a number"),
        (TEXT.encode("cp1252"), "UTF-8"),
        (b"fix = 3", "fix"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with pytest.raises(bg.InputError, match=rf"m\.toml.*{message}"):
        bg.Model.load(tmp_path / "m.toml")


@pytest.mark.parametrize("version", ["format_version = 1", ""])
@pytest.mark.parametrize(
    ("options", "error"),
    [
        ('curve = "lester"', "cv"),
        ('error = "student"', "student"),
        ('curve = "irreversible_vb"', None),
        ('method = "mle"', None),
    ],
)
def test_a_file_in_format_1_keeps_its_error_model(tmp_path, version, options, error):
    (tmp_path / "m.toml").write_text(f"{version}\n{options}")
    model = bg.Model.load(tmp_path / "m.toml")
    assert model.error == error
    model.save(tmp_path / "saved.toml")
    assert bg.Model.load(tmp_path / "saved.toml") == model


@pytest.mark.parametrize(("unit", "year"), [("years", 1), ("months", 12)])
def test_wilson_s_fixed_lag_is_a_year_in_any_unit(lakes, unit, year):
    fish = bg.read(lakes.fish.assign(age=lakes.fish["age"] * year), maturity="mature")
    table = bg.Model.load("wilson_2018_fixed_t").replace(age_unit=unit).prior_table(fish)
    assert table.set_index("parameter").loc["lag", "prior"] == str(year)


def test_every_ready_made_model_loads_by_name():
    models = {name: bg.Model.load(name) for name in ready_made()}
    assert models["wilson_2018"].vary == ("h", "t1", "T", "g")
    assert "flexible" not in {spread_of(model).name for model in models.values()}
    with pytest.raises(bg.InputError, match="Did you mean 'wilson_2018'"):
        bg.Model.load("wilson")
