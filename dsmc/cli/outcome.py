"""What every command shares: its common options, and how its outcome reaches the user."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import IO, Any

import click

from dsmc.cli.advice import for_this_command
from dsmc.cli.completion import add_completion
from dsmc.diagnostics import Diagnostic, DsmError, error
from dsmc.diagnostics.gravity import a_few_of_each
from dsmc.diagnostics.words import listed, printable
from dsmc.model.amounts import read_amount
from dsmc.model.exact_json import dumps
from dsmc.render import terminal
from dsmc.render.blocks import Block
from dsmc.runtime.files import known_encoding
from dsmc.runtime.limits import Limits

_PIECE = 1 << 22  # bytes
_A_FEW, _MANY = (3, 10), (1000, 50)  # warnings and errors of one code in text; JSON has them all


@dataclass
class Outcome:
    """A command fills in `json` for that format, and otherwise `blocks`, `data` or `said`."""

    format: str
    encoding: str | None = None  # of the files that it reads
    params: dict[str, str] = field(default_factory=dict)  # values for the model's parameters
    diagnostics: list[Diagnostic] = field(default_factory=list)
    json: dict[str, Any] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    data: str | bytes | IO[bytes] = ""
    said: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # for standard error, ahead of the diagnostics
    places: int = 4
    strict: bool = False
    thorough: bool = False  # the diagnostics are what was asked for

    @property
    def ok(self) -> bool:
        return not any(self.strict or found.severity == "error" for found in self.diagnostics)

    def show(self) -> None:
        found = list(map(for_this_command, dict.fromkeys(self.diagnostics)))
        if self.format == "json":
            body = {"ok": self.ok, "diagnostics": [each.to_dict() for each in found], **self.json}
            terminal.write_data(dumps(body, ascii_only=terminal.fitted("Θ∩", sys.stdout) != "Θ∩") + "\n")
            return
        terminal.write_lines(([(printable(line), "remark")] for line in self.remarks), sys.stderr)
        shown, left_out = a_few_of_each(found, *(_MANY if self.thorough else _A_FEW))
        terminal.write_diagnostics(shown)
        if left_out:
            more = listed([f"{number:,} more `{code}`" for code, number in left_out.items()])
            terminal.write_lines(
                [[(f"… and {more}; `--format json` has them all", "headline")], []], sys.stderr
            )
        if self.blocks:
            self._show_blocks()
        if isinstance(self.data, str | bytes):
            terminal.write_data(self.data)
        else:
            self._show_file(self.data)
        terminal.write_lines(([(printable(line), "plain")] for line in self.said), sys.stdout)

    def show_so_far(self) -> None:
        """For a command that goes on. What is shown is dropped, so that nothing piles up."""
        self.show()
        self.diagnostics.clear()
        self.remarks.clear()

    def _show_file(self, file: IO[bytes]) -> None:
        with file:
            file.seek(0)
            while lines := file.read(_PIECE) + file.readline():
                terminal.write_data(lines)

    def _show_blocks(self) -> None:
        if self.format == "text":
            terminal.write_blocks(self.blocks, self.places)
            return
        from dsmc.render import latex, markdown

        terminal.write_data(
            (latex if self.format == "latex" else markdown).document(self.blocks, self.places)
        )


def command(*formats: str, limits: bool = True) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command of a function that fills in an `Outcome`, its first argument."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @wraps(function)
        def run(format: str, encoding: str | None = None, **arguments: Any) -> int:
            outcome = Outcome(format, encoding, arguments.pop("params", {}))
            try:
                with terminal.showing_progress():
                    function(outcome, **arguments)
            except DsmError as problem:
                outcome.diagnostics += problem.diagnostics
            except MemoryError:
                outcome.diagnostics.append(
                    error("limit", "out of memory", help="split the work, or lower the limits")
                )
            outcome.show()
            return 0 if outcome.ok else 1

        first_sentence = (function.__doc__ or "").strip().partition("\n\n")[0]
        made = click.command(short_help=" ".join(first_sentence.split()))(run)  # else click cuts it short
        choice = click.Choice(["text", "json", *formats], case_sensitive=False)
        made.params.append(
            click.Option(["--format"], type=choice, default="text", help="The form of the output.")
        )
        if limits:
            made.params += _model_options()
        add_completion(made)
        return made

    return decorate


def _model_options() -> list[click.Option]:
    """Of each command that opens a model."""
    return [
        click.Option(
            ["--encoding"],
            metavar="NAME",
            callback=checked(known_encoding),
            help="Of files that are not Unicode, such as gbk or cp1251.",
        ),
        click.Option(
            ["--limit", "limits"],
            multiple=True,
            metavar="NAME=N",
            callback=checked(_limits),
            help="Raise or lower a limit; the message of a refusal names it.",
        ),
        click.Option(
            ["--set", "params"],
            multiple=True,
            metavar="NAME=VALUE",
            callback=checked(_params),
            help="Give a `param` of the model another value.",
        ),
    ]


def checked(read: Callable[[Any], Any]) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """An option's callback, for which a fault is wrong usage."""

    def callback(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
        try:
            return read(value)
        except DsmError as problem:
            raise Misuse(problem.diagnostics[0], parameter) from None

    return callback


class Misuse(click.BadParameter):
    def __init__(
        self, diagnostic: Diagnostic, parameter: click.Parameter | None = None, hint: str | None = None
    ) -> None:
        message = printable("; ".join(filter(None, [diagnostic.message, diagnostic.help])))
        super().__init__(message, click.get_current_context(silent=True), parameter, hint)
        self.diagnostic = diagnostic


def _params(settings: Sequence[str]) -> dict[str, str]:
    values = {}
    for setting in settings:
        name, equals, value = setting.rpartition("=")
        if not equals:
            raise click.BadParameter("write it like `trust=0.8`")
        values[name.strip()] = value.strip()
    return values


def _limits(settings: Sequence[str]) -> dict[str, int]:
    changes = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise click.BadParameter("write it like `focal=5000000`")
        changes[name.strip()] = int(read_amount(value.replace("_", "").replace(",", "")))
    Limits.of(changes)
    return changes


of_option = click.option("--of", multiple=True, metavar="A", help="Also read this proposition.")
exact_option = click.option("--exact", is_flag=True, help="Use fractions rather than floats.")
digits_option = click.option(
    "--digits", type=click.IntRange(1, 17), default=4, metavar="N", help="Decimals in tables."
)
full_option = click.option("--full", is_flag=True, help="Do not cut long tables short.")
assume_option = click.option(
    "--assume", multiple=True, metavar="CONSTRAINT", help='Tighten the model, as in "c = empty".'
)
