"""Every remedy of every finding in a survey is applied, on a small simulated file."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import known_flaws
import numpy as np
import pandas as pd
import pytest
import traps

from bayesgrowth.check.survey import survey_findings
from bayesgrowth.findings import advise
from bayesgrowth.options.remedies import to_stored
from bayesgrowth.resolve.remedies import tailored

DOCS = Path(__file__).resolve().parents[2] / "docs" / "findings.md"
# Every case has these options too, which its remedies must keep.
OTHERS = ("--out", "results", "--prior", "t1=-2..1", "--missing", "lost")
AN_OPTION = re.compile(r"`|(?<!\w)--[a-z]")


@dataclass(frozen=True)
class Case:
    code: str
    words: str
    """They tell this finding from others with its code."""
    fish: Callable[[], pd.DataFrame | str | bytes]
    options: str = ""
    remedies: int = 1
    files: dict[str, Callable] = field(default_factory=dict)
    known: dict[str, object] = field(default_factory=dict)
    """What the user would fill in, by option."""
    lasting: bool = False
    """Whether it states a fact about the file, which stays true once it is allowed for."""


def rng():
    return np.random.default_rng(1)


def clean(**columns):
    """300 fish. Each further column repeats the values that it is given."""
    return traps.caught(rng(), 300).assign(**{n: np.resize(x, 300) for n, x in columns.items()})


def changed(column, where, value, **columns):
    fish = clean(**columns)
    return fish.assign(**{column: fish[column].mask(where(fish), value)})


def first(fish):
    return fish.index < 3


def salmon():
    fish = clean().query("age <= 6")
    return fish.assign(age=1 + fish.index % 3 + fish["age"] / 10)


def lakes():
    return clean(lake=list("abcde"))


def depths(*values):
    return lambda: pd.DataFrame({"lake": list("abcde"), "depth": values})


def staged(mature=lambda fish: fish["age"] + fish.index % 3 > 5):
    fish = lakes()
    return fish.assign(mat=mature(fish).astype(int))


def in_cm(which, **columns):
    return lambda: changed("length", which, lambda length: length / 10, **columns)


def two_sorts():
    fish = clean(v9=["a", "b"])
    return fish.assign(length=fish["length"] * np.where(fish["v9"] == "a", 1.2, 1))


def changing_sex():
    fish = clean()
    return fish.assign(sex=np.where(fish["age"] + fish.index % 3 > 5, "M", "F"))


def followed():
    own = np.repeat(rng().normal(1, 0.1, 12), 6)
    age = np.tile(np.arange(1, 7), 12)
    return pd.DataFrame({"Tag No": np.repeat(range(12), 6), "age": age, "length": 60 * age * own})


def with_annuli(age_column="age"):
    fish = clean().query("age < 6")
    earlier = {
        f"anu{n}": (fish["length"] * n / fish["age"]).where(fish["age"] >= n) for n in (1, 2, 3)
    }
    return fish.assign(**earlier).rename(columns={"age": age_column})


def quota(keep_unaged):
    fish = traps.caught(rng(), 3000)
    aged = fish.groupby(fish["length"] // 25).cumcount() < 10
    return fish.assign(age=fish["age"].where(aged)) if keep_unaged else fish[aged]


def totals():
    return traps.caught(rng(), 3000)["length"].value_counts().reset_index()


def dated(winter_rings):
    """They hatch on 1 July, and are caught all through the year."""
    random = rng()
    birthdays, day = random.integers(1, 5, 200), random.integers(0, 365, 200)
    date = pd.Timestamp("2021-07-01") + pd.to_timedelta(day, "D")
    length = 180 * -np.expm1(-0.4 * (birthdays + day / 365)) * random.normal(1, 0.07, 200)
    age = birthdays + (winter_rings & (date.year == 2022))
    return pd.DataFrame({"age": age, "length": length, "date": date})


def datras(**columns):
    fish = clean(LngtCode=["."], **columns)
    return fish.rename(columns={"age": "AgeRings", "length": "LngtClass"})


def datras_with_plus():
    fish = datras()
    return fish.assign(PlusGr=np.where(fish["AgeRings"] == 9, "+", ""))


def key(**columns):
    fish = clean().query("age < 7")
    counts = pd.crosstab(fish["length"] // 25 * 25, fish["age"].astype(int))
    return counts.add_prefix("age").assign(**columns).reset_index()


def text_of(table):
    return table.to_csv(index=False)


def western(table):
    return text_of(table.assign(place="Lé")).encode("cp1252")


def warmth():
    years = np.arange(2005, 2021)
    return pd.DataFrame({"year": years, "warmth": rng().normal(15, 1, len(years))})


def monthly(months_of):
    days = [(year, month) for year in range(2000, 2021) for month in months_of(year)]
    table = pd.DataFrame(days, columns=["year", "month"])
    return table.assign(warmth=rng().normal(15, 1, len(table)))


def daily_with_a_gap():
    days = pd.date_range("2000-01-01", "2020-12-31")
    days = days[(days.year != 2003) | (days.month != 1)]
    return pd.DataFrame({"date": days, "warmth": rng().normal(15, 1, len(days)).round(1)})


def in_years():
    return clean(year=[2018, 2019, 2020])


def recaptures():
    before = np.arange(200, 400, 10)
    return pd.DataFrame({"before": before, "length": [9999, *before[1:] + 50], "years": 1})


BY_LAKE = "--population lake"
DEPTH = f"{BY_LAKE} --environment lakes.csv --covariate h:depth"
WARMTH = "--year year --environment years.csv --covariate growth:warmth"
BIRTHDAYS = "--capture-date date --birth-date 07-01"
TOTALS = {
    "files": {"totals.csv": totals},
    "known": {"stratified": 25.0, "bin_totals": "totals.csv"},
}
REVERSED = {"mature": "0", "immature": "1"}

CASES = [
    Case("mixed_units", "differ in column", lambda: clean(unit=["mm", "cm"]), remedies=2),
    Case(
        "mixed_units",
        "two units",
        in_cm(lambda fish: fish["code"] == 0, code=[0, 1, 1]),
        remedies=2,
    ),
    Case(
        "mixed_units",
        "far from",
        in_cm(lambda fish: fish["lake"] == "a", lake=list("abc")),
        BY_LAKE,
    ),
    Case("length_types", "20%", lambda: clean(measure=["TL", "FL"]), remedies=2),
    Case("repeated_fish", "several ages", followed),
    Case(
        "tallied_rows",
        "a count",
        lambda: clean(n=[2, 3], spread=[9]),
        remedies=2,
        known={"sd": "spread"},
    ),
    Case("repeated_rows", "pasted", lambda: pd.concat([clean(), clean()[:50]])),
    Case("repeated_rows", "conflict", lambda: text_of(clean()) + "=======\n"),
    Case("species_pooled", "pooled", lambda: clean(species=["Yellow perch", "Zander"]), remedies=2),
    Case("sexes_pooled", "(F, M)", lambda: clean(sex=["F", "M"]), remedies=2),
    Case(
        "sexes_pooled",
        "(1, 2)",
        lambda: clean(sex=[1, 2]),
        remedies=2,
        known={"female": "2", "male": "1"},
    ),
    Case(
        "sexes_pooled",
        "(1, 2, 9)",
        lambda: clean(PRJ_CD=["A"], SAM=[1], SPC=["081"], SEX=[1, 2, 9]).rename(
            columns={"length": "TLEN"}
        ),
        remedies=2,
    ),
    Case("unaged_differ", "above", lambda: traps.large_unaged(rng()), remedies=2),
    Case(
        "unaged_differ",
        "below",
        lambda: changed("age", lambda fish: fish["length"] < 150, np.nan),
        remedies=2,
    ),
    Case("unaged_differ", "chosen", lambda: quota(keep_unaged=True), remedies=3),
    Case("quota", "very same", lambda: quota(keep_unaged=True)),
    Case("quota", "same number", lambda: quota(keep_unaged=False), remedies=2, **TOTALS),
    Case("quota", "DATRAS", datras, remedies=2, **TOTALS),
    Case(
        "young_fish_missing",
        "rises",
        lambda: traps.netted(rng()),
        remedies=2,
        known={"selectivity": "logistic(L50=250, L95=324)"},
    ),
    Case(
        "reader_bias",
        "above",
        lambda: clean().eval("scales = age + 1"),
        "--second-age scales",
        remedies=2,
        known={"age": "scales", "ageing_cv": 0.1, "ageing_bias": "-1"},
    ),
    Case(
        "reader_bias",
        "another read",
        lambda: clean().eval("otolith_age = age + age // 4"),
        "--age age",
        known={"second_age": "otolith_age", "ageing_bias": "estimate"},
    ),
    Case("large_fish_missing", "", lambda: traps.caught(rng(), 1500).query("length <= 450")),
    Case(
        "filled_sizes",
        "",
        lambda: changed("length", lambda fish: fish.index % 2 == 0, 60 * clean()["age"]),
    ),
    Case("coarse_lengths", "", lambda: clean().eval("length = length // 25 * 25")),
    Case("column_splits_fish", "'v9'", two_sorts),
    Case("column_splits_fish", "order", lambda: two_sorts().sort_values("v9").drop(columns="v9")),
    Case("methods_differ", "assigned", lambda: clean(age_source=["read", "ALK"])),
    Case(
        "methods_differ",
        "scales",
        lambda: clean(part=["scale", "otolith"]),
        remedies=2,
        known={"ageing_bias": {"part:scale": "-20%"}},
    ),
    Case("sex_follows_age", "", changing_sex, "--sex sex"),
    Case(
        "catch_follows_maturity",
        "",
        lambda: known_flaws.spawning_run(rng()).fish,
        "--maturity mature",
    ),
    Case("plus_group", "", lambda: known_flaws.unstated_plus_group(rng()).fish),
    Case("age_convention", "on 1 January", lambda: dated(winter_rings=True), BIRTHDAYS),
    Case(
        "age_convention",
        "on the birthday",
        lambda: dated(winter_rings=False),
        f"{BIRTHDAYS} --ages-go-up 01-01",
    ),
    Case(
        "years_lacking", "were dropped", in_years, WARMTH, remedies=2, files={"years.csv": warmth}
    ),
    Case(
        "few_ages",
        "only 3",
        lambda: clean().query("age < 4"),
        remedies=2,
        known={"fix": {"g": 0.25}, "curve": "von_bertalanffy"},
    ),
    Case(
        "suspect_ages",
        "calendar",
        lambda: clean().eval("rings = age\nage = 2020 - age"),
        known={"age": "rings"},
    ),
    Case("suspect_ages", "age 0", lambda: changed("age", lambda fish: fish.index % 7 == 0, 0)),
    Case(
        "suspect_ages",
        "Size falls",
        lambda: clean().eval("rings = age\nage = 20 - age"),
        known={"age": "rings", "length": "length"},
    ),
    Case(
        "impossible_weight",
        "No fish can",
        lambda: clean().assign(grams=lambda t: 1e-5 * t["length"] ** 3 * (1 + 9 * (t.index == 3))),
        "--length length --weight grams",
        remedies=0,
    ),
    Case("outliers", "far from", lambda: changed("length", lambda fish: fish.index == 0, 5)),
    Case("maturity_data", "Every fish", lambda: clean(mat=[1]), "--maturity mat", remedies=2),
    Case(
        "maturity_data",
        "is mature",
        lambda: clean(mat=[3, 4]),
        "--maturity mat --mature 3,4 --immature 1",
    ),
    Case(
        "maturity_data",
        "younger on average",
        lambda: staged(lambda fish: fish["age"] < 5),
        "--maturity mat",
        known=REVERSED,
    ),
    Case(
        "maturity_data",
        "their codes",
        lambda: staged(lambda fish: (fish["age"] > 4) != (fish["lake"] == "a")),
        f"--maturity mat {BY_LAKE}",
    ),
    Case(
        "reading", "not UTF-8", lambda: western(clean()), remedies=2, known={"encoding": "latin-1"}
    ),
    Case(
        "reading",
        "lakes.csv is not UTF-8",
        lakes,
        DEPTH,
        remedies=2,
        files={"lakes.csv": lambda: western(depths(1, 2, 3, 4, 5)())},
        known={"environment": "lakes.csv::encoding=latin-1"},
    ),
    Case("reading", "above the header", lambda: "3,200\n" + text_of(clean()), remedies=2),
    Case(
        "reading",
        "also has",
        lambda: clean().eval("catch_age = age"),
        remedies=2,
        known={"age": "catch_age"},
    ),
    Case(
        "reading",
        "fell back",
        lambda: clean().eval("weight = length ** 3 / 1e5").rename(columns={"length": "Li"}),
        remedies=2,
        known={"length": "Li"},
    ),
    Case("reading", "is 9999", lambda: changed("length", first, 9999), remedies=2),
    Case("reading", "is -99", lambda: changed("age", first, -99)),
    Case(
        "reading",
        "a real length",
        lambda: changed("length", first, 999).replace({"length": {clean()["length"].max(): 900}}),
    ),
    Case(
        "reading",
        "has a plus",
        lambda: clean().assign(
            age=lambda fish: fish["age"].map(lambda age: "9+" if age >= 9 else age)
        ),
    ),
    Case(
        "reading",
        "in 1 row",
        clean,
        "--tags tags.csv --release-length before --time-at-large years",
        remedies=2,
        files={"tags.csv": recaptures},
    ),
    Case(
        "reading",
        "cannot be used",
        lambda: quota(keep_unaged=True),
        known={"stratified": 25.0},
        lasting=True,
    ),
    Case("reading", "look like each fish's annuli", with_annuli),
    Case(
        "reading",
        "No age at capture",
        lambda: with_annuli("rings"),
        "--annuli anu",
        known={"age": "rings"},
    ),
    Case("reading", "later quarter", lambda: datras(Quarter=[1, 3])),
    Case("plus_group", "PlusGr", datras_with_plus),
    Case("suspect_ages", "at sea", salmon, remedies=4),
    Case(
        "suspect_ages",
        "seasons",
        lambda: clean().rename(columns={"age": "seasons"}),
        "--age seasons",
        remedies=2,
    ),
    Case(
        "repeated_fish",
        "Agreement",
        lambda: followed().rename(columns={"Tag No": "mark"}).iloc[:-2],
    ),
    Case(
        "maturity_scales",
        "different scales",
        lambda: clean(stage=[1, 2, 3], maturity_scale=["A", "B"]),
        "--maturity stage --immature 1 --mature 2,3",
        remedies=2,
    ),
    Case("reading", "of this key", key, "--format key", remedies=2, lasting=True, **TOTALS),
    Case("reading", "not the sum", lambda: key(total=500), "--format key", lasting=True, **TOTALS),
    Case(
        "reading",
        "were dropped",
        lakes,
        DEPTH,
        remedies=2,
        files={"lakes.csv": depths(1, 2, 3, 4, None)},
    ),
    Case(
        "reading",
        "at the mean of the others.",
        lakes,
        f"{DEPTH} --missing-covariates mean",
        remedies=2,
        files={"lakes.csv": depths(1, 2, 3, 4, None)},
    ),
    Case(
        "reading",
        "-999 in",
        lakes,
        DEPTH,
        remedies=2,
        files={"lakes.csv": depths(1, 2, 3, 4, -999)},
    ),
    Case(
        "reading",
        "used as a value",
        lakes,
        DEPTH,
        files={"lakes.csv": depths(100, 200, 300, 400, 999)},
    ),
    Case(
        "reading",
        "fish (fish.csv",
        lambda: changed("fat", first, np.nan, fat=[1.0, 2, 4]),
        "--fish-covariate h:fat",
        lasting=True,
    ),
    Case(
        "reading",
        "lacks some months",
        in_years,
        WARMTH,
        files={"years.csv": lambda: monthly(lambda year: [6] if year == 2003 else [6, 7])},
        known={"months": "6"},
    ),
    Case(
        "reading",
        "different months",
        in_years,
        WARMTH,
        files={"years.csv": lambda: monthly(lambda year: [6, 7 + year % 3])},
        known={"months": "6"},
    ),
    Case(
        "reading",
        "days in a row",
        in_years,
        "--year year --environment years.csv --degree-days warmth",
        files={"years.csv": daily_with_a_gap},
        known={"months": "4..10"},
    ),
]


def test_every_code_in_the_manual_has_a_case():
    section = DOCS.read_text(encoding="utf-8").split("## In the survey")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in section.splitlines() if line.startswith("| `")]
    assert set(re.findall(r"`(\w+)`", " ".join(cells))) == {case.code for case in CASES}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.code}: {case.words}")
def test_each_remedy_can_be_applied_and_answers_its_finding(
    case, plan_of, write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for name, make in {"fish.csv": case.fish, **case.files}.items():
        content = make()
        write(text_of(content) if isinstance(content, pd.DataFrame) else content, name)
    plan = plan_of(["fit", "fish.csv", *case.options.split(), *OTHERS])
    (finding,) = raised(case, plan)
    assert len(finding.remedies) == case.remedies
    for remedy in finding.remedies:
        json.dumps(to_stored(remedy))
        assert not AN_OPTION.search(remedy.purpose)
        assert (remedy.arguments is None) == bool(remedy.needs)
        ready = filled_in(remedy, case, finding, plan) if remedy.needs else remedy
        if ready is None:
            continue
        after = plan_of(ready.arguments)
        assert_others_are_kept(plan, after, ready)
        if "by" in ready.sets:
            # Each stock is read as if it had been chosen by itself.
            assert ready.arguments[ready.arguments.index("--by") + 1] == "species"
            after = plan_of([*ready.arguments, "--where", "species=Zander"])
        left = [each for each in raised(case, after) if each.level == finding.level]
        if case.lasting:
            assert remedy.purpose not in [r.purpose for each in left for r in each.remedies]
        else:
            assert not left, ready.text


def raised(case, plan):
    """The case's own findings, once all of them have been looked at."""
    survey = plan.survey_as_read
    assert survey.warnings == tuple(each.message for each in survey.findings)
    findings = [each for each in survey_findings(plan) if each.code != "model"]
    assert not [each.observation for each in findings if AN_OPTION.search(each.observation)]
    own = [each for each in findings if each.code == case.code and case.words in each.message]
    return tailored(own, plan.stated, survey, {"seed": 7})


def filled_in(remedy, case, finding, plan):
    """With what the user knows; or None if no value of an option would answer the finding."""
    known = {name: case.known[name] for name in remedy.sets if name in case.known}
    if not known:
        return None
    ready = advise(finding, replace(remedy, sets={**remedy.sets, **known}, needs=None))
    (found,) = tailored([ready], plan.stated, plan.survey_as_read, {"seed": 7})[0].remedies
    return found


def assert_others_are_kept(before, after, remedy):
    assert remedy.arguments[remedy.arguments.index("--seed") + 1] == "7"
    assert "lost" in after.survey_as_read.options["missing"]
    old, new = ({**plan.survey_as_read.options, **dict(plan.stated)} for plan in (before, after))
    for name in old.keys() - {*remedy.sets, *remedy.removes}:
        assert new.get(name) == old[name], name
