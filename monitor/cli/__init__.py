"""The `gridrisk` command: the one place that wires the packages together.

Command modules import the heavy parts inside their functions, so that `--help` stays quick.
"""

import sys


def main() -> None:
    from engine.errors import InputError
    from monitor.cli.app import app

    try:
        app(prog_name="gridrisk")
    except InputError as error:
        print(f"gridrisk: {error}", file=sys.stderr)
        sys.exit(2)
