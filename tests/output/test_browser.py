"""The straight edge on screen, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from pytest import approx

import nomogram
from tests.printed import Page
from tests.support import ROOT, catalogue_chart, chart_of, geometry, sheet_of_kind

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
PUMP = ROOT / "tests/cases/reports/pump-peak.toml"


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
@pytest.mark.slow
def test_typed_values_get_the_readings_of_read(name, givens, show):
    chart = catalogue_chart(name)
    page = show(chart)
    for variable, value in givens.items():
        page.fill(f"input[name={variable}]", str(value).replace(".", ","))
    assert shown(page, "input.given") == givens
    assert agrees(page, chart)


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_it_prints_on_one_page_at_true_size(show, tmp_path):
    show(catalogue_chart("flamant")).pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    page = Page(tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().count(b"/Type /Page\n") == 1
    assert (page.width, page.height) == approx((210, 297), abs=0.4)
    assert approx(100, abs=0.05) in [abs(s.points[-1] - s.points[0]) for s in page.strokes]


@pytest.mark.slow
def test_markup_stays_text(show):
    title = "</title><img src=x onerror=alert(1)>"
    variables = {"x": {"range": [1, 9], "label": "</script><b>"}, "y": [1, 9]}
    page = show(nomogram.load(nomogram.Spec(["z = x*y"], variables, title=title)))
    assert page.title() == title and page.locator("img, b").count() == 0


@pytest.mark.slow
def test_values_are_read_as_the_command_line_reads_them_or_not_at_all(show):
    page = show(nomogram.load("flamant", series="sdr17"))
    for name, text, value in [
        ("J", "1:200", 5),
        ("J", "0.5 %", 5),
        ("Q", "100gpm", 6.30902),
        ("Q", "36 m³/h", 10),
        ("D", '2½"', 63.5),
        ("D", "1 1/2 ft", 457.2),
        ("D", "DN110", 96.8),
        ("Q", "1 000", 1000),
    ]:
        page.fill(f"input[name={name}]", text)
        assert shown(page, "input.given")[name] == approx(value), text
    for name, text in [("Q", "100 furlongs"), ("Q", "3 m"), ("Q", "1,000"), ("J", "1/200")]:
        page.fill(f"input[name={name}]", text)
        assert "not a number" in page.inner_text("#status")
        assert page.input_value("input[name=U]") == ""
        page.fill(f"input[name={name}]", "5")


@pytest.mark.slow
def test_names_and_sixtieths_are_typed_and_shown(show):
    page = show(nomogram.load(ROOT / "tests/cases/reports/minutes-seconds.toml"))
    page.fill("input[name=d]", "Marathon")
    page.fill("input[name=p]", "4:30")
    assert page.input_value("input[name=T]") == "189:53"


@pytest.mark.slow
def test_the_reader_chooses_what_is_held(show):
    page = show(chart := catalogue_chart("hazen-williams-c"))
    page.fill("input[name=C]", "100")
    page.click("[data-hold=C]")
    for name, value in {"D": 300, "U": 1, "Q": 100, "J": 1}.items():
        page.fill(f"input[name={name}]", str(value))
    assert shown(page, "input.given") == {"C": 100, "Q": 100, "J": 1}
    assert shown(page)["D"] == approx(485.8, rel=0.002) and agrees(page, chart)
    page.click("[data-hold=Q]")
    page.click("[data-hold=J]")
    page.fill("input[name=D]", "200")
    assert "Let go" in page.inner_text("#status")


@pytest.mark.slow
def test_a_phone_shows_the_whole_sheet_first_and_can_zoom_it(show):
    page = show(catalogue_chart("flamant"), **PHONE)

    def size(selector, side):
        return page.locator(selector).first.bounding_box()[side]

    sheet, view = (page.locator(each).bounding_box() for each in ("main svg", "main"))
    assert sheet["width"] > 300 and sheet["x"] >= 0 and sheet["x"] + sheet["width"] <= 390
    assert sheet["y"] >= 0 and sheet["y"] + sheet["height"] <= view["y"] + view["height"] + 1
    page.fill("input[name=Q]", "x")
    expect(page.locator("#status")).to_be_in_viewport(ratio=1)
    for _ in range(3):
        page.tap("[aria-label='Zoom in']")
    assert size(".scale text", "height") > 14


@pytest.mark.parametrize(
    ("equation", "construction", "givens", "answer"),
    [
        ("z = x*y + y^3/(x + y)", "cartesian", {"x": 2, "y": 3}, {"z": 11.4}),
        (
            "z = (x + y)/(1 + x*y) + w*(x*y + 1)/(x + y + 5)",
            "exact",
            {"x": 2, "y": 3, "w": 4},
            {"z": 5 / 7 + 2.8},
        ),
    ],
)
@pytest.mark.slow
def test_a_grid_or_a_net_has_an_edge(equation, construction, givens, answer, show):
    ranges = dict.fromkeys(givens, (1, 5))
    chart = nomogram.load(nomogram.Spec([equation], ranges, construction=construction))
    assert any(carrier.is_net for carrier in geometry(chart).carriers)
    page = show(chart)
    for name, value in givens.items():
        page.fill(f"input[name={name}]", str(value))
    assert shown(page, "input:not(.given)") == approx(answer, rel=0.003)
    x, y = middle(page, ".handle[data-variable*=' ']")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y + 8)
    assert middle(page, ".handle[data-variable*=' ']") == approx((x + 8, y + 8), abs=1)
    assert shown(page, "input:not(.given)") == approx(
        chart.solve(shown(page, "input.given")), rel=0.003
    )


@pytest.mark.slow
def test_a_lone_curve_is_followed(show):
    chart = nomogram.load(ROOT / "tests/cases/wavy.toml")
    assert geometry(chart).traces
    page = show(chart)
    for name, value in (("x", "30"), ("y", "100")):
        page.fill(f"input[name={name}]", value)
    assert shown(page)["z"] == approx(250, rel=0.003)


@pytest.mark.slow
def test_the_page_shows_the_steps_for_the_values_that_are_typed(show):
    page = show(nomogram.load("hazen-williams-c"))
    assert page.locator("#steps li").first.inner_text().startswith("Join D through Q")
    for name, value in (("C", "100"), ("Q", "100"), ("J", "1")):
        page.fill(f"input[name={name}]", value)
    first, second = page.locator("#steps li").all_inner_texts()
    assert first.startswith("Join C through J") and "D = 485." in second


@pytest.mark.slow
def test_the_page_keeps_the_rule_for_two_crossings(show):
    page = show(
        nomogram.load(ROOT / "tests/cases/reports/false-crossing.toml", ranges={"a": "1..5"})
    )
    page.fill("input[name=b]", "4.4")
    page.fill("input[name=a]", "2.4")
    assert shown(page)["z"] == approx(3.566, rel=1e-3) and "Also" not in page.inner_text("#status")
    page.fill("input[name=z]", "1.234")
    assert page.input_value("input[name=b]") == ""


def typed_in(page, **values):
    for name, value in values.items():
        page.fill(f"input[name={name}]", str(value))
    page.locator("#hint").click()


@pytest.mark.slow
def test_names_steps_caps_and_rounding_on_the_page(show):
    hoses = {"choices": {'1½"': 24, '2½"': 2, '3"': 0.8}, "discrete": True}
    page = show(nomogram.load(nomogram.Spec("F = C*min(Q, 8)^2", {"C": hoses, "Q": [1, 12]})))
    typed_in(page, C=3, Q=11)
    assert shown(page)["F"] == approx(0.8 * 64, 2e-3)
    typed_in(page, C="2 1/2", Q=2)
    assert shown(page)["F"] == approx(8, 2e-3)
    page.locator(".handle[data-variable=C]").press("ArrowRight")
    assert shown(page)["C"] == 24
    page.click("[data-hold=Q]")
    typed_in(page, F=5)
    assert page.input_value("input[name=C]") == '2½" … 3"'
    page = show(chart_of("n = ceil(where(x < 5, 2, 3) * y)", x=[1, 9], y=[1, 9]))
    typed_in(page, x=5, y=2.5)
    assert page.input_value("input[name=n]") == "8"


@pytest.mark.slow
def test_both_sides_of_a_jump_on_the_page(show):
    page = show(catalogue_chart("moody"))
    for reynolds, friction in ((2280, 0.02807), (2300, 0.04809)):
        typed_in(page, r=0.001, Re=reynolds)
        assert shown(page)["f"] == approx(friction, 3e-3)
    page = show(chart_of("z = where(x < 5, x, 2*x) * y", x=[1, 10], y=[1, 10]))
    for x, z in ((4.99, 9.98), (5, 20)):
        typed_in(page, y=2, x=x)
        assert shown(page)["z"] == approx(z, 2e-3)


@pytest.mark.slow
def test_a_points_chart_adds_up_what_is_typed(show):
    chart = sheet_of_kind("points")
    page = show(chart)
    assert agrees(page, chart)
    page.fill("input[name=s]", "12")
    page.keyboard.press("Enter")
    assert shown(page)["s"] == 12
    assert agrees(page, chart)


def field(page, name):
    return page.locator(f"input[name={name}]")


def type_in(page, **texts):
    for name, text in texts.items():
        field(page, name).select_text()
        page.keyboard.press("Delete")
        page.keyboard.type(str(text))


@pytest.mark.slow
def test_a_refused_entry_stays_marked_and_there_is_no_answer(show):
    page = show(catalogue_chart("flamant"))
    for text in ("1,500", "1500 GPM", "15 ducks", ""):
        type_in(page, Q=text, J=5)
        assert field(page, "Q").get_attribute("aria-invalid") == "true"
        assert [field(page, name).input_value() for name in "QDU"] == [text, "", ""]
        assert page.locator(".edge line").count() == 0
    type_in(page, Q=1500)
    assert shown(page, "input.given") == {"Q": 1500, "J": 5}


@pytest.mark.slow
def test_digits_suit_the_scale(show):
    page = show(nomogram.load(PUMP))
    type_in(page, H=50)
    assert field(page, "Q").input_value() == "0"
    page = show(catalogue_chart(ROOT / "tests/cases/heart-risk.toml"))
    assert not re.search(r"\de-\d", page.inner_text("aside"))


@pytest.mark.slow
def test_a_peak_is_read(show):
    page = show(chart := nomogram.load(PUMP))
    type_in(page, eta=80)
    assert shown(page)["Q"] == approx(50, abs=0.5)
    assert chart.read(eta=80)["Q"] == approx(50, abs=0.5)


@pytest.mark.slow
def test_only_a_drag_moves_a_value_and_it_can_be_undone(show):
    page = show(catalogue_chart("flamant"))
    type_in(page, D=300, U=1.5)
    x, y = middle(page, ".handle[data-variable=D]")
    for place in ((x + 2, y + 7), (x + 60, y + 90)):
        page.mouse.click(*place)
        assert shown(page, "input.given") == {"D": 300, "U": 1.5}
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 50, steps=4)
    page.mouse.up()
    assert shown(page)["D"] < 280
    page.click("#undo")
    assert shown(page, "input.given") == {"D": 300, "U": 1.5}


@pytest.mark.slow
def test_the_sheets_own_problems_come_first_and_the_page_says_what_gave_way(show):
    page = show(catalogue_chart("sewer-part-full"))
    type_in(page, D=450, J=4, Q=60, y=50)
    assert shown(page, "input.given") == {"D": 450, "J": 4, "y": 50}
    assert page.inner_text("#status").startswith("Q ")


@pytest.mark.slow
def test_the_sheet_stays_under_the_finger_when_the_steps_go(show):
    page = show(catalogue_chart("hazen-williams-c"), **PHONE)
    before = page.locator("main svg").bounding_box()
    assert page.locator("#steps li").count()
    field(page, "D").evaluate("f => { f.value = '1'; f.dispatchEvent(new Event('input')) }")
    assert not page.locator("#steps li").count()
    assert page.locator("main svg").bounding_box() == before


@pytest.mark.slow
def test_the_users_line_and_values_are_printed(show, tmp_path):
    page = show(catalogue_chart("flamant"))
    type_in(page, D=333, U=1.25)
    page.pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True)
    assert "D = 333 mm" in " ".join(PdfReader(tmp_path / "a.pdf").pages[0].extract_text().split())
    page.emulate_media(media="print")
    assert page.locator(".edge line").first.is_visible()
    dashed = page.locator("svg [stroke-dasharray]")
    assert dashed.count() and not any(line.is_visible() for line in dashed.all())


@pytest.mark.slow
def test_names_are_listed_and_stay(show):
    page = show(catalogue_chart("colebrook-white-k"))
    names = field(page, "k").evaluate("f => [...f.list.options].map(option => option.value)")
    assert "concrete" in names
    type_in(page, k="concrete", Q=50)
    assert field(page, "k").input_value() == "concrete"


@pytest.mark.slow
def test_the_panel_has_the_symbols_of_the_sheet(show):
    page = show(chart_of("P_age = eta*x", eta=[1, 9], x=[1, 9]))
    words = page.inner_text("aside")
    assert "η" in words and "eta" not in words and "_" not in words
    assert page.inner_text("aside sub") == "age"
