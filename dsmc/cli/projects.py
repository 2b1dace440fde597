"""The commands that test a model, and try its decision on other numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from dsmc.cli.deciding import among_option, criterion_options, rule_option
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, command
from dsmc.diagnostics.words import counted
from dsmc.runtime.limits import Limits

vary_option = click.option(
    "--vary", multiple=True, metavar="NAME", help="A parameter, or a source whose reliability is moved."
)
fusion_option = click.option(
    "--in", "fusion", metavar="FUSION", help="The `fuse` statement to follow; by default the last."
)


@command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
def test(outcome: Outcome, paths: Sequence[str], limits: Mapping[str, int]) -> None:
    """Check the `expect` statements of files and folders."""
    from dsmc.expectations.driver import run_tests

    outcome.thorough = True
    tested = run_tests(paths, Limits.of(limits), outcome.encoding, outcome.params, outcome.diagnostics)
    passed, failed = sum(each.passed for each in tested), sum(each.failed for each in tested)
    outcome.json = {"passed": passed, "failed": failed, "files": [each._asdict() for each in tested]}
    outcome.said = [f"{each.file}: {_tally(each.passed, each.failed)}" for each in tested]
    if len(tested) > 1:
        outcome.said += ["", f"{_tally(passed, failed)} in {counted(len(tested), 'model')}"]


def _tally(passed: int, failed: int) -> str:
    return f"{passed:,} passed, {failed:,} failed" if failed else f"{passed:,} passed"


@command("markdown", "latex")
@click.argument("model")
@vary_option
@rule_option("dsmh")
@fusion_option
@among_option
@criterion_options
@click.option("--given", multiple=True, metavar="A", help="Take this proposition as certain.")
@click.option("--on", multiple=True, metavar="VARIABLE", help="Decide only these variables.")
@assume_option
def sweep(outcome: Outcome, model: str, assume: Sequence[str], limits: Mapping[str, int], **job: Any) -> None:
    """Find where the decision changes as one number moves.

    By default it varies each parameter that has a range or, if none has, the reliability of each source.
    """
    from dsmc.render import sweeps
    from dsmc.sweep import driver

    opened = open_model(outcome, model, limits, assume)
    found = driver.sweep(opened, driver.SweepJob(**job), outcome.diagnostics)
    outcome.json["sweeps"] = list(map(sweeps.as_json, found.numbers))
    outcome.blocks = sweeps.blocks(found, typeset=outcome.format != "text")
