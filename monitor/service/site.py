"""One served site: when it is evaluated, and its newest snapshot."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from engine.errors import InputError
from engine.history import Outage
from engine.model.schema import SiteModel
from monitor.events import moment
from monitor.service.database import Database
from monitor.service.refinement import Refinement
from monitor.service.series import ExposureSeries, point_of
from monitor.service.workers import Lane
from monitor.sites import evaluate_site
from monitor.snapshot import Snapshot
from monitor.state import ClockChoice, FoldedRecord, SiteRecord
from monitor.store import DatabaseError, Store

_TICK_S = 10.0
_TICK_WHILE_LOAD_OFF_S = 2.0
_RETRY_PAUSE_S = 2.0
_BURST_REST_S = 0.2
_BURST_OVER_S = 0.08
_LONGEST_REST_S = 2.0
_STALE_AFTER_S = 30.0
_STARTING_S = 90.0
_EVENTS_PER_READ = 5000

_log = logging.getLogger(__name__)


class Lanes(NamedTuple):
    quick: Lane
    monte_carlo: Lane


class _Reading(NamedTuple):
    folded: FoldedRecord
    events_stored: int
    events_rejected: int


class LiveSite:
    """It learns of events only by reading the database, so it shows nothing that a crash could take back."""

    def __init__(
        self,
        model: SiteModel,
        clock: ClockChoice,
        database: Database,
        lanes: Lanes,
        on_snapshot: Callable[[Snapshot], None],
    ) -> None:
        self.model = model
        self.snapshot: Snapshot | None = None
        self.outages: Sequence[Outage] = ()
        self.series = ExposureSeries()
        self.refinement = Refinement(model, lanes.monte_carlo, self._add_monte_carlo)
        self.problem: str | None = None
        self.evaluations = 0
        self._clock: ClockChoice = clock
        self._database = database
        self._lane = lanes.quick
        self._on_snapshot = on_snapshot
        self._record = SiteRecord(model)
        self._last_number = 0
        self._known_revision = 0
        self._noticed_s = 0.0
        self._shown_revision = -1
        self._has_news = asyncio.Event()
        self._evaluated = asyncio.Condition()
        self._stale_at_s = time.monotonic() + _STARTING_S

    @property
    def is_stale(self) -> bool:
        return self.problem is not None or time.monotonic() > self._stale_at_s

    def notice(self, revision: int) -> None:
        """Takes the site's revision in the database, which rises with every commit that concerns it."""
        if revision > self._known_revision:
            self._known_revision, self._noticed_s = revision, time.monotonic()
            self._has_news.set()

    async def catch_up(self, timeout_s: float) -> None:
        """Waits until the snapshot holds all that has been committed so far, or cannot."""
        wanted = self._known_revision
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s), self._evaluated:
                await self._evaluated.wait_for(lambda: self._shown_revision >= wanted or self.problem)

    async def run(self) -> None:
        """A lone event is evaluated at once. Events that keep coming share evaluations, with rests between."""
        while True:
            started_s, for_news = time.monotonic(), self._has_news.is_set()
            wait_s = await self._evaluate_or_report()
            ended_s = time.monotonic()
            async with self._evaluated:
                self._evaluated.notify_all()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    await self._has_news.wait()
            if for_news and time.monotonic() - ended_s < _BURST_OVER_S:
                await self._rest(min(max(ended_s - started_s, _BURST_REST_S), _LONGEST_REST_S))

    async def _rest(self, longest_s: float) -> None:
        """Ends early when the burst does."""
        until_s = time.monotonic() + longest_s
        while (left_s := min(until_s, self._noticed_s + _BURST_OVER_S) - time.monotonic()) > 0:
            await asyncio.sleep(left_s)

    async def _evaluate_or_report(self) -> float:
        """Returns the seconds until the next evaluation, should nothing arrive."""
        self._has_news.clear()
        revision = self._known_revision
        try:
            reading = await self._database.read(self._read)
            snapshot = await self._evaluate(reading)
        except Exception as error:  # one site's fault must not stop the others, nor the storing of its events
            problem = str(error) or type(error).__name__
            if problem != self.problem and not isinstance(error, InputError):
                _log.exception("The evaluation of %s failed", self.model.site)
            self.problem = "the database cannot be read" if isinstance(error, DatabaseError) else problem
            return _RETRY_PAUSE_S
        self.problem, self._shown_revision = None, revision
        self._stale_at_s = time.monotonic() + _STALE_AFTER_S
        self.evaluations += 1
        self.outages = reading.folded.history.outages
        self.series.add(snapshot.clock_mode, point_of(snapshot))
        self._show(snapshot)
        return seconds_to_next_evaluation(snapshot, reading.folded.next_event_s, time.time())

    def _read(self, store: Store) -> _Reading:
        site, record = self.model.site, self._record
        while events := store.events_after(site, self._last_number, _EVENTS_PER_READ):
            record.add_events(events)
            self._last_number = events[-1].number
            if len(events) < _EVENTS_PER_READ:
                break
        for clock in store.log_clocks(site):
            record.add_log_clock(clock)
        if record.watched_since_s is None and (watched := store.watched(site)):
            record.watched_since_s = watched.start_s
        return _Reading(
            record.fold(time.time(), self._clock), record.events_stored, store.rejected_count(site)
        )

    async def _evaluate(self, reading: _Reading) -> Snapshot:
        model, folded = self.model, reading.folded
        async with self._lane.turn:
            evaluation = await self._lane.run(evaluate_site, model, folded.history)
        return Snapshot(
            site=model.site,
            name=model.name,
            kind=model.kind,
            currency=model.currency,
            timezone=model.timezone,
            computed_at=datetime.now(UTC),
            clock=moment(folded.history.now_s),
            clock_mode=folded.clock_mode,
            events_stored=reading.events_stored,
            events_rejected=reading.events_rejected,
            out_of_service=sorted({outage.component for outage in folded.open_outages}),
            outages=folded.open_outages,
            flags=folded.flags,
            monte_carlo=self.refinement.result_for(evaluation.rates),
            **evaluation._asdict(),
        )

    def _add_monte_carlo(self) -> None:
        if self.snapshot:
            result = self.refinement.result_for(self.snapshot.rates)
            self._show(self.snapshot.model_copy(update={"monte_carlo": result}))

    def _show(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._on_snapshot(snapshot)


def seconds_to_next_evaluation(snapshot: Snapshot, next_event_s: float | None, wall_now_s: float) -> float:
    if snapshot.clock_mode == "log":  # its clock moves only with the log
        return _TICK_S
    tick_s = _TICK_WHILE_LOAD_OFF_S if snapshot.loads_off else _TICK_S
    due_s = [time_s for time_s in (snapshot.now.next_change_s, next_event_s) if time_s is not None]
    return min([tick_s, *(max(time_s - wall_now_s, 0.0) + 0.01 for time_s in due_s)])
