"""The commands about a model itself."""

from collections.abc import Mapping, Sequence

import click

from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, command, full_option
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import counted
from dsmc.render import answers, structure
from dsmc.render.blocks import Heading
from dsmc.runtime import files


@command()
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
def check(outcome: Outcome, models: Sequence[str], strict: bool, limits: Mapping[str, int]) -> None:
    """Check models, without listing their parts."""
    outcome.strict, outcome.thorough = strict, True
    for path in models:
        try:
            warnings = open_model(outcome, path, limits).diagnostics
        except DsmError as problem:
            outcome.diagnostics += problem.diagnostics
        else:
            remark = f", with {counted(len(warnings), 'warning')}" if warnings else ""
            outcome.said.append(f"{files.display_name(path)}: consistent{remark}")


@command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.json", help="Save the compiled model.")
@assume_option
@full_option
def compile(
    outcome: Outcome,
    model: str,
    output: str | None,
    assume: Sequence[str],
    full: bool,
    limits: Mapping[str, int],
) -> None:
    """Show a model's kind, parts, closure and lattice size."""
    opened = open_model(outcome, model, limits, assume, output)
    if outcome.format == "json":
        space = opened.space
        outcome.json = opened.facts() | {
            "parts": None if space.parts is None else list(map(space.names, space.parts)),
            "cardinalities": dict(zip(space.frame, space.cardinalities, strict=True)),
        }
    else:
        heading = Heading(f"{files.display_name(model)} is consistent")
        outcome.blocks = [heading, *structure.model_blocks(opened.space, opened.lattice_size, full)]
    if output:
        opened.save(output)
        outcome.said = ["", f"saved {output}"]
    elif opened.program.source_count and model != "-":
        sources = counted(opened.program.source_count, "source")
        hint = f"infer {model}` combines" if opened.program.variables else f"fuse {model}` fuses"
        outcome.said = ["", f"`dsmc {hint} its {sources}."]


@command()
@click.argument("model")
@click.argument("questions", nargs=-1, required=True, metavar="Q...")
@assume_option
def query(
    outcome: Outcome, model: str, questions: Sequence[str], assume: Sequence[str], limits: Mapping[str, int]
) -> None:
    """Simplify a proposition, or decide a relation.

    Each Q is a proposition such as "a & (b | c)", or a relation such as "a <= b".
    """
    opened = open_model(outcome, model, limits, assume)
    outcome.json["answers"] = []
    for typed in questions:
        try:
            answer, blocks = answers.answer(opened, typed, outcome.diagnostics)
        except DsmError as problem:
            outcome.diagnostics += problem.diagnostics
            answer, blocks = None, []
        outcome.json["answers"].append(answer)
        outcome.blocks += blocks


@command("csv", "markdown", "latex", "dot", "graphml")
@click.argument("model")
@click.option(
    "--matrix", type=click.Choice(["parts", "pignistic"]), help="The matrix D_n, or the GPT's coefficients."
)
@assume_option
def lattice(
    outcome: Outcome, model: str, matrix: str | None, assume: Sequence[str], limits: Mapping[str, int]
) -> None:
    """List the lattice, with cardinalities and covers."""
    from dsmc.render import delimited

    graphs = {"dot": structure.lattice_dot, "graphml": structure.lattice_graphml}
    if matrix and outcome.format in graphs:
        raise click.UsageError(
            f"a matrix has no {outcome.format} form; use text, json, csv, markdown or latex"
        )
    listed = open_model(outcome, model, limits, assume).lattice()
    if outcome.format == "json":
        outcome.json = structure.lattice_json(listed, matrix)
    elif outcome.format in graphs:
        outcome.data = graphs[outcome.format](listed)
    else:
        table = structure.matrix_table(listed, matrix) if matrix else structure.lattice_table(listed)
        if outcome.format == "csv":
            outcome.data = delimited.document(table)
        else:
            outcome.blocks = [table]
