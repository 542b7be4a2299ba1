"""`gridrisk report`: a site's study as files to hand on."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import JsonOption, LearnedFromOption, MethodOption, ModelArgument


def report(
    model: ModelArgument,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="An .html or .xlsx file, or a folder for both. Repeatable."),
    ] = None,
    method: MethodOption = "analytical",
    db: LearnedFromOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the diagram, indices, contributors and costs as one HTML file, and the tables as xlsx."""
    from importlib.metadata import version

    import engine
    from dashboards.diagram import diagram_svg, lay_out
    from dashboards.report.page import as_html
    from dashboards.report.tables import as_workbook, network_tables
    from engine.model.schema import as_network
    from engine.network.results import AnalyticalResult, NetworkResult
    from monitor.cli.evaluate import learned_rates
    from monitor.cli.output import print_json, write_file

    site = as_network(engine.load_model(model), "a report")
    rates = learned_rates(site, db)
    result = engine.evaluate(site, method, rates=rates)
    assert isinstance(result, NetworkResult)
    causes = result if isinstance(result, AnalyticalResult) else engine.evaluate(site, rates=rates)
    assert isinstance(causes, AnalyticalResult)
    tables = network_tables(site, result, causes)
    basis = f"rates learned from {rates.observed_hours:,.0f} observed hours" if rates else "the model's rates"
    notes = [
        f"Reliability by the {method.replace('monte-carlo', 'Monte Carlo')} method, under {basis}.",
        f"Made by gridrisk {version('gridrisk')} on {datetime.now(UTC):%Y-%m-%d}, from the model {site.site}.",
        *result.notes,
    ]
    files = [
        file
        for path in output or [Path()]
        for file in (
            [path / f"{site.site}-report.{kind}" for kind in ("html", "xlsx")] if path.is_dir() else [path]
        )
    ]
    for file in files:
        if file.suffix.lower() == ".xlsx":
            write_file(file, as_workbook(tables, site.name, notes))
        else:
            write_file(file, as_html(site.name, notes, diagram_svg(lay_out(site), None), tables))
    if as_json:
        print_json({"files": list(map(str, files))})
