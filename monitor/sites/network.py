"""Substations, feeders and plants as live sites."""

from engine.estimation import estimate_rates
from engine.estimation.results import LearnedRates
from engine.history import History
from engine.model.schema import NetworkModel
from engine.network.analytical import evaluate_analytical
from engine.network.consequence import consequences_of
from engine.network.live.actual import actual_view
from engine.network.live.now import now_view
from engine.network.live.walk import walk
from engine.network.montecarlo.study import block_years, evaluate_monte_carlo
from engine.network.rates import UnitRates
from engine.network.results import MonteCarloResult
from monitor.sites import SiteEvaluation

# A fixed amount of work, whatever the size of the site, so that a refinement is never long in coming.
_REFINING_BLOCKS = 4


def evaluate(model: NetworkModel, history: History) -> SiteEvaluation:
    consequences = consequences_of(model)
    learned = estimate_rates(model, history)
    present = walk(consequences, history)
    now = now_view(consequences, UnitRates.of(model, learned), history, present)
    return SiteEvaluation(
        rates=learned,
        now=now,
        actual=actual_view(consequences, history, present),
        indices=evaluate_analytical(model, learned=learned),
        model_indices=evaluate_analytical(model),
        loads_off=[name for name, load in now.loads.items() if not load.supplied],
    )


def refine(model: NetworkModel, rates: LearnedRates) -> MonteCarloResult:
    return evaluate_monte_carlo(
        model, _REFINING_BLOCKS * block_years(UnitRates.of(model, rates)), learned=rates
    )
