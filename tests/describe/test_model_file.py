import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.describe.model_file import ready_made

TEXT = 'curve = "lester_smooth"\nvary = "h,T"\n[priors]\nT = [3, 8]\n[covariates]\nh = ["dépth"]\n'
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
        (b'format_version = 2\ncurve = "lester"', "Upgrade"),
        (b'format_version = "1"\ncurve = "lester"', "a number"),
        (TEXT.encode("cp1252"), "UTF-8"),
        (b"fix = 3", "fix"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with pytest.raises(bg.InputError, match=rf"m\.toml.*{message}"):
        bg.Model.load(tmp_path / "m.toml")


def test_every_ready_made_model_loads_by_name():
    models = {name: bg.Model.load(name) for name in ready_made()}
    assert models["wilson_2018"].vary == ("h", "t1", "T", "g")
    with pytest.raises(bg.InputError, match="Did you mean 'wilson_2018'"):
        bg.Model.load("wilson")
