"""One verb to run any method on any model."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path

from engine.errors import InputError, suggest
from engine.estimation.results import LearnedRates
from engine.model.loading import load_model
from engine.model.schema import SiteModel
from engine.network.analytical import DEFAULT_MAX_ORDER, evaluate_analytical
from engine.network.montecarlo.study import DEFAULT_YEARS, evaluate_monte_carlo
from engine.network.results import NetworkResult

METHODS = ("analytical", "monte-carlo")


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
    if isinstance(out, str):
        out = [out]
    if method == "analytical":
        return evaluate_analytical(model, max_order, out, rates)
    return evaluate_monte_carlo(model, years, seed, out, rates, relative_error, executor, progress)
