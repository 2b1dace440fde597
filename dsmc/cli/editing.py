"""The commands that help to write models."""

import sys
from collections.abc import Mapping, Sequence

import click

from dsmc.cli.outcome import Outcome, command
from dsmc.compiler.loading import read_limited
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import counted
from dsmc.formatting.files import reformat
from dsmc.runtime import extras, files
from dsmc.runtime.limits import Limits


@command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--check", is_flag=True, help="Write nothing, and fail if a file would change.")
@click.option("--diff", is_flag=True, help="Write nothing, and show what would change.")
def fmt(outcome: Outcome, paths: Sequence[str], check: bool, diff: bool, limits: Mapping[str, int]) -> None:
    """Rewrite models in the one style.

    PATH is a .dsm file, a folder to search for them, or - to format standard input to standard output.
    """
    writes = not check and not diff
    if writes and "-" in paths:
        if len(paths) > 1:
            raise click.UsageError("give either - or files")
        _filter(outcome, Limits.of(limits))
        return
    read = []
    for path in files.models_in(paths):
        try:
            data = read_limited(path, Limits.of(limits))
            file = reformat(data, files.display_name(path), outcome.encoding)
            if writes and file.changed:
                file.write()
                outcome.said.append(f"formatted {file.name}")
            read.append(file)
        except DsmError as problem:
            outcome.diagnostics += problem.diagnostics
    changed = [file for file in read if file.changed]
    unchanged = [file.name for file in read if not file.changed]
    outcome.thorough = True
    outcome.json = {"changed": [file.name for file in changed], "unchanged": unchanged}
    if check:
        outcome.diagnostics += (file.complaint() for file in changed)
    if diff:
        outcome.data = outcome.json["diff"] = "".join(file.diff() for file in changed)
    elif unchanged:
        outcome.said.append(f"{counted(len(unchanged), 'file')} already formatted")
    elif not read and outcome.ok:
        outcome.said.append("found no .dsm files")


def _filter(outcome: Outcome, limits: Limits) -> None:
    """A text that does not parse passes through as it is, since an editor may replace it by the output."""
    outcome.data = data = read_limited("-", limits)
    file = reformat(data, files.display_name("-"), outcome.encoding)
    outcome.data, outcome.json["text"] = file.data, file.after


@command()
def lsp(outcome: Outcome, limits: Mapping[str, int]) -> None:
    """Serve an editor on standard input and output."""
    extras.require("lsp", "pygls")
    from dsmc.analysis.project import ModelOptions
    from dsmc.lsp.server import serve

    sys.exit(serve(ModelOptions(Limits.of(limits), outcome.params), outcome.encoding))
