"""The command that fits sensors."""

from collections.abc import Mapping

import click

from dsmc.cli.deciding import rule_option
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, command
from dsmc.cli.tables import case_option, reading_options, skip_bad_option, time_option
from dsmc.diagnostics.words import counted
from dsmc.runtime.extras import require
from dsmc.tables.options import Options


@command()
@click.argument("model")
@click.argument("table")
@click.option("--truth", metavar="COL", help="The column that says what each case really was.")
@click.option("-o", "--output", required=True, metavar="NEW.dsm", help="The model with its sensors, or -.")
@case_option
@time_option
@rule_option("`dempster`")
@skip_bad_option
@reading_options
def learn(
    outcome: Outcome,
    model: str,
    table: str,
    output: str,
    rule: str | None,
    skip_bad: bool,
    limits: Mapping[str, int],
    options: Options,
) -> None:
    """Fit a sensor to each source of a labelled table.

    Adds a prior, weights and confusions where they help, and with `--time` a memory.
    Prints the accuracy and log loss of each source alone and of the fusion, on cases held out from the fit.
    """
    if options.truth is None:
        raise click.UsageError("Missing option '--truth'.")
    if output == "-" and outcome.format == "json":
        raise click.UsageError("with `-o -` the model is the output, so it cannot be JSON too")
    require("learn", "scipy", "polars")
    from dsmc.batch.driver import BatchJob
    from dsmc.learning import driver, scoring
    from dsmc.render import learning

    opened = open_model(outcome, model, limits, output=output)
    job = BatchJob(rule, skip_bad=skip_bad, output=None if output == "-" else output)
    learned = driver.learn(opened, table, options, job, outcome.diagnostics)
    if output == "-":
        outcome.data = learned.model.program.texts[0].content
        return
    held = scoring.held_out(learned.training, learned.table)
    outcome.json |= {"output": output, "dropped": learned.dropped, **learning.as_json(learned, held)}
    outcome.blocks = learning.blocks(learned, held)
    sensors = counted(len(outcome.json["sensors"]), "sensor")
    cases = counted(outcome.json["cases"], "time" if options.time else "case")
    outcome.said = [f"fitted {sensors} on {cases} into {output}"]
