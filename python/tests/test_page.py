"""The HTML report, in a real browser."""

import re
import shutil

import cachecurve
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
MARKUP = '</script><img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", *OFFLINE]
        )


@pytest.fixture
def show(browser, tmp_path):
    """Opens results as a page. At the end, it must have fetched nothing and logged nothing."""
    pages, noise, path = [], [], tmp_path / "report.html"

    def open_page(results, **context):
        results.save(path)
        page = browser.new_page(**context)
        page.on("request", lambda request: request.url == path.as_uri() or noise.append(request.url))
        page.on("console", lambda message: message.type == "error" and noise.append(message.text))
        page.on("pageerror", noise.append)
        page.goto(path.as_uri())
        page.wait_for_selector("#curves .scatterlayer")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert noise == []


def drawn(page):
    """Each line's value at each of its corners."""
    lines = page.evaluate("document.getElementById('curves').data.map(line => [line.name, line.x, line.y])")
    return {name: dict(zip(x, y, strict=True)) for name, x, y in lines[:-1]}


def axis(page):
    return page.evaluate("document.getElementById('curves').layout.xaxis")


def rows(page, table):
    return [
        [cell.inner_text() for cell in row.locator("td").all()]
        for row in page.locator(f"#{table} tr:has(td)").all()
    ]


def test_the_controls_change_what_is_shown_to_the_right_values(show, textbook):
    page = show(cachecurve.curve(textbook, "lru,fifo,opt"))
    assert (
        page.locator("main section").first.inner_text().startswith("Of the online policies, lru misses least")
    )
    assert {name: line[3] for name, line in drawn(page).items()} == {"lru": 0.6, "fifo": 0.75, "opt": 0.45}
    assert [row[3] for row in rows(page, "gaps")] == ["15.00", "30.00\n(-100%)"]
    bars = page.evaluate("document.getElementById('histogram').data.map(bars => bars.y)")
    assert bars[0] == [0, 0.15, 0.45, 0.1]

    page.fill("#target", "55%")
    assert [row[:3] for row in rows(page, "sizes")] == [
        ["lru", "4", "4"],
        ["fifo", "5", "5"],
        ["opt", "3", "3"],
    ]
    page.fill("#target", "0.9")
    assert rows(page, "sizes")[0] == ["lru", "none", "none", "cold misses allow at most 70.00%"]

    page.check("[name=ratio][value=hit]")
    assert drawn(page)["lru"][3] == pytest.approx(0.4)
    page.uncheck("#policies [value=fifo]")
    assert list(drawn(page)) == ["lru", "opt"]
    assert axis(page)["type"] == "log"
    page.check("[name=scale][value=linear]")
    assert axis(page)["type"] == "linear"


def test_a_page_from_size_opens_at_its_target(show, textbook):
    page = show(cachecurve.size(textbook, "lru,fifo", hit_ratio=0.55).plot(title="Textbook"))
    assert (page.inner_text("h1"), page.input_value("#target")) == ("Textbook", "55%")
    assert rows(page, "sizes") == [["lru", "4", "exact"], ["fifo", "5", "found by trying sizes"]]
    expect(page.locator("#curves .annotation").last).to_have_text("target: 55% hits")
    page.fill("#target", "30%")
    assert rows(page, "sizes") == [["lru", "3", "exact"], ["fifo", "unknown", "not measured for this target"]]


def test_a_replayed_policy_is_known_only_at_its_sizes(show):
    page = show(cachecurve.curve(list(range(50)) * 4, "lru,fifo", [10, 100]))
    assert page.evaluate("document.getElementById('curves').data[1].x") == [10, None, 100, None]
    page.fill("#target", "70%")
    assert [row[:3] for row in rows(page, "sizes")] == [["lru", "100", "50"], ["fifo", "100", "11 to 100"]]


def test_hovering_reads_values_and_dragging_zooms(show, textbook):
    page = show(cachecurve.curve(textbook))
    page.check("[name=scale][value=linear]")
    area = page.locator("#curves .nsewdrag").bounding_box()
    x, y = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
    page.mouse.move(x, y)
    expect(page.locator("#curves .hovertext")).to_contain_text(
        re.compile("3 objects.*lru: 60.00%.*opt: 45.00%")
    )
    page.mouse.down()
    page.mouse.move(x + area["width"] / 3, y, steps=5)
    page.mouse.up()
    expect(page.locator("#curves .xtick")).to_have_text(["4", "5"])


def test_bytes_show_the_band_and_can_be_counted_either_way(show):
    results = cachecurve.curve([1, 2, 3, 1, 2, 3], "lru,opt", ["60B", "100B"], object_sizes=[10, 30, 60] * 2)
    page = show(results)
    assert list(drawn(page)) == ["lru", "opt (lower bound)", "opt (upper bound)", "bounds"]
    assert drawn(page)["opt (upper bound)"][60] == pytest.approx(4 / 6)
    page.check("[name=weight][value=bytes]")
    assert drawn(page)["opt (upper bound)"][60] == pytest.approx(0.7)


def test_a_long_curve_makes_a_small_page_that_says_how_precise_it_is(show, tmp_path):
    keys = np.random.default_rng(1).integers(0, 300_000, 1_500_000)
    page = show(cachecurve.curve(keys, "lru"))
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    page.fill("#target", "41.7")
    least, most = rows(page, "sizes")[0][1].split(" to ")
    exact = cachecurve.size(keys, "lru", hit_ratio=0.417).to_pandas()["capacity"].item()
    assert 0.99 * exact < int(least.replace(",", "")) <= exact <= int(most.replace(",", "")) < 1.01 * exact


def test_several_traces_stay_text_on_a_dark_phone(show, textbook, tmp_path):
    class Marked(cachecurve.PriorityList):
        name = MARKUP

        def priority(self, obj):
            return 0

    cachecurve.curve(textbook).save(tmp_path / "a.json")
    cachecurve.curve([MARKUP, "b", MARKUP], Marked, name=MARKUP, stats=True).save(tmp_path / "b.json")
    results = cachecurve.Results.load(tmp_path / "a.json", tmp_path / "b.json")
    page = show(results.plot(show_keys=True), viewport={"width": 360, "height": 700}, color_scheme="dark")
    page.select_option("#trace", "1")
    page.locator("#curves .nsewdrag").hover(force=True)
    expect(page.locator("#curves .hovertext")).to_contain_text("<img src=x")
    assert page.inner_text("h1") == rows(page, "hottest")[0][0] == MARKUP
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    expect(page.locator("body")).to_have_css("background-color", "rgb(21, 23, 26)")
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_groups_and_windows_are_drawn_for_the_policy_and_size_chosen(show):
    keys, groups = [1, 2, 3, 9] * 10, ["404", "404", "404", MARKUP] * 10
    page = show(cachecurve.curve(keys, "lru,opt", [2, 4], by=groups, every=20))

    def bars():
        series = page.evaluate("document.getElementById('groups').data.map(bars => bars.x)")
        return [sum(parts) for parts in zip(*series, strict=True)]

    def ratios():
        return page.evaluate("document.getElementById('windows').data[0].z")

    assert (bars(), ratios()) == ([30, 10], [[1, 1], [0.2, 0]])
    labels = page.locator("#groups .ytick").all_text_contents()
    assert labels[0] == "404"
    assert labels[1].startswith("</script><img")
    page.select_option("#breakdown-column", index=1)
    assert bars() == [3, 1]
    page.select_option("#breakdown-policy", index=1)
    assert ratios()[0][1] < 1
    assert page.title() != "1"


def test_a_page_from_size_shows_what_each_window_needs(show):
    page = show(cachecurve.size([1, 2, 1, 2, 1, 2, 3, 1, 4, 5, 6, 7], "lru", hit_ratio=0.5, every=4))
    drawn = page.evaluate("document.getElementById('windows').data.map(bars => [bars.name, bars.y])")
    assert drawn[0] == ["each window", [2, 2]]
    assert len(drawn[1][1]) == 1
    expect(page.locator("#groups")).to_be_hidden()


def test_a_page_with_no_groups_or_windows_has_no_place_for_them(show, textbook):
    expect(show(cachecurve.curve(textbook)).locator("#breakdown")).to_be_hidden()


def test_a_cache_with_sets_shows_its_causes_and_promises_no_size_in_between(show, sample):
    page = show(cachecurve.curve(sample, "lru", ["8KiB", "32KiB"], ways=[1, 8]))
    assert ["32 KiB", "7.07%", "1.80%"] in rows(page, "counts")
    assert ["32 KiB", "48,092", "7.07%", "3,312", "6,201", "38,579", "9,374"] in rows(page, "counts")
    page.fill("#target", "90%")
    assert rows(page, "sizes")[0][-2] == "32 KiB"
