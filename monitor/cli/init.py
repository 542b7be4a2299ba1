"""`gridrisk init`: start a model."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import JsonOption

_COMMENT = """Made by `gridrisk init`. Rates, prices and loads are typical values: put in your own.
Check it with `gridrisk check`, and list the handbook types with `gridrisk examples --types`."""


def init(
    template: Annotated[
        str | None, typer.Argument(help="A template's name; without one, they are listed.")
    ] = None,
    lines: Annotated[int | None, typer.Option(help="A substation's incoming lines; 2 by default.")] = None,
    transformers: Annotated[
        int | None, typer.Option(help="A substation's transformers; 2 by default.")
    ] = None,
    loads: Annotated[int | None, typer.Option(help="A plant's ordinary loads; 4 by default.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The new file or its folder; by default it is printed."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Start a model from a template: a bus arrangement or a Tier I to IV plant."""
    from engine.model.templates import from_template, template_titles
    from engine.model.writing import to_toml
    from monitor.cli.models import hand_over_model
    from monitor.cli.output import print_json, print_table, say

    if template is not None:
        hand_over_model(
            template, to_toml(from_template(template, lines, transformers, loads), _COMMENT), output, as_json
        )
    elif as_json:
        print_json({"templates": template_titles()})
    else:
        print_table("Templates", ("Template", "Title"), template_titles().items(), (0, 1))
        say("For example: gridrisk init ring --lines 3 --transformers 3 --output north.toml")
