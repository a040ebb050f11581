"""The straight edge on screen, in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import nomogram
from tests.printed import Page
from tests.support import ROOT, catalogue_chart

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = next(filter(None, found), None)
    if not path:
        stop = pytest.fail if os.environ.get("NOMOGRAM_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is not on the PATH, so the on-screen edge is not tested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    errors, requests, contexts = [], [], []

    def open_page(chart, **options):
        chart.save(tmp_path / "chart.html")
        contexts.append(
            browser.new_context(**{"viewport": {"width": 1300, "height": 1200}} | options)
        )
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "chart.html").as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []
    assert all(url.startswith(("file:", "data:")) for url in requests)


def shown(page, selector="input"):
    return {
        box.get_attribute("name"): float(box.get_attribute("data-reading"))
        for box in page.locator(selector).all()
    }


def agrees(page, chart):
    return shown(page, "input:not(.given)") == approx(
        chart.read(shown(page, "input.given")), rel=5e-4
    )


def middle(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize(
    ("name", "givens"),
    [
        ("lang-1915", {"Q": 0.2, "J": 3}),
        ("colebrook-white", {"Q": 120, "J": 4.5}),
        ("hazen-williams-c", {"C": 100, "D": 500, "J": 1}),
        ("ohms-law", {"I": 0.3, "R": 47}),
        ("cubic-roots", {"p": -7, "q": 6}),
        ("part-full-pipe", {"v": 110}),
        (ROOT / "tests/cases/form-8.toml", {"y": 2, "z": 12}),
    ],
)
def test_typed_values_get_the_readings_of_read(name, givens, show):
    chart = catalogue_chart(name)
    page = show(chart)
    for variable, value in givens.items():
        page.fill(f"input[name={variable}]", str(value).replace(".", ","))
    assert shown(page, "input.given") == givens
    assert agrees(page, chart)


def test_the_edge_follows_the_mouse_and_the_keys(show):
    chart = catalogue_chart("flamant")
    page = show(chart)
    page.mouse.move(*middle(page, ".handle[data-variable=D]"))
    page.mouse.down()
    page.mouse.move(*middle(page, ".scale[data-variable=D] .tick[data-value='200']"), steps=5)
    page.mouse.up()
    dragged = shown(page, "input.given")
    assert dragged == approx({"D": 200, "U": 1}, rel=0.005)
    assert agrees(page, chart)
    page.keyboard.press("ArrowRight")
    assert shown(page)["D"] > dragged["D"] and agrees(page, chart)
    page.fill("input[name=Q]", "20000")
    assert "runs off the U scale" in page.inner_text("#status")


def test_a_finger_drags_it_at_phone_width(show):
    chart = catalogue_chart("flamant")
    page = show(chart, viewport={"width": 360, "height": 800}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    session, (x, y) = page.context.new_cdp_session(page), middle(page, ".handle[data-variable=U]")
    for kind, down in (("touchStart", 0), ("touchMove", 25), ("touchMove", 50)):
        session.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y + down}]}
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_timeout(200)
    assert abs(middle(page, ".handle[data-variable=U]")[1] - y - 50) < 2
    assert agrees(page, chart)


def test_it_prints_on_one_page_at_true_size(show, tmp_path):
    show(catalogue_chart("flamant")).pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    page = Page(tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().count(b"/Type /Page\n") == 1
    assert (page.width, page.height) == approx((210, 297), abs=0.4)
    assert approx(100, abs=0.05) in [abs(s.points[-1] - s.points[0]) for s in page.strokes]


def test_markup_stays_text_and_a_net_is_shown_without_the_edge(show):
    title = "</title><img src=x onerror=alert(1)>"
    variables = {"x": {"range": [1, 9], "label": "</script><b>"}, "y": [1, 9]}
    page = show(nomogram.load(nomogram.Spec(["z = x*y"], variables, title=title)))
    assert page.title() == title and page.locator("img, b").count() == 0
    assert show(catalogue_chart("siphon-1858")).locator(".net").count() == 1
