"""The subcommands, under one command."""

import os
import sys
from typing import Any

import click

from ccg_core.cli.compare import compare
from ccg_core.cli.ending import EXIT_CODES
from ccg_core.cli.files import convert, schema, verify
from ccg_core.cli.generate import generate
from ccg_core.cli.inspect import inspect
from ccg_core.cli.logging import verbose
from ccg_core.cli.output import note
from ccg_core.cli.plugins import plugins
from ccg_core.cli.secure import secure
from ccg_core.cli.simulate import simulate
from ccg_core.cli.solve import solve
from ccg_core.cli.sweep import sweep
from ccg_core.cli.table2 import table2


class _Group(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:  # click could not print the help or the version
            note(f"Error: cannot write the output: {error.strerror or error}")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
            sys.exit(EXIT_CODES["invalid"])


@click.group(
    cls=_Group,
    commands=[solve, inspect, compare, sweep, simulate, secure, verify, convert, generate, table2, plugins, schema],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="chance-constrained-games")
@verbose
def main() -> None:
    """Certified saddle points of zero-sum games with chance constraints.

    Exit codes: 0 certified, 1 not certified or backends disagree, 2 bad input, 3 infeasible, 130 interrupted.
    """


for _command in (solve, compare, sweep, simulate, secure):
    verbose(_command)
