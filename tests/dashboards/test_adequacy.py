from playwright.sync_api import expect

from tests.support.browser import cell, choose, go_to, plot
from tests.support.feeds import happening
from tests.support.processes import wait_until
from tests.support.service import RunningService


def test_generation_and_a_grid_live(tabs, tmp_path):
    steady = 'kind = "generation"\nload = { peak_mw = 50, cost_per_mwh = 900 }\nunits = [%s]'
    units = (
        f'{{ id = "G{n}", capacity_mw = 40, failures_per_year = 5, repair_hours = 40 }}' for n in (1, 2, 3)
    )
    (tmp_path / "island.toml").write_text(steady % ", ".join(units))
    with RunningService(tmp_path, "island.toml", "rbts-composite", refining=True) as service:
        page, before = tabs(service, "/site/island"), service.snapshot("island")
        expect(page.locator("#status")).to_contain_text("Margin 70 MW")
        service.post(
            "island", [happening("failure", "G1", 60), happening("derate", "G2", 30, available_mw=25)]
        )
        expect(page.locator("#status")).to_contain_text("Margin 15 MW")
        expect(page.locator("#one-from-dark")).to_contain_text("sheds 25 MW")
        expect(page.locator("#out")).to_contain_text("at 25 MW")
        wait_until(lambda: plot(page, "diagram", "plot.layout.meta.margin_mw") == 15, "the chart")
        assert (
            service.snapshot("island")["indices"]["system"]["lole_hours"]
            > before["indices"]["system"]["lole_hours"]
        )
        choose(page, "what-if-parts", "G3")
        page.keyboard.press("Escape")
        expect(page.locator("#what-if")).to_contain_text("The margin would be -25 MW")
        go_to(page, "Indices")
        expect(cell(page, "outage-table", 0, "c1")).to_have_text("120")
        expect(page.locator("#adequacy-indices")).to_contain_text("±")
        go_to(page, "Planner")
        expect(page.locator("#plan-totals")).to_contain_text("LOLE")

        page = tabs(service, "/site/rbts-composite")
        assert (
            "only a unit can be derated"
            in service.post("rbts-composite", happening("derate", "L9", available_mw=5))["rejected"][0]
        )
        service.post("rbts-composite", happening("failure", "L9", 60))
        expect(page.locator("#status")).to_contain_text("is not served, at Bus 6")
        wait_until(lambda: plot(page, "diagram", "plot.layout.meta.loads_off") == ["Bus 6"], "the map")
        go_to(page, "Indices")
        expect(page.locator("#worst-states")).to_contain_text("L9")

        go_to(page, "Studies")
        expect(page.locator(".recommended")).to_be_visible()
        page.locator("#study-designs .dash-dropdown-clear").click()
        choose(page, "study-designs", "rbts")
        expect(page.locator(".recommended")).to_have_text("Best reserve: rbts + 3")
