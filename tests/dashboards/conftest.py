import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, PATIENCE_MS, WALL_SCREEN, Tab, open_browser

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(params=[WALL_SCREEN, LAPTOP], ids=["wall", "laptop"])
def screen(request):
    return request.param


@pytest.fixture
def tabs(chromium_path):
    """Opens a browser for each user. Unless a fault is expected, none may show an error, reload or call out."""
    opened = []
    with open_browser(chromium_path) as browser:

        def open_tab(service, path, screen=LAPTOP, expects_faults=False):
            tab = Tab(browser.new_context(viewport=screen), service.url)
            opened.append((tab, expects_faults))
            return tab.open(path)

        yield open_tab
    for tab, expects_faults in opened:
        assert tab.outside_requests == []
        # The service stops before the browser does.
        errors = [error for error in tab.errors if "ERR_CONNECTION" not in error and "WebSocket" not in error]
        assert expects_faults or (errors, tab.loads) == ([], 1)
