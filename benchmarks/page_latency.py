"""From publishing an event to Mosquitto until the Site page has drawn it, beside the service's own share."""

import json
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import psutil
from playwright.sync_api import Browser

from tests.support.browser import LAPTOP, WALL_SCREEN, Tab, open_browser
from tests.support.feeds import Firehose
from tests.support.processes import Mosquitto
from tests.support.service import RunningService

_SITE = "breaker-and-a-half-a"
_WARM_UPS, _SAMPLES = 2, 40
_PAUSE_MS = 700

# Resolves, to the time, on the first frame in which the diagram and the exposure have both changed.
_WATCH = """isOff => {
    const exposure = () => document.getElementById("exposure").textContent;
    const plot = document.querySelector("#diagram .js-plotly-plot");
    const before = exposure();
    let isDrawn = false;
    plot.removeAllListeners("plotly_afterplot");
    plot.on("plotly_afterplot", () => { isDrawn = plot.layout.meta.loads_off.includes("LP1") === isOff });
    window.changed = new Promise((resolve, reject) => {
        const look = () => isDrawn && exposure() !== before ? resolve(Date.now()) : requestAnimationFrame(look);
        look();
        setTimeout(() => reject(new Error("the page did not change")), 60000);
    });
}"""


def _open_in_background(browser: Browser, url: str, paths: Sequence[str]) -> None:
    """Each with its own connection. Other people's browsers run on other machines, so these get the CPU last."""
    before = set(psutil.Process().children(recursive=True))
    for path in paths:
        Tab(browser.new_context(viewport=LAPTOP), url).open(path).wait_for_timeout(1500)
    for process in set(psutil.Process().children(recursive=True)) - before:
        with suppress(psutil.Error, ProcessLookupError):
            for thread in process.threads() if "--type=renderer" in " ".join(process.cmdline()) else ():
                os.sched_setscheduler(thread.id, os.SCHED_IDLE, os.sched_param(0))


def _samples_ms(service: RunningService, site: str, other_pages: Sequence[str]) -> list[tuple[float, float]]:
    """For each event, the time to the changed page and the time to its snapshot."""
    samples = []
    with open_browser() as browser:
        _open_in_background(browser, service.url, other_pages)
        page = Tab(browser.new_context(viewport=WALL_SCREEN), service.url).open(f"/site/{site}")
        page.wait_for_selector("#diagram .imagelayer image")
        for number in range(_WARM_UPS + _SAMPLES):
            is_off = number % 2 == 0
            page.wait_for_timeout(_PAUSE_MS)
            page.evaluate(_WATCH, is_off)
            event = {"component": "T1", "event": "failure" if is_off else "repair"}
            payload = json.dumps(event | {"time": datetime.now(UTC).isoformat()})
            published_s = time.time()
            Firehose(service.mqtt_port, f"gridrisk/{site}/events", [payload.encode()]).send_all()
            drawn_ms = page.evaluate("window.changed")
            evaluated_s = datetime.fromisoformat(service.snapshot(site)["computed_at"]).timestamp()
            samples.append((drawn_ms - published_s * 1000, (evaluated_s - published_s) * 1000))
    return samples[_WARM_UPS:]


def measure() -> dict[str, float]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        RunningService(folder, _SITE, broker=broker.url, refining=True) as service,
    ):
        service.wait_for(_SITE, lambda snapshot: snapshot["monte_carlo"], "the first Monte Carlo run")
        return latencies(service, _SITE)


def latencies(service: RunningService, site: str, other_pages: Sequence[str] = ()) -> dict[str, float]:
    to_page, to_snapshot = zip(*_samples_ms(service, site, other_pages), strict=True)
    return {
        "page_median_ms": statistics.median(to_page),
        "page_p95_ms": statistics.quantiles(to_page, n=20, method="inclusive")[-1],
        "snapshot_median_ms": statistics.median(to_snapshot),
    }
