"""The Equipment page of 1,111 components: from an event to the changed table, and from a click to the sorted one."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tests.support.browser import WALL_SCREEN, Tab, open_browser
from tests.support.feeds import happening
from tests.support.logs import write_long_log
from tests.support.processes import GRIDRISK
from tests.support.service import RunningService

_SAMPLES = 10
_TOP = """document.querySelector('#components .ag-row[row-index="0"] [col-id="%s"]')?.textContent"""


def _measure(components: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        write_long_log(Path(folder, "log.csv"), 12 * components, components)
        for arguments in (
            "init --from-log log.csv --type-by Voltage -o lines.toml",
            "import log.csv --model lines.toml --db service.db",
        ):
            subprocess.run([*GRIDRISK, *arguments.split()], cwd=folder, capture_output=True, check=True)
        with RunningService(folder, "lines.toml", refining=True) as service, open_browser() as browser:
            page = Tab(browser.new_context(viewport=WALL_SCREEN), service.url).open("/site/lines/equipment")
            page.wait_for_function(_TOP % "c0")

            def milliseconds(action: Callable[[], object], column: str) -> float:
                page.wait_for_timeout(700)
                before, started_s = page.evaluate(_TOP % column), time.perf_counter()
                action()
                page.wait_for_function(
                    f"before => ![before, undefined].includes({_TOP % column})", arg=before
                )
                return 1000 * (time.perf_counter() - started_s)

            def fail() -> None:
                service.post("lines", [happening("failure", worst, 0.5), happening("repair", worst, 0.4)])

            worst = page.evaluate(_TOP % "c0")
            updates = [milliseconds(fail, "c2") for _ in range(_SAMPLES)]
            heading = page.locator('#components .ag-header-cell[col-id="c0"]')
            sorts = [milliseconds(heading.click, "c0") for _ in range(_SAMPLES)]
    return statistics.median(updates), statistics.median(sorts)


def measure() -> dict[str, float]:
    (update_ms, sort_ms), (small_update_ms, small_sort_ms) = _measure(1111), _measure(20)
    return {
        "update_ms": update_ms,
        "sort_ms": sort_ms,
        "small_update_ms": small_update_ms,
        "small_sort_ms": small_sort_ms,
    }
