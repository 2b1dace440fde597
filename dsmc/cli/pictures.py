"""The commands that draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from dsmc.cli.evidence import rules_option
from dsmc.cli.network import query_options
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, command
from dsmc.cli.tables import reading_options, table_option, table_sources
from dsmc.diagnostics import DsmError
from dsmc.runtime import files
from dsmc.tables.options import Options

_PICTURES = ["venn", "lattice", "masses", "network"]


def _refuse(unused: Mapping[str, object], where: str) -> None:
    for name, value in unused.items():
        if value:
            raise click.UsageError(f"`--{name}` has no meaning {where}")


@command()
@click.argument("picture", type=click.Choice(_PICTURES, case_sensitive=False), metavar="PICTURE")
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE", help="An .svg, .png or .pdf file.")
@click.option("--of", metavar="A", help="Shade this proposition.")
@rules_option
@click.option("--bare", is_flag=True, help="Draw the model alone, without its evidence.")
@assume_option
@table_option
@reading_options
@query_options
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
    options: Options,
    limits: Mapping[str, int],
    **asked: Any,
) -> None:
    """Draw a PICTURE of a model: venn, lattice, masses or network."""
    from dsmc.network.inference import Query
    from dsmc.render import drawing

    if Path(output).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise click.BadParameter("the name must end in .svg, .png or .pdf", param_hint="'-o'")
    network = picture == "network"
    _refuse({"of": of, "rule": rules, "table": tables} if network else asked, f"for `{picture}`")
    files.protect(output, tables)
    opened = open_model(outcome, model, limits, assume, output, lint=not network)
    if network:
        found = drawing.write_network(opened, output, Query(**asked), bare)
    else:
        extra = table_sources(outcome, opened, tables, options)
        found = drawing.write_picture(opened, picture, output, of, None if bare else rules, extra)
    outcome.diagnostics += found
    outcome.json["output"], outcome.said = output, [f"drew {output}"]


@command()
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE.html", help="The page to write.")
@rules_option
@assume_option
@table_option
@reading_options
@query_options
def report(
    outcome: Outcome,
    model: str,
    output: str,
    rules: Sequence[str],
    assume: Sequence[str],
    tables: Sequence[str],
    options: Options,
    limits: Mapping[str, int],
    **asked: Any,
) -> None:
    """Write one HTML page about a model and its decision, or the marginals of its variables."""
    from dsmc.network.inference import Query
    from dsmc.render import drawing

    if rules or tables:
        _refuse(asked, "with `--rule` or `--table`")
    files.protect(output, [model, *tables])
    try:
        opened = open_model(outcome, model, limits, assume)
    except DsmError as problem:
        outcome.diagnostics += problem.diagnostics
        if problem.code in ("file", "not-text"):
            return
        drawing.write_refusal(files.display_name(model), problem.diagnostics, output)
    else:
        extra = table_sources(outcome, opened, tables, options)
        outcome.diagnostics += drawing.write_report(opened, output, rules, extra, Query(**asked))
    outcome.json["output"], outcome.said = output, [f"wrote {output}"]
