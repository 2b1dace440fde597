"""What a shell offers for the value of an argument or option. Its metavar says what it holds."""

from collections.abc import Callable, Iterable

import click
from click.shell_completion import CompletionItem

_FILES = {"MODEL", "TABLE", "FILE", "PATH", "OUT", "NEW"}


def add_completion(command: click.Command) -> None:
    for parameter in command.params:
        if parameter.type is not click.STRING:
            continue  # click completes a choice by itself
        holds = (parameter.metavar or parameter.name or "").upper().partition(".")[0]
        if holds in _FILES:
            parameter.type = _FileName()
        elif holds == "RULE":
            parameter.type = _OneOf(_rules)
        elif holds == "CODE":
            parameter.type = _OneOf(_codes)


class _FileName(click.types.StringParamType):
    """Unlike `click.Path`, it leaves the checks, and so the messages, to the reader of the file."""

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class _OneOf(click.types.StringParamType):
    """Any text is accepted. `described` gives the words to offer, each with its description."""

    def __init__(self, described: Callable[[], Iterable[tuple[str, str]]]) -> None:
        self._described = described

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        start = incomplete.casefold()
        return [CompletionItem(word, help=help) for word, help in self._described() if word.startswith(start)]


def _rules() -> list[tuple[str, str]]:
    from dsmc.fusion.rules import RULES

    return [(rule.name, rule.use) for rule in RULES.values()]


def _codes() -> list[tuple[str, str]]:
    from dsmc.diagnostics.catalog import CATALOG

    return [(code, topic.meaning) for code, topic in CATALOG.items()]
