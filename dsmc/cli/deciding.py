"""The options that choose a rule and a criterion, for all the commands that decide."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

from dsmc.cli.outcome import Misuse, Outcome, checked
from dsmc.decision.criteria import CRITERIA, read_criterion, read_epsilon
from dsmc.diagnostics import DsmError
from dsmc.evidence.deciding import Asked
from dsmc.fusion.rules import rule_named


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
among_option = click.option(
    "--among", multiple=True, metavar="A", help="A candidate; by default, the most specific hypotheses."
)
_CRITERION = (
    click.option(
        "--by", type=click.Choice(CRITERIA, case_sensitive=False), default="pignistic", help="What decides."
    ),
    click.option(
        "--epsilon", default="0.001", metavar="E", callback=checked(read_epsilon), help="DSmP's epsilon."
    ),
    click.option("--pessimism", metavar="ALPHA", help="The weight of Bel under `hurwicz`; by default 0.5."),
)


def rule_option(default: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command that takes one rule."""
    read = checked(lambda name: None if name is None else rule_named(name).name)
    return click.option(
        "--rule", metavar="RULE", callback=read, help=f"By default the model's, or else {default}."
    )


def criterion_options(function: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the argument `asked`, in place of these and of its `--among` and `--of`."""

    @wraps(function)
    def run(outcome: Outcome, by: str, epsilon: Any, pessimism: str | None, **arguments: Any) -> None:
        try:
            criterion = read_criterion(by, epsilon, pessimism)
        except DsmError as problem:
            raise Misuse(problem.diagnostics[0], hint="'--pessimism'") from None
        function(
            outcome, asked=Asked(criterion, arguments.pop("among", ()), arguments.pop("of", ())), **arguments
        )

    for option in reversed(_CRITERION):
        option(run)
    return run
