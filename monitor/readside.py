"""What dashboards and the HTTP routes may ask of the running monitor."""

from collections.abc import AsyncIterator, Sequence
from datetime import datetime
from typing import Protocol

from engine.history import Outage
from engine.model.schema import SiteModel
from engine.results import Result
from monitor.snapshot import Snapshot


class StoredEvent(Result):
    number: int  # rises in order of storing
    id: str  # as given, or else made from the content; what a `void` names
    component: str | None
    event: str
    time: datetime
    received_at: datetime
    mode: str | None = None
    cause: str | None = None
    outage: str | None = None
    expected_end: datetime | None = None
    available_mw: float | None = None
    voids: str | None = None
    source: str | None = None
    seq: int | None = None
    voided: bool = False


class RejectedMessage(Result):
    number: int
    site: str
    received_at: datetime
    reason: str
    payload: str


class Receipt(Result):
    """What became of the events in one message."""

    stored: int
    duplicates: int
    rejected: list[str]  # the reasons


class ExposurePoint(Result):
    clock: datetime
    expected_cost_24h: float
    normal_expected_cost_24h: float
    chance_of_interruption_24h: float
    loads_off: int
    saifi: float
    saidi: float
    ecost_per_year: float


class Health(Result):
    broker_connected: bool
    database_ok: bool
    stale_sites: list[str]  # whose snapshot is older than it should be
    problems: list[str]  # in plain words, for the banner; empty when all is well


class MonitorView(Protocol):
    """Plain methods answer from memory at once; coroutines go to the database."""

    def site_ids(self) -> list[str]: ...

    def model(self, site: str) -> SiteModel: ...

    def snapshot(self, site: str) -> Snapshot | None:
        """The newest one, or None before the first evaluation ends."""

    def outages(self, site: str) -> Sequence[Outage]: ...

    def health(self) -> Health: ...

    def changes(self, heartbeat_s: float) -> AsyncIterator[frozenset[str]]:
        """The sites with a new snapshot since the last item, so a slow reader skips ahead.

        Yields an empty set when the health changes, and after `heartbeat_s` without news.
        """

    async def exposure_history(self, site: str, limit: int = 500) -> list[ExposurePoint]:
        """The latest stored points, oldest first."""

    async def events(
        self, site: str, limit: int = 1000, before: int | None = None, component: str | None = None
    ) -> list[StoredEvent]:
        """The latest stored, newest first; `before` is an event's `number`."""

    async def rejected(self, site: str | None, limit: int = 1000) -> list[RejectedMessage]:
        """Newest first. With None, those addressed to sites that are not served."""

    async def submit(self, site: str, payload: bytes) -> Receipt:
        """Take in one message as if it came over MQTT, and return after the commit."""

    async def retry_rejected(self, site: str) -> Receipt:
        """Take the site's rejected messages in again; those that still fail stay."""
