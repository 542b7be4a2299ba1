"""Everything known about one site at one moment: what is stored, served, published and drawn."""

from datetime import datetime
from typing import Literal

from engine.estimation.results import LearnedRates
from engine.network.results import AnalyticalResult, MonteCarloResult
from engine.network.views import ActualView, NowView
from engine.results import Result

ClockMode = Literal["wall", "log"]


class OpenOutage(Result):
    component: str
    planned: bool
    since: datetime
    expected_end: datetime | None = None
    cause: str | None = None


class RecordFlag(Result):
    """Something in the events that does not add up, and was not guessed at."""

    component: str
    time: datetime
    problem: Literal["end_without_start", "start_never_ended", "repeated_start", "void_without_target"]
    message: str


class Snapshot(Result):
    site: str
    name: str
    kind: str
    currency: str
    timezone: str
    computed_at: datetime  # always the wall clock
    clock: datetime  # the site's own "now"
    clock_mode: ClockMode
    events_stored: int  # accepted and distinct, and all taken into account here
    events_rejected: int
    out_of_service: list[str]
    loads_off: list[str]
    outages: list[OpenOutage]
    flags: list[RecordFlag]
    rates: LearnedRates
    now: NowView
    actual: ActualView
    indices: AnalyticalResult  # the long run under the learned rates
    model_indices: AnalyticalResult  # the long run under the model's rates
    monte_carlo: MonteCarloResult | None = None  # under the learned rates; None until it has caught up
