"""The demo's memory, all its processes together, beside a process that only imports its libraries."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

from tests.support.browser import open_browser
from tests.support.processes import GRIDRISK, accepts_connections, free_port, stop_process, wait_until

_WATCH_S = 90
_IMPORTS = "import aiomqtt, amqtt.broker, dash, fastapi, numba, psutil, scipy.sparse, sqlmodel, uvicorn"


def _resident_mb(process: psutil.Process) -> float:
    """Pages that processes share count once for each, so this errs high."""
    total = 0
    for member in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total / 1e6


def measure() -> dict[str, float]:
    port = free_port()
    command = [*GRIDRISK, "demo", "--port", str(port), "--mqtt-port", str(free_port())]
    demo = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak_mb = 0.0
    try:
        wait_until(lambda: accepts_connections(port), "the demo to listen")
        with open_browser() as browser:
            browser.new_page().goto(f"http://127.0.0.1:{port}/")
            for _ in range(_WATCH_S * 4):
                peak_mb = max(peak_mb, _resident_mb(psutil.Process(demo.pid)))
                time.sleep(0.25)
    finally:
        stop_process(demo)
    probe = f"{_IMPORTS}; print(psutil.Process().memory_info().rss / 1e6)"
    return {"demo_mb": peak_mb, "libraries_mb": float(subprocess.check_output([sys.executable, "-c", probe]))}
