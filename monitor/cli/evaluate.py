"""`gridrisk evaluate`: one study of one model."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import JsonOption, LearnedFromOption, MethodOption, ModelArgument

if TYPE_CHECKING:
    from engine.estimation.results import LearnedRates
    from engine.model.schema import SiteModel

_MONTE_CARLO = "Monte Carlo"


def evaluate(
    model: ModelArgument,
    method: MethodOption = "analytical",
    max_order: Annotated[int, typer.Option(help="The most things wrong at once in a cut set.")] = 3,
    out: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Hold this component out of service. Repeatable.")
    ] = None,
    db: LearnedFromOption = None,
    cut_sets: Annotated[
        bool, typer.Option("--cut-sets", help="Also list each load's minimal cut sets.")
    ] = False,
    years: Annotated[int, typer.Option(help="Years to simulate.", rich_help_panel=_MONTE_CARLO)] = 100_000,
    seed: Annotated[
        int, typer.Option(help="The same seed gives the same answer.", rich_help_panel=_MONTE_CARLO)
    ] = 0,
    relative_error: Annotated[
        float | None,
        typer.Option(
            help="Stop early at this relative standard error, such as 0.01.", rich_help_panel=_MONTE_CARLO
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(min=1, max=256, help="Processes to simulate in.", rich_help_panel=_MONTE_CARLO)
    ] = 1,
    as_json: JsonOption = False,
) -> None:
    """Work out a model's reliability indices and outage cost."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    import engine
    from engine.model.schema import as_network
    from monitor.cli import network_tables, output

    site = as_network(engine.load_model(model), "indices")
    rates = learned_rates(site, db)
    with ExitStack() as stack:
        executor = None
        if workers > 1 and method == "monte-carlo":
            executor = stack.enter_context(ProcessPoolExecutor(workers, get_context("spawn")))
        result = engine.evaluate(
            site,
            method,
            out=out or (),
            rates=rates,
            max_order=max_order,
            years=years,
            seed=seed,
            relative_error=relative_error,
            executor=executor,
            progress=stack.enter_context(output.progress_bar("Evaluating")),
        )
    minimal = {}
    if cut_sets:
        minimal = {
            load.id: engine.minimal_cut_sets(site, load.id, max_order, result.out) for load in site.loads
        }
    if as_json:
        output.print_json(
            result.model_dump(mode="json") | ({"minimal_cut_sets": minimal} if cut_sets else {})
        )
    else:
        network_tables.print_result(site, result, learned=rates is not None)
        if cut_sets:
            network_tables.print_cut_sets(minimal)


def learned_rates(model: "SiteModel", db: str | None) -> "LearnedRates | None":
    if db is None:
        return None
    from engine.estimation import estimate_rates
    from monitor.state import load_history
    from monitor.store import Store

    with Store(db, create=False) as store:
        return estimate_rates(model, load_history(store, model))
