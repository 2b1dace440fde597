"""The command line: arguments and exit statuses, and nothing else."""

import errno
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from dsmc import __version__
from dsmc.cli import batch, evidence, learning, network, pictures, reference, structure
from dsmc.cli.outcome import Misuse, Outcome
from dsmc.diagnostics import error
from dsmc.render import terminal

_COMMANDS = [
    structure.check,
    structure.compile,
    structure.query,
    structure.lattice,
    evidence.fuse,
    network.infer,
    batch.batch,
    learning.learn,
    pictures.draw,
    pictures.report,
    reference.explain,
    reference.rules,
]


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dsmc")
def app() -> None:
    """Compile Dezert-Smarandache models, fuse their evidence, and decide.

    MODEL is a .dsm file, a saved model, or - for standard input.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    terminal.stand_in_for_closed_streams()
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
    except OSError as problem:  # files have messages of their own, so this is a standard stream
        reason = (
            "it is closed" if problem.errno == errno.EBADF else (problem.strerror or str(problem)).lower()
        )
        terminal.discard(sys.stdout)
        try:
            message = [("error[file]", "error"), (f": cannot write the output: {reason}", "headline")]
            terminal.write_lines([message], sys.stderr)
        except OSError:
            terminal.discard(sys.stderr)
        status = 1
    sys.exit(status)


def _run(arguments: list[str]) -> int:
    try:
        return int(app.main(arguments, prog_name="dsmc", standalone_mode=False) or 0)
    except click.UsageError as problem:
        if "--format json" in " ".join(arguments).replace("=", " ").lower():
            found = (
                problem.diagnostic
                if isinstance(problem, Misuse)
                else error("usage", problem.format_message())
            )
            Outcome("json", diagnostics=[found]).show()
        else:
            problem.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        terminal.write_lines([[("interrupted", "error")]], sys.stderr)
        return 130
