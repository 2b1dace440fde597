"""What a shell offers for the value of an argument or option. Its metavar says what it holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_FILES = {"MODEL", "TABLE", "FILE", "PATH", "OUT", "NEW"}


def add_completion(command: click.Command) -> None:
    for parameter in command.params:
        if parameter.type is click.STRING:  # click completes a choice by itself
            parameter.type = _CompletedText()


class _CompletedText(click.types.StringParamType):
    """Unlike `click.Path` and `click.Choice`, it leaves the checks, and so the messages, to dsmc."""

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        from click.shell_completion import CompletionItem

        from dsmc.diagnostics.catalog import CATALOG
        from dsmc.fusion.rules import rule_uses

        holds = (param.metavar or param.name or "").upper().partition(".")[0]
        if holds in _FILES:
            return [CompletionItem(incomplete, type="file")]
        described = {
            "RULE": rule_uses(),
            "CODE": {code: topic.meaning for code, topic in CATALOG.items()},
        }
        words, start = described.get(holds, {}), incomplete.casefold()
        return [CompletionItem(word, help=help) for word, help in words.items() if word.startswith(start)]
