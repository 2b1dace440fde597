"""The command line: arguments and exit statuses, and nothing else."""

import errno
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import NoReturn

import click

from dsmc import __version__
from dsmc.cli.outcome import Misuse, Outcome
from dsmc.diagnostics import error
from dsmc.render import terminal

_HOMES = {
    **dict.fromkeys(["check", "compile", "query", "lattice"], "structure"),
    "fuse": "evidence",
    "infer": "network",
    "batch": "batch",
    "learn": "learning",
    **dict.fromkeys(["draw", "report"], "pictures"),
    **dict.fromkeys(["test", "sweep"], "projects"),
    **dict.fromkeys(["fmt", "lsp"], "editing"),
    "schema": "schema",
    "convert": "conversion",
    **dict.fromkeys(["explain", "rules"], "reference"),
}


class _Commands(Mapping[str, click.Command]):
    """Each is imported when it is asked for, so that no command pays for the others."""

    def __getitem__(self, name: str) -> click.Command:
        found: click.Command = getattr(import_module(f"dsmc.cli.{_HOMES[name]}"), name)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, commands=_Commands(), context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dsmc")
def app() -> None:
    """Compile Dezert-Smarandache models, fuse their evidence, and decide.

    MODEL is a .dsm file, a .bif file, a saved model, or - for standard input.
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
