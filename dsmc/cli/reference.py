"""The commands that describe dsmc itself."""

import click

from dsmc.cli.outcome import Outcome, command
from dsmc.diagnostics.words import printable, suggestion
from dsmc.fusion.rules import rule_uses
from dsmc.render.blocks import Fact, Heading


@command(limits=False)
@click.argument("code", required=False)
def explain(outcome: Outcome, code: str | None) -> None:
    """Describe a diagnostic's CODE, or list the codes."""
    from dsmc.diagnostics.catalog import CATALOG

    if code is None:
        outcome.json["codes"] = {name: topic.meaning for name, topic in CATALOG.items()}
        outcome.blocks = [Fact(name, topic.meaning) for name, topic in CATALOG.items()]
        return
    code = code.casefold().replace("_", "-")
    if code not in CATALOG:
        hint = suggestion(code, list(CATALOG), "`dsmc explain` lists them")
        raise click.BadParameter(printable(f"there is no code `{code}`; {hint}"), param_hint="CODE")
    topic = CATALOG[code]
    example = [
        Fact("" if number else "example", line) for number, line in enumerate(topic.example.split("\n"))
    ]
    outcome.json = {"code": code, **topic._asdict()}
    outcome.blocks = [Heading(code), Fact("meaning", topic.meaning), *example, Fact("fix", topic.fix)]


@command(limits=False)
def rules(outcome: Outcome) -> None:
    """List the rules of combination, and when to use each."""
    uses = rule_uses()
    outcome.json["rules"] = [{"name": name, "use": use} for name, use in uses.items()]
    outcome.blocks = [Fact(name, use) for name, use in uses.items()]
