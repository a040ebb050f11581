"""Each of the editor's jobs, from start to end, in headless Chromium."""

import shutil
import tomllib

import pytest
from playwright.sync_api import expect

import nomogram
from tests.support import ROOT

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)
PRODUCT = '# mine\nequations = ["z = x*y"]\nvariables = { x = [1, 9], y = [1, 9] }  # kept\n'


@pytest.fixture
def page(browser, editor):
    errors, requests = [], []
    with browser.new_context(viewport={"width": 1440, "height": 820}) as context:
        opened = context.new_page()
        opened.on("pageerror", lambda error: errors.append(error))
        opened.on("request", lambda request: requests.append(request.url))
        opened.goto(editor.address)
        yield opened
    assert errors == []
    assert all(editor.parts.netloc in url or url.startswith("data:") for url in requests)


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def field(page, name):
    return page.locator(f"[data-field='{name}']")


def drawn(page, words):
    expect(page.locator("#paper")).to_contain_text(words)
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")


def text_has(page, words):
    page.wait_for_function(
        "words => document.querySelector('#text').value.includes(words)", arg=words
    )
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")


def spec(page):
    return tomllib.loads(page.input_value("#text"))


def start_flamant(page):
    press(page, "Pipe flow after Flamant")
    drawn(page, "Flamant")


def start_file(page, folder, name):
    (folder / name).write_text(PRODUCT)
    page.reload()
    press(page, name)
    drawn(page, "z from x and y")


def tab_to(page, selector):
    for _ in range(80):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {selector}")


def test_from_a_blank_equation_to_a_saved_sheet_by_keyboard_alone(page, folder, tmp_path):
    def type_at(selector, text):
        expect(page.locator(selector)).to_be_visible()
        tab_to(page, selector)
        first, *following = text.split("\t")
        page.keyboard.type(first)
        for words in following:
            page.keyboard.press("Tab")
            page.keyboard.type(words)

    expect(page.locator("#blank")).to_be_focused()
    page.keyboard.press("Enter")
    expect(field(page, "equations")).to_be_focused()
    page.keyboard.type("P = R * I^2")
    expect(page.locator("#rows var")).to_have_text(["P", "R", "I"])
    type_at("[data-field='variables.P.label']", "Power\tW")
    type_at("[data-field='variables.R.label']", "Resistance\tohm\t1\t1000")
    type_at("[data-field='variables.I.label']", "Current\tA\t0.1\t10")
    drawn(page, "Current")
    expect(page.locator("#accuracy")).to_contain_text("by eye")
    type_at("[data-known=I]", " ")
    text_has(page, 'given = ["R"]')
    type_at("[data-known=P]", " ")
    text_has(page, 'given = ["P", "R"]')
    tab_to(page, ".grip[data-name=P]")
    page.keyboard.press("ArrowLeft")
    text_has(page, "at = ")
    page.keyboard.press("Control+z")
    expect(page.locator("#redo")).to_be_enabled()
    assert "at" not in spec(page)["variables"]["P"]
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")
    with page.expect_download() as download:
        type_at("[aria-label='Download PDF']", " ")
    download.value.save_as(tmp_path / "a.pdf")
    assert nomogram.verify(tmp_path / "a.pdf").ok
    assert nomogram.load(folder / "chart.toml").read(R=10, I=2)["P"] == pytest.approx(40, rel=0.002)


def test_each_download_is_what_draw_makes_of_the_saved_spec(page, folder, run, tmp_path):
    start_flamant(page)
    press(page, "Sheet", "tab")
    field(page, "paper").select_option("A3")
    field(page, "sheet.lang").select_option("es")
    field(page, "office.number").fill("W-17")
    press(page, "Convert to US units")
    drawn(page, "gpm")
    drawn(page, "W-17")
    drawn(page, "Diámetro")
    page.fill("#name", "north")
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved")
    for suffix in ("pdf", "svg", "png", "dxf", "html"):
        with page.expect_download() as download:
            press(page, f"Download {suffix.upper()}")
        run(f"draw {folder / 'north.toml'} --format {suffix}")
        assert download.value.path().read_bytes() == (tmp_path / f"north.{suffix}").read_bytes()
    run("verify north.pdf north.svg")


def test_an_error_stands_at_its_field_and_the_last_sheet_stays(page):
    start_flamant(page)
    field(page, "variables.D.unit").fill("kg")
    expect(page.locator(".row[data-name=D] + .error")).to_contain_text("kg")
    expect(field(page, "variables.D.unit")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#state")).to_contain_text("Out of date")
    drawn(page, "Flamant")
    field(page, "variables.D.unit").fill("mm")
    expect(page.locator("#state")).to_have_text("")
    expect(page.locator(".error")).to_have_count(0)


def test_another_chart_is_picked_from_its_picture(page):
    start_flamant(page)
    press(page, "Other charts", "tab")
    other = page.locator("#pictures button", has_text="cartesian grid")
    accuracy = other.locator("b").inner_text()
    other.click()
    expect(page.locator("#accuracy")).to_contain_text("cartesian grid")
    expect(page.locator("#accuracy")).to_contain_text(accuracy)


def test_a_scale_is_clicked_changed_and_dragged_and_that_is_undone(page):
    def spine():
        box = page.locator(".grip[data-name=U]").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    start_flamant(page)
    x, y = spine()
    page.mouse.click(x, y)
    field(page, "variables.U.side").select_option("left")
    field(page, "variables.U.direction").select_option("down")
    field(page, "variables.U.colour").first.fill("#aa0000")
    field(page, "variables.U.numbers").fill("1.25")
    expect(page.locator("#paper .scale[data-variable=U]")).to_contain_text("1.25")
    text_has(page, "numbers = [1.25]")
    changed = {"side": "left", "direction": "down", "colour": "#aa0000"}
    assert changed.items() <= spec(page)["variables"]["U"].items()
    x, y = spine()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 15, y, steps=3)
    page.mouse.up()
    text_has(page, "at = ")
    assert spine()[0] == pytest.approx(x - 15, abs=3)
    for button, place in (("Undo", x), ("Redo", x - 15)):
        press(page, button)
        expect(page.locator("#view")).to_have_attribute("aria-busy", "true")
        expect(page.locator("#view")).to_have_attribute("aria-busy", "false")
        assert spine()[0] == pytest.approx(place, abs=3)


def test_a_reading_is_tried_with_the_edge(page):
    start_flamant(page)
    press(page, "Try a reading")
    edge = page.frame_locator("#edge")
    edge.locator("input[name=D]").fill("1000")
    edge.locator("input[name=U]").fill("1")
    assert float(edge.locator("input[name=Q]").input_value()) == pytest.approx(785.4, rel=0.001)


def test_a_table_or_a_saved_sheet_is_a_start(page, tmp_path):
    nomogram.load("manning").save(tmp_path / "issued.pdf")
    page.set_input_files("#upload", tmp_path / "issued.pdf")
    drawn(page, "Manning")
    shutil.copy(ROOT / "tests/cases/reports/pump-peak.csv", tmp_path)
    press(page, "New or open…")
    page.set_input_files("#upload", tmp_path / "pump-peak.csv")
    text_has(page, 'table = "pump-peak.csv"')
    drawn(page, "Q")


def test_the_text_and_the_file_are_followed_and_comments_are_kept(page, folder):
    start_file(page, folder, "own.toml")
    (folder / "own.toml").write_text(f'title = "From disk"\n{PRODUCT}')
    drawn(page, "From disk")
    page.click("#source summary")
    page.fill("#text", PRODUCT.replace("[1, 9] }", "[2, 50] }"))
    expect(field(page, "variables.y.high")).to_have_value("50")
    field(page, "variables.x.label").fill("Width")
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert all(part in (folder / "own.toml").read_text() for part in ("# mine", "# kept", "Width"))


def test_a_file_that_changed_is_not_overwritten_unasked(page, folder):
    start_file(page, folder, "shared.toml")
    field(page, "variables.x.label").fill("Mine")
    drawn(page, "Mine")
    (folder / "shared.toml").write_text(f"{PRODUCT}# theirs\n")
    press(page, "Save")
    press(page, "Cancel")
    assert "# theirs" in (folder / "shared.toml").read_text()
    press(page, "Save")
    press(page, "Overwrite it")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert "Mine" in (folder / "shared.toml").read_text()


def test_a_reload_loses_nothing_and_markup_stays_text(page):
    markup = "<img src=x onerror=f()>"
    start_flamant(page)
    field(page, "variables.D.label").fill(markup)
    drawn(page, "onerror")
    page.reload()
    expect(field(page, "variables.D.label")).to_have_value(markup)
    expect(page.locator("#saved")).to_have_text("Not saved")
    field(page, "variables.D.unit").fill(markup)
    expect(page.locator(".error")).to_contain_text("<img")
    assert page.locator("main img").count() == 0
