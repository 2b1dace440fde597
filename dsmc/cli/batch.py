"""The command that fuses each case of a table."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import click

from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, checked, command
from dsmc.cli.tables import case_option, reading_options, skip_bad_option
from dsmc.diagnostics.words import counted
from dsmc.fusion.rules import rule_named
from dsmc.model.amounts import read_reliability
from dsmc.runtime import files
from dsmc.runtime.extras import require
from dsmc.tables.options import Options

time_option = click.option("--time", metavar="COL", help="Follow each case through the times in this column.")
memory_option = click.option(
    "--memory",
    metavar="R",
    callback=checked(lambda value: None if value is None else read_reliability(value)),
    help="The reliability of a case's previous result; by default 1.",
)


@command()
@click.argument("model")
@click.argument("table")
@click.option("-o", "--output", metavar="OUT", help="A .csv, .tsv, .xlsx or .parquet file, or -.")
@case_option
@time_option
@memory_option
@click.option("--truth", metavar="COL", help="Score the decisions against this column.")
@click.option(
    "--rule",
    metavar="RULE",
    callback=checked(lambda name: None if name is None else rule_named(name).name),
    help="By default the model's, or dsmh.",
)
@click.option("--masses", is_flag=True, help="Also write the fused masses.")
@skip_bad_option
@reading_options
@assume_option
def batch(
    outcome: Outcome,
    model: str,
    table: str,
    output: str | None,
    memory: Fraction | None,
    rule: str | None,
    masses: bool,
    skip_bad: bool,
    options: Options,
    assume: Sequence[str],
    limits: Mapping[str, int],
) -> None:
    """Run one fusion for each case of a table, or follow each case through time."""
    if output is None and options.truth is None:
        raise click.UsageError("Missing option '-o' / '--output'; only a score, with `--truth`, needs none.")
    if output == "-" and outcome.format == "json":
        raise click.UsageError("with `-o -` the table is the output, so it cannot be JSON too")
    if memory is not None and options.time is None:
        raise click.UsageError("`--memory` needs `--time`")
    require("tables", "polars")
    from dsmc.tables.batch import Job, fuse_table
    from dsmc.tables.writing import as_csv

    opened = open_model(outcome, model, limits, assume, output)
    job = Job(rule, masses, skip_bad, None if output == "-" else output, memory)
    rows, dropped, rule, score, tracks = fuse_table(opened, table, options, job, outcome.diagnostics)

    cases = int(tracks.starts.sum()) if tracks else len(rows)
    outcome.json |= {"output": output, "cases": cases, "rows": len(rows), "dropped": dropped}
    if options.truth is not None:
        outcome.json["score"] = score and score._asdict()
    scored = [f"accuracy {score.accuracy:.4f}, log loss {score.log_loss:.4f}"] if score else []
    if output == "-":
        outcome.data = as_csv(rows)
        outcome.remarks += scored
        return
    times = f", at {counted(len(rows), 'time')} in all," if tracks else ""
    into = f" into {files.display_name(output)}" if output else ""
    outcome.said = [f"fused {counted(cases, 'case')}{times} by {rule}{into}", *scored]
