"""The planner's three verbs, for a site as it stands: judge, optimise and check."""

from collections.abc import Callable

import numpy as np

from engine.estimation.results import LearnedRates
from engine.history import History
from engine.model.schema import DamageTable, NetworkModel, SiteModel, as_network
from engine.network.consequence import State, consequences_of
from engine.network.live.futures import remaining_hours
from engine.network.live.walk import walk
from engine.network.planning.costs import NetworkCosts
from engine.network.planning.judging import judge
from engine.network.planning.simulation import DEFAULT_RUNS, check_difference
from engine.network.rates import UnitRates
from engine.planning.optimiser import Options, optimise
from engine.planning.results import ImprovedPlan, PlanCheck, PlanResult
from engine.planning.schedule import Schedule
from engine.planning.spans import DECIMALS, Span
from engine.units import SECONDS_PER_HOUR

_QUANTILES = (np.arange(64) + 0.5) / 64


class Planner:
    """Keep one while a schedule is edited: what it has worked out serves the next version.

    With a `history`, plans start from the state that it leaves. `rates` replace the model's.
    """

    def __init__(
        self, model: SiteModel, rates: LearnedRates | None = None, history: History | None = None
    ) -> None:
        model = as_network(model, "a planner")
        self.model, self.rates, self.history = model, rates, history
        self._costs = self._costs_of(model)
        self._objective: NetworkCosts | None = None

    def judge(self, schedule: Schedule) -> PlanResult:
        """The cost of the planned interruptions and of the forced ones to expect, with the risk and conflicts."""
        return judge(self._starting(self._costs, schedule), schedule.resolved(self.model))

    def optimise(
        self,
        schedule: Schedule,
        step_hours: float = 1.0,
        move_cost: float = 0.0,
        keep_going: Callable[[float], bool] = lambda share_done: True,
    ) -> ImprovedPlan:
        """Moves windows by whole steps, within their dates, locks and the crews, where that saves `move_cost`.

        `keep_going` stops the search, with the best plan so far, by returning False. Raises `InputError`,
        naming the limits that clash, if no plan keeps to them.
        """
        if self._objective is None:
            priced = any(damage.cost(24.0) for damage in self._costs.table.damages)
            self._objective = self._costs if priced else self._costs_of(_priced_by_energy(self.model))
        now_hours = (
            (self.history.now_s - schedule.start.timestamp()) / SECONDS_PER_HOUR if self.history else 0.0
        )
        options = Options(step_hours, move_cost, now_hours if now_hours < schedule.hours else 0.0)
        costs = self._starting(self._objective, schedule)
        return optimise(costs, schedule.resolved(self.model), self.model.timezone, options, keep_going)

    def check(
        self, schedule: Schedule, other: Schedule, runs: int = DEFAULT_RUNS, seed: int = 0
    ) -> PlanCheck:
        """Both by Monte Carlo with common random numbers, so that a small difference is not lost in noise."""
        costs = self._starting(self._costs, schedule)
        return check_difference(costs, schedule.resolved(self.model), other.resolved(self.model), runs, seed)

    def _costs_of(self, model: NetworkModel) -> NetworkCosts:
        consequences, base = consequences_of(model), State()
        if self.history is not None:
            present = walk(consequences, self.history)
            state, lasting = present.timeline.state, ~present.passing_reports
            base = State(
                reported_open=state.reported_open & lasting, reported_closed=state.reported_closed & lasting
            )
        return NetworkCosts(consequences, UnitRates.of(model, self.rates), base)

    def _starting(self, costs: NetworkCosts, schedule: Schedule) -> NetworkCosts:
        """With the present outages, each until its expected end, in hours of this schedule's period."""
        standing = []
        if self.history is not None:
            now_s = self.history.now_s
            now_hours = (now_s - schedule.start.timestamp()) / SECONDS_PER_HOUR
            for outage in self.history.outages:
                part = costs.topology.numbers.get(outage.component)
                if outage.end_s is None and part is not None:
                    left_hours = float(remaining_hours(costs.rates, part, outage, now_s, _QUANTILES).mean())
                    standing.append(
                        Span(round(now_hours, DECIMALS), round(now_hours + left_hours, DECIMALS), part, -1)
                    )
        return costs.with_standing(tuple(standing))


def _priced_by_energy(model: NetworkModel) -> NetworkModel:
    """Where outages have no cost, the optimiser saves energy instead; where loads have no size, hours."""
    sized = any(load.average_kw for load in model.loads)
    loads = (
        load.model_copy(update={"damage": "kWh", "average_kw": load.average_kw if sized else 1.0})
        for load in model.loads
    )
    by_energy = {"kWh": DamageTable(hours=(0, 1), cost_per_kw=(0, 1))}
    return model.model_copy(update={"loads": tuple(loads), "damage": by_energy, "planned_cost_factor": 1.0})
