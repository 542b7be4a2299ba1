"""The diagram in Chromium, with the real Plotly."""

import pytest
from playwright.sync_api import expect, sync_playwright
from plotly.offline import get_plotlyjs

from dashboards.diagram import diagram_figure, diagram_svg, lay_out
from tests.dashboards.diagram.networks import Builder
from tests.dashboards.diagram.states import view

MARKUP = "<i>R&amp;D</i> %{x}"
DRAW = "figure => Plotly.react('plot', figure).then(() => null)"
RANGES = "[...plot.layout.xaxis.range, ...plot.layout.yaxis.range]"


@pytest.fixture
def page(chromium_path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path)
        yield browser.new_page()
        browser.close()


@pytest.fixture(scope="module")
def layout():
    net = Builder()
    net.supply("source", "WWW Mmm @ 100%", net.bus("Main board 0.4 kV"), "breaker QUICK-DOG")
    net.series("Main board 0.4 kV", "out", "breaker jumpy_fox", "transformer ÄÖ Жщ")
    net.add("cable", MARKUP, "out", "end")
    net.load("Lift #2 (east)", "end")
    return lay_out(net.model("site"))


def test_every_word_fits_the_room_kept_for_it(page, layout):
    page.set_content(diagram_svg(layout, view(layout.model, faulted=["ÄÖ Жщ"], maintained=["QUICK-DOG"])))
    widths = dict(
        page.eval_on_selector_all("svg > text", "all => all.map(t => [t.textContent, t.getBBox().width])")
    )
    for symbol in layout.symbols:
        assert widths.pop(symbol.caption.text) <= symbol.caption.name_box.width, symbol.item.id
    assert "FAULT" in widths
    assert max(widths.values()) <= layout.symbols[0].caption.tag_box.width


def test_hover_click_and_zoom(page, layout):
    page.set_content('<div id="plot" style="width: 900px; height: 600px"></div>')
    page.add_script_tag(content=get_plotlyjs())
    figure = diagram_figure(layout, None)
    page.evaluate(DRAW, figure)
    page.evaluate("() => { plot.on('plotly_click', event => window.clicked = event.points[0].customdata) }")

    point = page.locator(".point").nth(figure["data"][0]["customdata"].index(MARKUP)).bounding_box()
    x, y = point["x"] + point["width"] / 2, point["y"] + point["height"] / 2
    symbol = next(symbol for symbol in layout.symbols if symbol.item.id == MARKUP)
    image = page.locator(".imagelayer image").evaluate_all(
        "all => all.map(i => i.getBoundingClientRect().toJSON()).sort((a, b) => b.height - a.height)[0]"
    )
    scale = image["width"] / layout.bounds.width
    assert x == pytest.approx(image["x"] + (symbol.box.centre.x - layout.bounds.left) * scale, abs=1)
    assert y == pytest.approx(image["y"] + (symbol.box.centre.y - layout.bounds.top) * scale, abs=1)

    page.mouse.move(x, y)
    expect(page.locator(".hovertext")).to_contain_text(f"{MARKUP}, cable", timeout=30_000)
    page.mouse.click(x, y)
    assert page.wait_for_function("() => window.clicked").json_value() == MARKUP

    page.evaluate("() => { plot.on('plotly_relayout', () => window.zoomed = true) }")
    whole = page.evaluate(RANGES)
    assert whole[0] <= layout.bounds.left < layout.bounds.right <= whole[1]
    page.mouse.move(200, 100)
    page.mouse.down()
    page.mouse.move(600, 350, steps=3)
    page.mouse.up()
    page.wait_for_function("() => window.zoomed")
    zoomed = page.evaluate(RANGES)
    assert zoomed[1] - zoomed[0] < 0.6 * (whole[1] - whole[0])
    for now in (view(layout.model, faulted=[MARKUP]), None):
        page.evaluate(DRAW, diagram_figure(layout, now))
        assert page.evaluate("plot.layout.meta.faulted") == ([MARKUP] if now else [])
        assert page.evaluate(RANGES) == pytest.approx(zoomed)
