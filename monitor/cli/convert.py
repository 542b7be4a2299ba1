"""`gridrisk convert`: a model in another format."""

from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError
from monitor.cli.options import JsonOption, ModelArgument


def convert(
    model: ModelArgument,
    target: Annotated[
        Path | None, typer.Argument(metavar="[OUTPUT]", help="The new .xlsx or .toml file.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The same as OUTPUT.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Write over a file that is there.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Turn a model file into an xlsx workbook, or a workbook into a model file."""
    from engine.model.building import build_model
    from engine.model.loading import model_path, read_tables
    from engine.model.workbooks import to_workbook
    from engine.model.writing import to_toml
    from monitor.cli.output import print_json, write_file

    path = model_path(model)
    output = output or target or Path(f"{path.stem}.{'xlsx' if path.suffix.lower() == '.toml' else 'toml'}")
    if output.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError(f"{output}: the new file's name must end in .toml or .xlsx")
    tables, comment = read_tables(model)
    build_model(tables, path.stem, model)
    write = to_workbook if output.suffix.lower() == ".xlsx" else to_toml
    write_file(output, write(tables, comment), overwrite=force)
    if as_json:
        print_json({"file": str(output)})
