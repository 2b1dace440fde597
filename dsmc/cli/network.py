"""The command that infers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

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

_QUERY = (
    click.option("--given", multiple=True, metavar="A", help="Take this proposition as certain."),
    click.option("--on", multiple=True, metavar="VARIABLE", help="Read only these variables."),
    click.option("--samples", type=click.IntRange(1), metavar="N", help="Estimate from this many draws."),
    click.option("--seed", type=click.IntRange(0), metavar="S", help="Of the draws; by default 0."),
)


def query_options(function: Callable[..., None]) -> Callable[..., None]:
    """Those that the network's picture and report take too."""
    for option in reversed(_QUERY):
        function = option(function)
    return function


@command("csv", "markdown", "latex")
@click.argument("model")
@query_options
@of_option
@click.option("--masses", is_flag=True, help="Also show the focal elements of each marginal.")
@exact_option
@assume_option
@digits_option
@full_option
def infer(
    outcome: Outcome,
    model: str,
    masses: bool,
    assume: Sequence[str],
    digits: int,
    full: bool,
    limits: Mapping[str, int],
    **asked: Any,
) -> None:
    """Combine the rules and evidence about variables, and read each variable.

    Combines by Dempster's rule every source and `fuse` statement that no `fuse` statement uses.
    """
    from dsmc.network import inference
    from dsmc.render import delimited, marginals

    opened = open_model(outcome, model, limits, assume, lint=False)
    inferred = inference.infer(opened, inference.Query(**asked))
    outcome.diagnostics += inferred.diagnostics
    outcome.places = digits
    if outcome.format == "json":
        outcome.json = marginals.as_json(inferred)
    elif outcome.format == "csv":
        outcome.data = delimited.document(marginals.tidy_table(inferred))
    else:
        outcome.blocks = marginals.blocks(inferred, full or outcome.format != "text", digits, masses)
