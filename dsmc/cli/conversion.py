"""The command that rewrites a BIF file as a `.dsm` model."""

from collections.abc import Mapping

import click

from dsmc.bif.reading import read_bif
from dsmc.bif.recognition import is_bif
from dsmc.bif.writing import model_text
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, command
from dsmc.diagnostics import Note, fault
from dsmc.diagnostics.words import counted
from dsmc.runtime import files


@command()
@click.argument("network", metavar="FILE.bif")
@click.option("-o", "--output", metavar="FILE.dsm", help="Write the model here, not to standard output.")
def convert(outcome: Outcome, network: str, output: str | None, limits: Mapping[str, int]) -> None:
    """Write a BIF file as `conditional` statements."""
    output = None if output == "-" else output
    program = open_model(outcome, network, limits, output=output, lint=False).program
    text, *others = program.texts
    if others or not is_bif(text):
        help = "a `.dsm` model needs no converting; give a file that has `variable` and `probability` blocks"
        raise fault("bif", "this is not a BIF file", Note(file=files.display_name(network)), help=help)
    converted = model_text(read_bif(text, program.limits))
    outcome.json = {"variables": len(program.variables), "rows": program.source_count}
    if output:
        files.write_text(output, converted)
        sizes = f"{counted(len(program.variables), 'variable')} and {counted(program.source_count, 'row')}"
        outcome.said = [f"wrote {output}, with {sizes}"]
    else:
        outcome.json["text"] = outcome.data = converted
