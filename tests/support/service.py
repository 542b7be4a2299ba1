"""`gridrisk serve` in a subprocess, on free loopback ports."""

import json
import subprocess
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil

from tests.support.processes import GRIDRISK, find_program, free_port, stop_process, wait_until


class RunningService:
    """`with RunningService(folder, "single-bus") as service:` serves until the block ends.

    Without `broker` (a URL) it runs the embedded one. `stop` or `kill`, then `start`, restarts it on the same
    database and ports. Monte Carlo runs only with `refining`.
    """

    def __init__(self, folder, *models, broker=None, db=None, options=(), refining=False):
        self.folder = Path(folder)
        self.models = list(models)
        self.db = db or self.folder / "service.db"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.mqtt_port = urlsplit(broker).port if broker else free_port()
        self.broker_url = broker or f"mqtt://127.0.0.1:{self.mqtt_port}"
        self._options = [*(("--broker", broker) if broker else ("--mqtt-port", self.mqtt_port)), *options]
        self._options += [] if refining else ["--refine-after", 3600]
        self._output_file = self.folder / f"service-{self.port}.log"
        self.http = httpx.Client(base_url=self.url, timeout=90, trust_env=False)
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, failure=True, *_):
        self.stop()
        self.http.close()
        if failure:
            print(self.output)
        else:
            assert "Traceback" not in self.output, self.output

    @property
    def output(self):
        return self._output_file.read_text()

    def start(self, healthy=True):
        """Returns once it is subscribed and evaluated or, with `healthy=False`, once it answers at all."""
        arguments = ["serve", *self.models, "--db", self.db, "--port", self.port, *self._options]
        with self._output_file.open("a") as output:
            self.process = subprocess.Popen(
                [*GRIDRISK, *map(str, arguments)], cwd=self.folder, stdout=output, stderr=subprocess.STDOUT
            )

        def ready():
            assert self.process.poll() is None, self.output
            with suppress(httpx.TransportError):
                return self.http.get("/healthz").is_success or not healthy

        wait_until(ready, "the service to start", 120)

    def stop(self):
        if self.process:
            stop_process(self.process)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def workers(self):
        return [
            own for own in psutil.Process(self.process.pid).children() if "spawn_main" in str(own.cmdline())
        ]

    def get(self, path, **parameters):
        """The JSON of a route that must succeed."""
        return self.http.get(path, params=parameters).raise_for_status().json()

    def health(self):
        return self.http.get("/healthz").json()

    def snapshot(self, site):
        return self.get(f"/api/v1/sites/{site}/snapshot")

    def wait_for(self, site, condition, what="the snapshot to change", timeout_s=120):
        """The first snapshot that meets `condition(snapshot)`."""

        def met():
            response = self.http.get(f"/api/v1/sites/{site}/snapshot")
            return response.is_success and condition(snapshot := response.json()) and snapshot

        return wait_until(met, what, timeout_s)

    def wait_for_events(self, site, count):
        return self.wait_for(site, lambda snapshot: snapshot["events_stored"] >= count, f"{count} events")

    def post(self, site, events):
        """Sends an event or a list of them over HTTP, and returns the receipt."""
        return self.http.post(f"/api/v1/sites/{site}/events", json=events).json()

    def publish(self, site, *events):
        """Sends each event, list of events or line of text as one message, with mosquitto_pub."""
        lines = "".join((event if isinstance(event, str) else json.dumps(event)) + "\n" for event in events)
        command = [find_program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(self.mqtt_port), "-q", "1"]
        payload = ["-l"] if len(events) > 1 else ["-s"]
        subprocess.run(
            [*command, "-t", f"gridrisk/{site}/events", *payload],
            input=lines.encode(),
            check=True,
            timeout=120,
        )
