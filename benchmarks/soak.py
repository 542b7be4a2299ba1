"""Ten minutes of 500 events a second through Mosquitto, each its own message, over ten stations."""

import random
import statistics
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.many_sites import station_files
from tests.support.feeds import Firehose
from tests.support.processes import Mosquitto
from tests.support.service import RunningService

_SITES, _PER_SITE_AND_SECOND, _MINUTES = 10, 50, 10


def _a_seconds_events(second: int, chance: random.Random) -> list[dict[str, object]]:
    start, events = datetime.now(UTC) - timedelta(seconds=1), []
    for number in range(_PER_SITE_AND_SECOND):
        if number % 2 == 0:
            component = chance.choice(["L1", "L2", "T1", "T2", "CB1", "CB3"])
        seq, own_time = second * _PER_SITE_AND_SECOND + number, start + timedelta(seconds=number / 100)
        event = {"id": str(seq), "component": component, "event": ("failure", "repair")[number % 2]}
        events.append(event | {"time": own_time.isoformat(), "source": "rtu", "seq": seq})
    return events


def memory_by_second_mb(service: RunningService, seconds: int) -> list[float]:
    process, chance, started_s, memory_mb = (
        psutil.Process(service.process.pid),
        random.Random(0),
        time.time(),
        [],
    )
    for second in range(seconds):
        time.sleep(max(started_s + second - time.time(), 0))
        for site in range(_SITES):
            Firehose(
                service.mqtt_port, f"gridrisk/s{site}/events", _a_seconds_events(second, chance)
            ).send_all()
        memory_mb.append(sum(own.memory_info().rss for own in (process, *process.children())) / 1e6)
    assert time.time() - started_s < seconds + 5, "the events could not be sent at the full rate"
    for site in range(_SITES):
        service.wait_for(
            f"s{site}", lambda own: own["events_stored"] == seconds * _PER_SITE_AND_SECOND, timeout_s=10
        )
    return memory_mb


def measure() -> dict[str, float]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        RunningService(
            folder, *station_files(Path(folder), _SITES), broker=broker.url, refining=True
        ) as service,
    ):
        for site in service.get("/api/v1/sites"):  # or the Monte Carlo worker would load its libraries midway
            service.wait_for(site["site"], lambda own: own["monte_carlo"], "the first Monte Carlo run")
        memory_mb = memory_by_second_mb(service, 60 * _MINUTES)
    return {"early_mb": statistics.median(memory_mb[105:135]), "end_mb": statistics.median(memory_mb[-30:])}
