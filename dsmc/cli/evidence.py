"""The command that fuses the sources of one case."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from dsmc.cli.deciding import among_option, criterion_options, rules_option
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
from dsmc.cli.tables import reading_options, table_option, table_sources
from dsmc.tables.options import Options


@command("csv", "markdown", "latex")
@click.argument("model")
@rules_option
@of_option
@exact_option
@assume_option
@among_option
@criterion_options
@click.option(
    "--explain", is_flag=True, help="Show where mass and conflict went, and what the decision rests on."
)
@click.option("--measures", is_flag=True, help="Show non-specificity and entropies.")
@click.option("--stepwise", is_flag=True, help="Fuse the first 2 sources, the first 3, and so on.")
@table_option
@reading_options
@digits_option
@full_option
def fuse(
    outcome: Outcome,
    model: str,
    assume: Sequence[str],
    tables: Sequence[str],
    options: Options,
    digits: int,
    full: bool,
    limits: Mapping[str, int],
    **settings: Any,
) -> None:
    """Fuse the evidence, and decide.

    Runs the file's `fuse` statements. With --rule, or with none in the file, it fuses all the sources.
    """
    from dsmc.assessment.driver import FuseJob, Fusions, assess_fusions
    from dsmc.render import delimited, results

    opened, job = open_model(outcome, model, limits, assume), FuseJob(**settings)
    fused = assess_fusions(Fusions(opened, table_sources(outcome, opened, tables, options)), job)
    outcome.diagnostics += (found for result in fused for found in result.diagnostics)
    outcome.places = digits
    full |= outcome.format != "text"
    if outcome.format == "json":
        outcome.json["results"] = list(map(results.as_json, fused))
    elif outcome.format == "csv" and job.stepwise:
        outcome.data = delimited.document(results.steps_table(fused, full)[0])
    elif job.stepwise:
        outcome.blocks = results.steps(fused, full)
    elif outcome.format == "csv":
        outcome.data = delimited.document(results.tidy_table(fused))
    elif job.rules and len(fused) > 1:
        outcome.blocks = results.comparison(fused, full)
    elif any(result.space for result in fused):
        outcome.blocks = [block for result in fused for block in results.single(result, full, digits)]
