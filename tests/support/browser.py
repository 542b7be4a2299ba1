"""The system's Chromium under Playwright, for tests and benchmarks."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.support.processes import find_program, wait_until

WALL_SCREEN = {"width": 1920, "height": 1080}
LAPTOP = {"width": 1366, "height": 768}
PATIENCE_MS = 60_000

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def open_browser(path=None, *options):
    path = path or find_program("chromium") or find_program("chromium-browser")
    if not path:
        raise FileNotFoundError("needs Chromium (Debian package chromium)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_QUIET, *options])
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A page of one service, which notes its errors, its loads and any request to another address."""

    def __init__(self, context, base_url):
        self.base_url = base_url
        self.errors = []
        self.outside_requests = []
        self.loads = 0
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note_message)
        self.page.on("request", self._note_request)
        self.page.on("load", self._note_load)

    def open(self, path):
        """Returns the page, once the service has pushed to it."""
        self.page.goto(self.base_url + path)
        self.page.wait_for_selector("#pulse[data-beat]", state="attached")
        return self.page

    def _note_message(self, message):
        # Dash only warns when a push is addressed to nothing.
        if message.type == "error" or "not found in layout" in message.text:
            self.errors.append(message.text)

    def _note_request(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.netloc != urlsplit(self.base_url).netloc:
            self.outside_requests.append(request.url)

    def _note_load(self, _):
        self.loads += 1


def plot(page, name, expression):
    """The value of a JavaScript expression in `plot`, the Plotly element in that graph."""
    page.wait_for_selector(f"#{name} .js-plotly-plot .main-svg", state="attached")
    return page.eval_on_selector(f"#{name} .js-plotly-plot", f"plot => {expression}")


def click_on_diagram(page, component):
    page.wait_for_selector("#diagram .imagelayer image")
    x, y = plot(
        page,
        "diagram",
        f"""{{
        const trace = plot._fullData[0], n = trace.customdata.indexOf({component!r});
        const box = plot.getBoundingClientRect();
        const {{xaxis, yaxis}} = plot._fullLayout;
        return [box.x + xaxis._offset + xaxis.d2p(trace.x[n]), box.y + yaxis._offset + yaxis.d2p(trace.y[n])];
    }}""",
    )
    page.mouse.move(x, y, steps=2)
    page.wait_for_selector("#diagram .hovertext")
    page.mouse.click(x, y)


def zoom(page, name):
    """Drags over the middle of a graph, and returns the new range of its x axis."""
    before, box = plot(page, name, "plot._fullLayout.xaxis.range"), page.locator(f"#{name}").bounding_box()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.3 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.6 * box["height"], steps=4)
    page.mouse.up()
    return wait_until(
        lambda: (now := plot(page, name, "plot._fullLayout.xaxis.range")) != before and now, "zoom"
    )


def choose(page, dropdown, label):
    page.click(f"#{dropdown}")
    page.get_by_role("option", name=label, exact=True).click()


def cell(page, grid, row, column):
    return page.locator(f'#{grid} .ag-row[row-index="{row}"] [col-id="{column}"]')


def go_to(page, tab):
    page.locator(".tabs").get_by_role("link", name=tab).click()
