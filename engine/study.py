"""The verbs that run any method on any model."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path

from engine.economics.comparison import Assumptions, Comparison, Design, compare_designs
from engine.errors import InputError, suggest
from engine.estimation.results import LearnedRates
from engine.model.loading import load_model
from engine.model.schema import SiteModel, as_network
from engine.network.analytical import DEFAULT_MAX_ORDER, evaluate_analytical
from engine.network.classical import evaluate_classical
from engine.network.designs import network_design
from engine.network.montecarlo.study import DEFAULT_YEARS, evaluate_monte_carlo
from engine.network.results import NetworkResult

METHODS = ("analytical", "monte-carlo", "classical")


def evaluate(
    model: SiteModel | str | Path,
    method: str = "analytical",
    *,
    out: Iterable[str] = (),
    rates: LearnedRates | None = None,
    max_order: int = DEFAULT_MAX_ORDER,
    years: int = DEFAULT_YEARS,
    seed: int = 0,
    relative_error: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> NetworkResult:
    """The long-run indices of a model, a model file or a bundled example.

    `out` holds components out of service, and `rates` replaces the model's rates by learned ones.
    `max_order` is for the analytical method, and the arguments after it for Monte Carlo, whose answer depends
    on the `seed` and never on the `executor`. `progress` is called with the years done and the years in all.
    """
    if method not in METHODS:
        raise InputError(f"method {method!r} is not known; {suggest(method, METHODS)}")
    if isinstance(model, str | Path):
        model = load_model(model)
    model = as_network(model, "indices")
    if isinstance(out, str):
        out = [out]
    if method == "analytical":
        return evaluate_analytical(model, max_order, out, rates)
    if method == "classical":
        return evaluate_classical(model, min(max_order, 2), out, rates)
    return evaluate_monte_carlo(model, years, seed, out, rates, relative_error, executor, progress)


def design_of(
    model: SiteModel | str | Path,
    method: str = "analytical",
    cost_method: str = "cem",
    load_transfer: bool = False,
) -> Design:
    """What `compare` needs to know of one model. This is the slow part; it does not depend on the finance."""
    if isinstance(model, str | Path):
        model = load_model(model)
    return network_design(as_network(model, "a design"), evaluate(model, method), cost_method, load_transfer)


def compare(
    models: Iterable[SiteModel | str | Path],
    method: str = "analytical",
    *,
    cost_method: str = "cem",
    load_transfer: bool = False,
    base: str | None = None,
    **assumptions: float | None,
) -> Comparison:
    """Designs side by side, ranked by NPV.

    `assumptions` are `discount_rate`, `inflation`, `upkeep_share`, `life_years`, `damage_factor` and
    `max_hours_per_year`. With `load_transfer`, planned outages count for nothing.
    """
    checked = Assumptions.checked(assumptions)
    return compare_designs(
        [design_of(model, method, cost_method, load_transfer) for model in models], checked, base
    )
