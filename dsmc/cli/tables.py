"""What the commands that read tables share."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

from dsmc.cli.outcome import Outcome
from dsmc.compiler.compiled import Compiled
from dsmc.evidence.masses import MassFunction
from dsmc.runtime import files
from dsmc.runtime.extras import require
from dsmc.tables.options import Options, TableReading, table_options

table_option = click.option(
    "--table", "tables", multiple=True, metavar="TABLE", help="Read more sources from it."
)
case_option = click.option(
    "--case", multiple=True, metavar="COL", help="Fuse the rows that agree in this column, or in several."
)
skip_bad_option = click.option(
    "--skip-bad", is_flag=True, help="Drop the cases that have a bad row, and list them."
)
_READING = [
    click.option("--schema", metavar="FILE", help="Read the table as this file says, and guess nothing."),
    click.option("--normalize", is_flag=True, help="The table holds counts or scores."),
    click.option("--rest", metavar="A", help="Give this proposition what masses lack of one."),
    click.option("--ignore", multiple=True, metavar="COL", help="Leave this column aside."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
]
_NAMES = ["case", "time", "truth", "ignore", "normalize", "sheet", "time_format", "rest", "schema"]


def time_option(function: Callable[..., None]) -> Callable[..., None]:
    """`--time` and `--time-format`."""
    click.option("--time-format", metavar="F", help="A strftime pattern, `number` or `duration`.")(function)
    help = "Follow each case through the times in this column, or in several."
    return click.option("--time", multiple=True, metavar="COL", help=help)(function)


def reading_options(function: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the argument `options`, in place of these and of its `--case`, `--time` and `--truth`.

    A table that is read with them says how it was read.
    """

    @wraps(function)
    def run(outcome: Outcome, **arguments: Any) -> None:
        def tell(reading: TableReading) -> None:
            outcome.remarks.append(str(reading))
            outcome.json.setdefault("tables", []).append(reading.as_json())

        given = {name: arguments.pop(name) for name in _NAMES if name in arguments}
        options = table_options(**given, encoding=outcome.encoding)
        if arguments.get("output"):
            files.protect(arguments["output"], options.inputs)
        function(outcome, options=options._replace(tell=tell), **arguments)

    for option in reversed(_READING):
        option(run)
    return run


def table_sources(
    outcome: Outcome, model: Compiled, tables: Sequence[str], options: Options
) -> list[MassFunction]:
    if not tables:
        return []
    require("tables", "polars")
    from dsmc.tables.reading import read_all

    read = read_all(model, list(dict.fromkeys(tables)), options, outcome.diagnostics)
    return [source for sources in read for source in sources.values()]
