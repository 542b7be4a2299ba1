import time

from playwright.sync_api import expect

from tests.support.browser import cell, choose, click_on_diagram, go_to, plot, zoom
from tests.support.feeds import happening
from tests.support.processes import wait_until
from tests.support.service import RunningService

SITE = "single-bus"


def loads_off(page):
    return plot(page, "diagram", "plot.layout.meta.loads_off")


def test_a_shift(tabs, screen, tmp_path, mosquitto):
    with RunningService(tmp_path, SITE, broker=mosquitto.url, refining=True) as service:
        page = tabs(service, "/", screen)
        page.click(".site-row.normal")
        expect(page.locator("#status")).to_contain_text("Every load is supplied")
        normal = page.text_content("#exposure")

        service.publish(SITE, happening("maintenance_start", "L1", expected_end=time.time() + 86_400))
        expect(page.locator("#one-from-dark .chip.new")).to_have_text(["L2", "CB2"])
        click_on_diagram(page, "L2")
        expect(page.locator("#what-if")).to_contain_text("blacks out LP1 and LP2")
        assert (loads_off(page), service.snapshot(SITE)["out_of_service"]) == ([], ["L1"])

        page.click("#acknowledge-all")
        expect(page.locator("#alarm-feedback")).to_contain_text("Type your name")
        zoomed = zoom(page, "diagram")
        page.locator("#user").press_sequentially("Night d")
        service.publish(SITE, happening("failure", "T1", mode="passive", cause="<b>Buchholz</b>"))
        wait_until(lambda: loads_off(page) == ["LP1"], "the diagram to change")
        expect(page.locator("#exposure")).not_to_have_text(normal)
        expect(page.locator("#out .entry").first).to_contain_text("<b>Buchholz</b>")
        expect(page.locator("#what-if")).to_contain_text("blacks out LP2.")
        assert plot(page, "diagram", "plot._fullLayout.xaxis.range") == zoomed
        page.keyboard.type("esk")

        page.locator(".alarm.load_off .acknowledge").click()
        expect(page.locator(".alarm.load_off")).to_contain_text("✓ Night desk")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        go_to(page, "Events")
        cell(page, "log", 0, "c1").click()
        page.locator("#entry-cause").press_sequentially("Relay res")
        service.publish(SITE, happening("close", "CB4"))
        expect(page.locator("#log-note")).to_have_text("3 events")
        expect(page.locator("#log .ag-row-selected [col-id=c1]")).to_have_text("T1")
        page.keyboard.type("et")
        choose(page, "entry-component", "T1 (transformer)")
        choose(page, "entry-kind", "Repaired, back in service")
        page.click("#record")
        expect(cell(page, "log", 0, "c3")).to_have_text("Relay reset")

        go_to(page, "Indices")
        expect(page.locator(".interruptions")).to_contain_text("Buchholz")
        wait_until(lambda: plot(page, "periods", "plot.data.length"), "the periods to be drawn")
        go_to(page, "Equipment")
        expect(page.locator("#components")).to_contain_text("T1")
        go_to(page, "Alarms")
        expect(page.locator("#alarm-record")).to_contain_text("Night desk")


def test_old_numbers_never_look_live(tabs, tmp_path, mosquitto):
    with RunningService(tmp_path, SITE, broker=mosquitto.url) as service:
        page = tabs(service, f"/site/{SITE}", expects_faults=True)
        mosquitto.stop()
        expect(page.locator("#banner")).to_contain_text("out of reach")
        mosquitto.start()
        expect(page.locator("#banner")).to_be_empty()
        service.kill()
        expect(page.locator("#lost-banner")).to_be_visible()
        service.start()
        service.publish(SITE, happening("failure", "T1"))
        expect(page.locator("#lost-banner")).to_be_hidden()
        expect(page.locator("#status")).to_contain_text("no supply")
