import subprocess
from contextlib import suppress

import httpx

from simulators.demo import SITES
from tests.support.processes import GRIDRISK, free_port, stop_process, wait_until


def test_the_demo_has_history_and_moves_by_itself(tmp_path):
    port = free_port()
    with (tmp_path / "output").open("w") as output:
        demo = subprocess.Popen(
            [*GRIDRISK, "demo", "--port", str(port), "--mqtt-port", "0"], stdout=output, stderr=output
        )

    def counts():
        with suppress(httpx.TransportError):
            sites = httpx.get(f"http://127.0.0.1:{port}/api/v1/sites", trust_env=False).json()
            stored = [site["events_stored"] or 0 for site in sites]
            return min(stored) > 20 and stored

    try:
        first = wait_until(counts, "every site's history", 180)
        wait_until(lambda: sum(counts()) > sum(first) + 2, "more events")
    finally:
        stop_process(demo)
    assert (len(first), demo.returncode) == (len(SITES), 0)
    assert "Traceback" not in (tmp_path / "output").read_text()
