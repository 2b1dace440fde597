"""The command that shows how a table would be read."""

from collections.abc import Mapping

import click

from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, command
from dsmc.cli.tables import case_option, reading_options, time_option
from dsmc.runtime import files
from dsmc.runtime.extras import require
from dsmc.tables.options import Options
from dsmc.tables.schema_file import as_json, as_toml


@command()
@click.argument("model")
@click.argument("table")
@click.option("-o", "--output", metavar="FILE", help="Write it to this .toml file.")
@case_option
@time_option
@click.option("--truth", metavar="COL", help="The column that says what each case really was.")
@reading_options
def schema(
    outcome: Outcome, model: str, table: str, output: str | None, options: Options, limits: Mapping[str, int]
) -> None:
    """Print how a table would be read, as a schema to edit."""
    require("tables", "polars")
    from dsmc.tables.reading import guess_schema

    output = None if output == "-" else output
    opened = open_model(outcome, model, limits, output=output, lint=False)
    if output:
        files.protect(output, [table])
    made = guess_schema(opened, table, options, outcome.diagnostics)
    doubts = [
        *made.doubts,
        *([made.steps_doubt.as_warning("for steps of time, ")] if made.steps_doubt else []),
    ]
    outcome.diagnostics += doubts
    text = as_toml(made.schema, files.display_name(table), [doubt.message for doubt in doubts])
    outcome.json |= {"schema": as_json(made.schema), "output": output}
    if output:
        files.write_text(output, text)
        outcome.said = [f"wrote {files.display_name(output)}"]
    else:
        outcome.data = text
