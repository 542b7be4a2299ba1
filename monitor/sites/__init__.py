"""How each kind of site is evaluated. These functions run in worker processes.

A kind of site is a module here with `evaluate` and `refine`, named after the model's `kind`. It is imported on
first use, so that the service's own process never loads the numerical libraries.
"""

from importlib import import_module
from typing import NamedTuple, Protocol, cast

from engine.estimation.results import LearnedRates
from engine.history import History
from engine.model.schema import SiteModel
from engine.network.results import AnalyticalResult, MonteCarloResult
from engine.network.views import ActualView, NowView


class SiteEvaluation(NamedTuple):
    rates: LearnedRates
    now: NowView
    actual: ActualView
    indices: AnalyticalResult
    model_indices: AnalyticalResult
    loads_off: list[str]


class _Kind(Protocol):
    def evaluate(self, model: SiteModel, history: History) -> SiteEvaluation: ...

    def refine(self, model: SiteModel, rates: LearnedRates) -> MonteCarloResult: ...


def _kind_of(model: SiteModel) -> _Kind:
    return cast(_Kind, import_module(f"{__name__}.{model.kind}"))


def evaluate_site(model: SiteModel, history: History) -> SiteEvaluation:
    """The quick answer: rates, and the three views by the analytical method."""
    return _kind_of(model).evaluate(model, history)


def refine_site(model: SiteModel, rates: LearnedRates) -> MonteCarloResult:
    """The slow answer: the long run by Monte Carlo."""
    return _kind_of(model).refine(model, rates)
