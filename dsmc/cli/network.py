"""The command that infers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from dsmc.cli.deciding import criterion_options
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import (
    Outcome,
    assume_option,
    command,
    digits_option,
    exact_option,
    full_option,
    of_option,
)
from dsmc.cli.printing import TableOutput
from dsmc.cli.tables import case_option, reading_options, skip_bad_option
from dsmc.diagnostics.words import counted
from dsmc.evidence.deciding import Asked
from dsmc.runtime.extras import require
from dsmc.tables.options import Options

if TYPE_CHECKING:
    from dsmc.network.inference import Inference

_QUERY = (
    click.option("--given", multiple=True, metavar="A", help="Take this proposition as certain."),
    click.option("--on", multiple=True, metavar="VARIABLE", help="Read only these variables."),
    click.option("--samples", type=click.IntRange(1), metavar="N", help="Estimate from this many draws."),
    click.option("--seed", type=click.IntRange(0), metavar="S", help="Of the draws; by default 0."),
)
_FOR_ONE_CASE = ("masses", "exact", "digits", "full")
_FOR_A_TABLE = ("output", "skip_bad", *Options._fields)


def query_options(function: Callable[..., None]) -> Callable[..., None]:
    """Those that the network's picture and report take too."""
    for option in reversed(_QUERY):
        function = option(function)
    return function


@command("csv", "markdown", "latex")
@click.argument("model")
@query_options
@of_option
@criterion_options
@click.option("--explain", is_flag=True, help="Show which findings and sources move each variable most.")
@click.option("--masses", is_flag=True, help="Also show the focal elements of each marginal.")
@exact_option
@click.option("--table", metavar="TABLE", help="Infer for each case of this table.")
@click.option(
    "-o", "--output", metavar="OUT", help="For a table: a .csv, .tsv, .xlsx or .parquet file, or -."
)
@case_option
@click.option("--truth", metavar="VARIABLE", help="Withhold this column, and score against it.")
@skip_bad_option
@reading_options
@assume_option
@digits_option
@full_option
def infer(
    outcome: Outcome,
    model: str,
    asked: Asked,
    masses: bool,
    table: str | None,
    output: str | None,
    skip_bad: bool,
    options: Options,
    assume: Sequence[str],
    digits: int,
    full: bool,
    limits: Mapping[str, int],
    **arguments: Any,
) -> None:
    """Combine rules and evidence, and read each variable.

    Combines by Dempster's rule every source and `fuse` statement that no `fuse` statement uses.
    """
    from dsmc.network import inference
    from dsmc.network.query import Query

    _check_usage(outcome, table)
    destination = None if table is None else TableOutput(outcome, output, options)
    query = Query(of=asked.of, criterion=asked.criterion, **arguments)
    opened = open_model(outcome, model, limits, assume, output, lint=False)
    if destination is None:
        _show_case(outcome, inference.infer(opened, query), masses, digits, full)
        return
    require("tables", "polars")
    from dsmc.network.table_inference import infer_table

    path, receive = destination.path, destination.receive
    inferred = infer_table(opened, table, options, query, outcome.diagnostics, skip_bad, path, receive)
    destination.finish(
        f"inferred {counted(inferred.cases, 'case')}", inferred.cases, inferred.dropped, inferred.score
    )


def _check_usage(outcome: Outcome, table: str | None) -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        name, flag = parameter.name or "", parameter.opts[-1]
        if context.get_parameter_source(name) is not click.core.ParameterSource.COMMANDLINE:
            continue
        if table is None and name in _FOR_A_TABLE and name != "encoding":
            raise click.UsageError(f"`{flag}` needs `--table`")
        if table is not None and name in _FOR_ONE_CASE:
            raise click.UsageError(f"`{flag}` is for one case, and not for `--table`")
    if table is not None and outcome.format not in ("text", "json"):
        raise click.UsageError("the results of a table go to `-o`, whose ending gives their format")


def _show_case(outcome: Outcome, inferred: Inference, masses: bool, digits: int, full: bool) -> None:
    from dsmc.render import delimited, marginals

    outcome.diagnostics += inferred.diagnostics
    outcome.places = digits
    if outcome.format == "json":
        outcome.json = marginals.as_json(inferred)
    elif outcome.format == "csv":
        outcome.data = delimited.document(marginals.tidy_table(inferred))
    else:
        outcome.blocks = marginals.blocks(inferred, full or outcome.format != "text", digits, masses)
