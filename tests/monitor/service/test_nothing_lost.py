"""20,000 events through Mosquitto and through every fault, on both kinds of database, with a screen watching."""

import random
import sqlite3
import time
from contextlib import closing, contextmanager

from playwright.sync_api import expect

from monitor.store import Store
from tests.support.browser import LAPTOP, PATIENCE_MS, Tab, open_browser
from tests.support.feeds import Firehose, in_order, past_outages
from tests.support.postgres import PASSWORD, run_sql
from tests.support.processes import Mosquitto, wait_until
from tests.support.service import RunningService

SITE = "single-bus"
TOPIC = f"gridrisk/{SITE}/events"


def numbered(events):
    return [event | {"source": "rtu", "seq": seq} for seq, event in enumerate(events, 1)]


@contextmanager
def refusing_writes(db):
    if "://" in db:
        run_sql(db, "ALTER TABLE events ADD CONSTRAINT no_room CHECK (false) NOT VALID")
        yield
        run_sql(db, "ALTER TABLE events DROP CONSTRAINT no_room")
    else:
        with closing(sqlite3.connect(db, timeout=60, isolation_level=None)) as other:
            other.execute(
                "CREATE TRIGGER room BEFORE INSERT ON events BEGIN SELECT RAISE(FAIL, 'no room'); END"
            )
            yield
            other.execute("DROP TRIGGER room")


@contextmanager
def down(db, request):
    if "://" in db:
        server = request.getfixturevalue("postgres")
        server.crash()
        try:
            yield
        finally:
            server.start()
    else:
        with closing(sqlite3.connect(db, timeout=60, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield


def test_no_fault_loses_or_doubles_an_event(tmp_path, db, mosquitto, chromium_path, request):
    events, chance = numbered(past_outages(20_000)), random.Random(7)
    parts = (events[first : first + 2500] for first in range(0, len(events), 2500))

    @contextmanager
    def flowing():
        """A part is on its way when the block begins. As any publisher must, this sends again what had no answer."""
        part = next(parts)
        with Firehose(mosquitto.port, TOPIC, part) as feed:
            time.sleep(chance.uniform(0, 0.15))
            yield
        answered = set(feed.acknowledged)
        Firehose(mosquitto.port, TOPIC, [own for n, own in enumerate(part) if n not in answered]).send_all()

    with (
        RunningService(tmp_path, SITE, broker=mosquitto.url, db=db, options=["--clock", "log"]) as service,
        open_browser(chromium_path) as browser,
    ):
        page = Tab(browser.new_context(viewport=LAPTOP), service.url).open(f"/site/{SITE}")

        def banner_says(words):
            expect(page.locator(".banner:visible", has_text=words)).to_be_visible(timeout=PATIENCE_MS)

        def all_is_well():
            expect(page.locator(".banner:visible")).to_have_count(0, timeout=PATIENCE_MS)

        for turn in range(3):
            with flowing():
                service.kill()
                if turn == 0:
                    banner_says("no connection to the service")
            service.start(healthy=False)
        all_is_well()
        with flowing():
            mosquitto.stop()
            banner_says("The broker at")
            mosquitto.start()
        all_is_well()
        for fault in (refusing_writes(db), down(db, request)):
            with fault, flowing():
                banner_says("The database is failing")
                for _ in range(15):  # while other tables can still be written, too
                    assert service.http.get("/healthz").status_code == 503
                    time.sleep(0.1)
            all_is_well()
        with flowing():
            for worker in service.workers():
                worker.kill()
        with flowing():
            service.stop()
            assert service.process.returncode == 0
        service.start()
        snapshot = service.wait_for_events(SITE, len(events))
        all_is_well()
        assert PASSWORD not in service.output
    with Store(db) as store:
        assert sorted(own.id for own in store.events_after(SITE, 0)) == sorted(own["id"] for own in events)
    assert (snapshot["events_stored"], snapshot["events_rejected"]) == (20_000, 0)
    assert snapshot["rates"] == in_order(tmp_path, SITE, events)[1]


def test_events_that_a_broker_drops_show_as_a_gap(tmp_path, mosquitto):
    broker, events = Mosquitto(tmp_path, queue=100), numbered(past_outages(400))
    with broker, RunningService(tmp_path, SITE, broker=broker.url) as service:
        service.stop()
        Firehose(broker.port, TOPIC, events[:-1]).send_all()
        service.start()
        service.wait_for_events(SITE, 100)
        service.publish(SITE, events[-1])
        gaps = wait_until(
            lambda: [own for own in service.snapshot(SITE)["alarms"] if own["kind"] == "sequence_gap"],
            "the gap",
        )
        assert gaps[0]["message"] == "299 events from rtu never arrived (seq 101 to 399)."
