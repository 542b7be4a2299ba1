"""The system's Chromium under Playwright, for tests and benchmarks."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.support.processes import find_program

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
def open_browser(path=None):
    path = path or find_program("chromium") or find_program("chromium-browser")
    if not path:
        raise FileNotFoundError("needs Chromium (Debian package chromium)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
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
