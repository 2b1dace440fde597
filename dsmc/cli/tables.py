"""What the commands that read tables share."""

from collections.abc import Sequence

import click

from dsmc.cli.outcome import Outcome
from dsmc.compiler.compiled import Compiled
from dsmc.evidence.masses import MassFunction
from dsmc.runtime.extras import require

table_option = click.option(
    "--table", "tables", multiple=True, metavar="TABLE", help="Read more sources from it."
)
normalize_option = click.option("--normalize", is_flag=True, help="The table holds counts or scores.")
sheet_option = click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")


def table_sources(
    outcome: Outcome, model: Compiled, tables: Sequence[str], normalize: bool, sheet: str | None = None
) -> list[MassFunction]:
    sources: list[MassFunction] = []
    for table in dict.fromkeys(tables):
        require("tables", "polars")
        from dsmc.tables.reading import Options, read_sources

        sources += read_sources(model, table, Options(None, normalize, sheet), outcome.diagnostics).values()
    return sources
