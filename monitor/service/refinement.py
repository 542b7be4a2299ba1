"""Keeps one site's Monte Carlo result in step with its learned rates."""

import asyncio
import math
from collections.abc import Callable

from engine.estimation.results import ComponentRates, LearnedRates
from engine.model.schema import SiteModel
from engine.network.results import MonteCarloResult
from monitor.service.workers import Lane
from monitor.sites import refine_site

# Quiet time moves the rates slowly. The gap between the two lets a new result arrive before the old one lapses.
_REFRESH_DRIFT = 0.005
_STALE_DRIFT = 0.02
_SETTLE_S = 0.5
_RETRY_PAUSE_S = 30.0


class Refinement:
    def __init__(self, model: SiteModel, lane: Lane, on_result: Callable[[], None]) -> None:
        self.problem: str | None = None
        self._model = model
        self._lane = lane
        self._on_result = on_result
        self._rates: LearnedRates | None = None
        self._latest: tuple[LearnedRates, MonteCarloResult] | None = None
        self._is_due = asyncio.Event()

    def result_for(self, rates: LearnedRates) -> MonteCarloResult | None:
        """The last result if it still holds under these, the site's newest rates. Asks for another when due."""
        self._rates = rates
        moved = drift(self._latest[0], rates) if self._latest else math.inf
        if moved > _REFRESH_DRIFT:
            self._is_due.set()
        else:
            self._is_due.clear()
        return self._latest[1] if self._latest and moved <= _STALE_DRIFT else None

    async def run(self) -> None:
        while True:
            await self._is_due.wait()
            await asyncio.sleep(_SETTLE_S)  # the first event of a burst is not worth a run
            try:
                await self._refine()
            except Exception as error:  # the analytical results go on without it
                self.problem = str(error) or type(error).__name__
                await asyncio.sleep(_RETRY_PAUSE_S)

    async def _refine(self) -> None:
        async with self._lane.turn:
            if (rates := self._rates) is None or not self._is_due.is_set():
                return
            result = await self._lane.run(refine_site, self._model, rates)
        self.problem = None
        if drift(rates, self._rates or rates) <= _STALE_DRIFT:
            self._latest = rates, result
            self._on_result()


def drift(old: LearnedRates, new: LearnedRates) -> float:
    """The largest relative change of any rate; infinite once a failure or a repair has come or gone."""
    return max((_drift(own, new.components[name]) for name, own in old.components.items()), default=0.0)


def _drift(old: ComponentRates, new: ComponentRates) -> float:
    if (old.failures, old.repairs) != (new.failures, new.repairs):
        return math.inf
    pairs = (
        (old.failure_rate_per_year.mean, new.failure_rate_per_year.mean),
        (old.repair_hours.mean, new.repair_hours.mean),
        (old.active_share, new.active_share),
    )
    return max(
        (abs(after - before) / max(before, after) for before, after in pairs if before != after), default=0.0
    )
