"""The commands that fuse."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from dsmc.cli.opening import open_model
from dsmc.cli.outcome import (
    Outcome,
    assume_option,
    checked,
    command,
    digits_option,
    exact_option,
    full_option,
    of_option,
)
from dsmc.cli.tables import reading_options, table_option, table_sources
from dsmc.decision.readings import CRITERIA
from dsmc.evidence.masses import read_epsilon
from dsmc.fusion.rules import rule_named
from dsmc.tables.options import Options


def _rules(names: Sequence[str]) -> list[str]:
    words = [word.strip() for name in names for word in name.split(",")]
    return ["all" if word.casefold() == "all" else rule_named(word).name for word in words]


rules_option = click.option(
    "--rule",
    "rules",
    multiple=True,
    metavar="RULE",
    callback=checked(_rules),
    help="Fuse all sources by it; or `all`.",
)


@command("csv", "markdown", "latex")
@click.argument("model")
@rules_option
@of_option
@exact_option
@assume_option
@click.option(
    "--by", type=click.Choice(CRITERIA, case_sensitive=False), default="pignistic", help="What decides."
)
@click.option(
    "--among", multiple=True, metavar="A", help="A candidate; by default, the most specific hypotheses."
)
@click.option(
    "--epsilon", default="0.001", metavar="E", callback=checked(read_epsilon), help="DSmP's epsilon."
)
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
    **asked: Any,
) -> None:
    """Fuse the evidence, and decide.

    Runs the file's `fuse` statements. With --rule, or with none in the file, it fuses all the sources.
    """
    from dsmc.evidence.assess import Fusions, Request, assess_fusions
    from dsmc.render import delimited, results

    opened, request = open_model(outcome, model, limits, assume), Request(**asked)
    fused = assess_fusions(Fusions(opened, table_sources(outcome, opened, tables, options)), request)
    outcome.diagnostics += (found for result in fused for found in result.diagnostics)
    outcome.places = digits
    full |= outcome.format != "text"
    if outcome.format == "json":
        outcome.json["results"] = list(map(results.as_json, fused))
    elif outcome.format == "csv" and request.stepwise:
        outcome.data = delimited.document(results.steps_table(fused, full)[0])
    elif request.stepwise:
        outcome.blocks = results.steps(fused, full)
    elif outcome.format == "csv":
        outcome.data = delimited.document(results.tidy_table(fused))
    elif request.rules and len(fused) > 1:
        outcome.blocks = results.comparison(fused, full)
    elif any(result.space for result in fused):
        outcome.blocks = [block for result in fused for block in results.single(result, full, digits)]
