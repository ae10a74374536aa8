import re

import pytest

from bayesgrowth.present.terminal import with_interval
from bayesgrowth.text.plain import probability_text


@pytest.fixture(scope="module")
def report(awkward_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    awkward_fit.report(path)
    return path


def test_the_answer_comes_first_and_nothing_is_fetched(report, awkward_fit):
    page = report.read_text(encoding="utf-8")
    parts = ("Do not use these results", "What was sampled", "<img", '"tables">', '"questions">')
    order = [page.index(text) for text in (*parts, "R-hat", '"results">', ">Data", '"methods">')]
    assert order == sorted(order)
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert page.count("<script>") == 1
    assert "failed (" not in page
    assert "population=&#39;lake&#39;" in page
    for shown in (awkward_fit, awkward_fit.model, awkward_fit.survey, awkward_fit.check()):
        assert not re.search("<script>|<b>\\$", shown._repr_html_())


def test_in_a_browser(browser, report):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith("http") and faults.append(request.url)
    )
    page.goto(report.as_uri())
    assert page.title().startswith("Lester")
    assert page.get_by_role("cell", name="<script>document.title='x'</script>").count() >= 2
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 300)")

    table = page.locator("table", has=page.get_by_role("columnheader", name=re.compile("^used")))
    for descending in (False, True):
        table.get_by_role("columnheader", name="used").click()
        counts = list(map(int, table.locator("td:nth-child(2)").all_inner_texts()))
        assert counts == sorted(counts, reverse=descending)

    page.set_viewport_size({"width": 720, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 720
    assert not faults


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((92.3456, 88.11, 96.78), ("92.3", "88.1 to 96.8")),
        ((1234.5, 1010.1, 9876.5), ("1,230", "1,010 to 9,880")),
        ((-0.0001, -0.52, 0.5), ("0.00", "-0.52 to 0.50")),
        ((0.5, 0.5, 0.5), ("0.5", "")),
        ((2.4, 1.3, float("nan")), ("2.4", "1.3 to ?")),
    ],
)
def test_rounding_follows_the_uncertainty(numbers, expected):
    assert with_interval(*numbers) == expected


def test_a_probability_is_never_rounded_to_a_certainty():
    assert [probability_text(p) for p in (0.001, 0.5, 0.999)] == ["<0.01", "0.50", ">0.99"]
