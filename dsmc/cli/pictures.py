"""The commands that draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from dsmc.cli.evidence import rules_option
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, command
from dsmc.cli.tables import normalize_option, table_option, table_sources
from dsmc.diagnostics import DsmError
from dsmc.runtime import files


@command()
@click.argument(
    "picture", type=click.Choice(["venn", "lattice", "masses"], case_sensitive=False), metavar="PICTURE"
)
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE", help="An .svg, .png or .pdf file.")
@click.option("--of", metavar="A", help="Shade this proposition.")
@rules_option
@click.option("--bare", is_flag=True, help="Draw the model alone, without its evidence.")
@assume_option
@table_option
@normalize_option
def draw(
    outcome: Outcome,
    picture: str,
    model: str,
    output: str,
    of: str | None,
    rules: Sequence[str],
    bare: bool,
    assume: Sequence[str],
    tables: Sequence[str],
    normalize: bool,
    limits: Mapping[str, int],
) -> None:
    """Draw a PICTURE of a model: venn, lattice or masses."""
    from dsmc.render import drawing

    if Path(output).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise click.BadParameter("the name must end in .svg, .png or .pdf", param_hint="'-o'")
    files.protect(output, tables)
    opened = open_model(outcome, model, limits, assume, output)
    extra = table_sources(outcome, opened, tables, normalize)
    outcome.diagnostics += drawing.write_picture(opened, picture, output, of, None if bare else rules, extra)
    outcome.json, outcome.said = {"output": output}, [f"drew {output}"]


@command()
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE.html", help="The page to write.")
@rules_option
@assume_option
@table_option
@normalize_option
def report(
    outcome: Outcome,
    model: str,
    output: str,
    rules: Sequence[str],
    assume: Sequence[str],
    tables: Sequence[str],
    normalize: bool,
    limits: Mapping[str, int],
) -> None:
    """Write one HTML page about a model and its decision."""
    from dsmc.render import drawing

    files.protect(output, [model, *tables])
    try:
        opened = open_model(outcome, model, limits, assume)
    except DsmError as problem:
        outcome.diagnostics += problem.diagnostics
        if problem.code in ("file", "not-text"):
            return
        drawing.write_refusal(files.display_name(model), problem.diagnostics, output)
    else:
        extra = table_sources(outcome, opened, tables, normalize)
        outcome.diagnostics += drawing.write_report(opened, output, rules, extra)
    outcome.json, outcome.said = {"output": output}, [f"wrote {output}"]
