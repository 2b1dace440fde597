"""The command line: arguments and exit statuses, and nothing else."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from dsmc import __version__
from dsmc.cli import evidence, pictures, reference, structure
from dsmc.cli.outcome import Misuse, Outcome
from dsmc.diagnostics import error
from dsmc.render import terminal

_COMMANDS = [
    structure.check,
    structure.compile,
    structure.query,
    structure.lattice,
    evidence.fuse,
    evidence.batch,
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
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        status = app.main(arguments, prog_name="dsmc", standalone_mode=False)
    except click.UsageError as problem:
        if "--format json" in " ".join(arguments).replace("=", " ").lower():
            found = (
                problem.diagnostic
                if isinstance(problem, Misuse)
                else error("usage", problem.format_message())
            )
            Outcome("json", [found]).show()
        else:
            problem.show()
        status = 2
    except (click.Abort, KeyboardInterrupt):
        terminal.write_lines([[("interrupted", "error")]], sys.stderr)
        status = 130
    sys.exit(status or 0)
