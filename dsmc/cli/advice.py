"""A help line may name an option that only other commands have. Then it must name such a command too."""

import re
from dataclasses import replace

import click

from dsmc.diagnostics import Diagnostic

_OPTION = re.compile(r"`(--[a-z][a-z-]*)")


def for_this_command(diagnostic: Diagnostic) -> Diagnostic:
    context = click.get_current_context(silent=True)
    if not diagnostic.help or context is None or context.parent is None:
        return diagnostic
    group = context.parent.command
    assert isinstance(group, click.Group), "each command belongs to `dsmc`"

    def qualified(match: re.Match[str]) -> str:
        if _has(context.command, match[1]):
            return match[0]
        owner = next((name for name, command in group.commands.items() if _has(command, match[1])), None)
        return f"`dsmc {owner} {match[1]}" if owner else match[0]

    return replace(diagnostic, help=_OPTION.sub(qualified, diagnostic.help))


def _has(command: click.Command, option: str) -> bool:
    return any(option in parameter.opts for parameter in command.params)
