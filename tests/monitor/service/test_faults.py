"""The real command, with real brokers, through disorder, crashes and outages."""

import json
import random
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import psutil
import pytest

from monitor.store import Store
from tests.support.feeds import Firehose, happening, in_order, past_outages
from tests.support.processes import find_program, wait_until
from tests.support.service import RunningService

SITE = "single-bus"
TOPIC = f"gridrisk/{SITE}/events"


@pytest.fixture(params=["embedded", "mosquitto"])
def service(request, tmp_path):
    broker = request.getfixturevalue("mosquitto").url if request.param == "mosquitto" else None
    with RunningService(tmp_path, SITE, broker=broker, options=["--clock", "log"]) as service:
        service.is_embedded = broker is None
        yield service


def stored_ids(service):
    with Store(service.db) as store:
        return [event.id for event in store.events_after(SITE, 0)]


def retained(port, topic):
    command = [
        find_program("mosquitto_sub"),
        "-h",
        "127.0.0.1",
        "-p",
        str(port),
        "-t",
        topic,
        "-C",
        "1",
        "-W",
        "60",
    ]
    return subprocess.check_output(command, text=True).strip()


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_shuffled_repeating_burst_split_by_sigkill_ends_as_if_in_order(service, tmp_path):
    events = [
        *past_outages(3000),
        {"id": "last", "component": "T1", "event": "failure", "time": "2021-01-01"},
    ]
    sent = [*events, *events[::10], b"{junk", {"component": "T9"}]
    random.Random(1).shuffle(sent)
    broken = {sent.index(b"{junk"), sent.index({"component": "T9"})}
    service.snapshot(SITE)
    workers = service.workers()
    with Firehose(service.mqtt_port, TOPIC, sent) as feed:
        wait_until(lambda: service.get(f"/api/v1/sites/{SITE}/events", limit=1), "the first commit")
        feed.wait(1)
        service.kill()
        if not service.is_embedded:
            feed.wait()
    acknowledged = set(feed.acknowledged)
    if service.is_embedded:
        promised = {sent[place]["id"] for place in acknowledged if place not in broken}
        assert promised <= set(stored_ids(service))
    wait_until(lambda: workers and all(map(is_gone, workers)), "the workers to end with the service")

    service.start()
    unanswered = [message for place, message in enumerate(sent) if place not in acknowledged]
    Firehose(service.mqtt_port, TOPIC, unanswered).send_all()
    snapshot = service.wait_for(
        SITE, lambda s: (s["events_stored"], s["events_rejected"]) == (len(events), 2)
    )
    folded, rates = in_order(tmp_path, SITE, events)
    assert sorted(stored_ids(service)) == sorted(event["id"] for event in events)
    assert snapshot["rates"] == rates
    assert snapshot["outages"] == [outage.model_dump(mode="json") for outage in folded.open_outages]
    assert (snapshot["out_of_service"], snapshot["loads_off"]) == (["T1"], ["LP1"])
    evaluations = service.http.get("/metrics").text.split(f'gridrisk_evaluations_total{{site="{SITE}"}} ')[1]
    assert float(evaluations.split()[0]) < len(events) / 20


def test_a_database_that_refuses_writes_for_a_while_shows_and_loses_nothing(service):
    events = past_outages(200)
    with closing(sqlite3.connect(service.db, timeout=60, isolation_level=None)) as other:
        for table in ("events", "sites"):
            other.execute(
                f"CREATE TRIGGER {table} BEFORE INSERT ON {table} BEGIN SELECT RAISE(FAIL, 'no room'); END"
            )
        with Firehose(service.mqtt_port, TOPIC, events) as feed:
            wait_until(lambda: not service.health()["database_ok"], "the fault to show")
            answer = service.http.get("/healthz")
            assert (answer.status_code, "no room" in answer.text) == (503, True)
            assert service.http.post(f"/api/v1/sites/{SITE}/events", json=events[0]).status_code == 503
            assert not (service.is_embedded and feed.acknowledged)
            other.executescript("DROP TRIGGER events; DROP TRIGGER sites")
            feed.wait()
    service.wait_for_events(SITE, 200)
    assert stored_ids(service) == [event["id"] for event in events]
    wait_until(lambda: service.health()["problems"] == [], "the fault to clear")


def test_the_service_outlasts_its_broker_and_leaves_a_will(tmp_path, mosquitto):
    with RunningService(tmp_path, SITE, broker=mosquitto.url) as service:
        assert retained(mosquitto.port, "gridrisk/status") == "online"
        mosquitto.stop()
        wait_until(lambda: not service.health()["broker_connected"], "the loss to show")
        assert service.http.get("/healthz").status_code == 503
        assert service.post(SITE, happening("failure", "L1"))["stored"] == 1
        mosquitto.start()
        wait_until(lambda: service.health()["broker_connected"], "the reconnection")
        service.publish(SITE, happening("failure", "L2"))
        assert service.wait_for_events(SITE, 2)["loads_off"] == ["LP1", "LP2"]
        assert json.loads(retained(mosquitto.port, f"gridrisk/{SITE}/equipment"))["aliases"]["T1"] == []
        service.kill()
        wait_until(lambda: retained(mosquitto.port, "gridrisk/status") == "offline", "the will")


def test_a_dead_worker_is_replaced_and_ctrl_c_stops_everything_cleanly(tmp_path, mosquitto):
    with RunningService(tmp_path, SITE, broker=mosquitto.url) as service:
        service.snapshot(SITE)
        for worker in service.workers():
            worker.kill()
        service.post(SITE, happening("failure", "T1"))
        assert service.wait_for_events(SITE, 1)["loads_off"] == ["LP1"]
        workers = service.workers()
        for process in (service.process, workers[0]):  # a terminal sends it to them all
            process.send_signal(signal.SIGINT)
        assert service.process.wait(60) == 0
        assert all(map(is_gone, workers))
        assert retained(mosquitto.port, "gridrisk/status") == "offline"
    with closing(sqlite3.connect(service.db)) as connection:
        (body,) = connection.execute("SELECT body FROM snapshots").fetchone()
        points = [json.loads(body) for (body,) in connection.execute("SELECT body FROM exposure_points")]
    assert json.loads(body)["loads_off"] == ["LP1"]
    assert {point["loads_off"] for point in points} == {0, 1}
