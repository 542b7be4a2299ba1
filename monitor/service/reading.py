"""Keeps one site's fold in step with the database."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from engine.model.schema import SiteModel
from engine.planning.schedule import Window
from monitor.readside import SavedPlan
from monitor.snapshot import SiteFacts
from monitor.state import ClockChoice, FoldedRecord, SiteRecord
from monitor.state.sequences import Gap
from monitor.store import Store
from monitor.store.tables import ADOPTED_SLOT

_EVENTS_PER_READ = 5000


class Reading(NamedTuple):
    folded: FoldedRecord
    facts: SiteFacts
    windows: Sequence[Window]  # of the adopted plan
    heard_s: dict[str, float]
    gaps: dict[str, tuple[Gap, ...]]


class SiteReader:
    """One thread at a time may use it."""

    def __init__(self, model: SiteModel, clock: ClockChoice) -> None:
        self.model, self.clock = model, clock
        self._record = SiteRecord(model)
        self._last_number = 0
        self._adopted: SavedPlan | None = None

    def read(self, store: Store) -> Reading:
        model, site, record = self.model, self.model.site, self._record
        while events := store.events_after(site, self._last_number, _EVENTS_PER_READ):
            record.add_events(events)
            self._last_number = events[-1].number
            if len(events) < _EVENTS_PER_READ:
                break
        for clock in store.log_clocks(site):
            record.add_log_clock(clock)
        if record.watched_since_s is None and (watched := store.watched(site)):
            record.watched_since_s = watched.start_s
        if store.plan_revisions(site).get(ADOPTED_SLOT) != (self._adopted and self._adopted.revision):
            self._adopted = store.plans(site).adopted
        folded, plan = record.fold(time.time(), self.clock), self._adopted
        return Reading(
            folded,
            folded.facts(
                model, record.events_stored, store.rejected_count(site), plan.name if plan else None
            ),
            plan.schedule.windows if plan else (),
            store.sources_heard_s(site) if model.alarms.silent_minutes else {},
            record.sequences.gaps(),
        )
