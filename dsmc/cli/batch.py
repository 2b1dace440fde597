"""The command that fuses each case of a table."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import click

from dsmc.cli.deciding import among_option, criterion_options, rule_option
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, checked, command, of_option
from dsmc.cli.printing import TableOutput
from dsmc.cli.tables import case_option, reading_options, skip_bad_option, time_option
from dsmc.diagnostics.words import counted
from dsmc.evidence.deciding import Asked
from dsmc.render import terminal
from dsmc.runtime import progress
from dsmc.runtime.extras import require
from dsmc.tables.options import Options
from dsmc.tracking.memory import read_forgetting, read_memory, read_period

memory_option = click.option(
    "--memory",
    metavar="R",
    callback=checked(lambda value: None if value is None else read_memory(value)),
    help="The reliability of a case's previous result; by default the model's, or 1.",
)
per_option = click.option(
    "--per",
    metavar="T",
    callback=checked(lambda value: None if value is None else read_period(value)),
    help="The memory is for this long a time, not for each step. With dates, in seconds.",
)


@command()
@click.argument("model")
@click.argument("table")
@click.option("-o", "--output", metavar="OUT", help="A .csv, .tsv, .xlsx or .parquet file, or -.")
@case_option
@time_option
@memory_option
@per_option
@click.option("--truth", metavar="COL", help="Score the decisions against this column.")
@rule_option("dsmh")
@of_option
@among_option
@criterion_options
@click.option("--masses", is_flag=True, help="Also write the fused masses.")
@click.option("--follow", is_flag=True, help="Read rows as they come, and write each result at once.")
@skip_bad_option
@reading_options
@assume_option
def batch(
    outcome: Outcome,
    model: str,
    table: str,
    output: str | None,
    memory: Fraction | None,
    per: Fraction | None,
    rule: str | None,
    asked: Asked,
    masses: bool,
    follow: bool,
    skip_bad: bool,
    options: Options,
    assume: Sequence[str],
    limits: Mapping[str, int],
) -> None:
    """Fuse each case of a table, or follow it through time."""
    destination = TableOutput(outcome, output, options)
    if (memory is not None or per is not None) and not options.time:
        raise click.UsageError(f"`--{'per' if memory is None else 'memory'}` needs `--time`")
    if follow and not options.time:
        raise click.UsageError("`--follow` needs `--time`")
    if follow and (output not in ("-", None) or outcome.format == "json"):
        raise click.UsageError("`--follow` writes CSV to standard output: give `-o -`, and redirect that")
    require("tables", "polars")
    from dsmc.batch.driver import BatchJob
    from dsmc.tracking.driver import run_batch

    opened = open_model(outcome, model, limits, assume, output)
    job = BatchJob(rule, asked, masses, skip_bad, destination.path, destination.receive)
    if follow:
        from dsmc.tracking.following import Follower

        follower = Follower(
            opened, options, job, read_forgetting(opened.program, memory, per), outcome.diagnostics
        )
        _show_live(outcome, follower.rows(table), with_rows=output == "-")
        summary = follower.summary
    else:
        summary = run_batch(opened, table, options, job, memory, per, outcome.diagnostics)

    cases = summary.tracks if options.time else summary.rows
    times = f", at {counted(summary.rows, 'time')} in all," if options.time else ""
    done = f"fused {counted(cases, 'case')}{times} by {summary.rule.name}"
    destination.finish(done, cases, summary.dropped, summary.scoring.score)
    outcome.json["rows"] = summary.rows


def _show_live(outcome: Outcome, frames: Iterable[Any], with_rows: bool) -> None:
    from dsmc.tables.writing import as_csv

    progress.listener.set(None)  # a bar would come between the rows
    for number, frame in enumerate(frames):
        outcome.show_so_far()
        if with_rows and not terminal.write_data(as_csv(frame, header=not number)):
            break
