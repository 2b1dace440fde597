"""The commands that draw."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from dsmc.cli.batch import memory_option, per_option
from dsmc.cli.deciding import among_option, criterion_options, rules_option
from dsmc.cli.network import query_options
from dsmc.cli.opening import open_model
from dsmc.cli.outcome import Outcome, assume_option, command
from dsmc.cli.projects import fusion_option, vary_option
from dsmc.cli.tables import case_option, reading_options, table_option, table_sources, time_option
from dsmc.diagnostics import DsmError
from dsmc.evidence.deciding import Asked
from dsmc.runtime import files
from dsmc.runtime.extras import require
from dsmc.tables.options import Options

_FUSED, _QUERY = ("rule", "table", "of", "bare"), ("given", "on", "samples", "seed")
_OPTIONS = {  # of those that not every picture takes
    "venn": _FUSED,
    "lattice": _FUSED,
    "masses": _FUSED,
    "network": (*_QUERY, "bare"),
    "sweep": ("rule", "vary", "in", "among", "by", "epsilon", "pessimism", "given", "on"),
    "timeline": ("rule", "table", "case", "time", "memory", "per", "only"),
}


def _refuse(names: Iterable[str], where: str) -> None:
    context, flags = click.get_current_context(), {f"--{name}" for name in names}
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.opts[0] in flags and source is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"`{option.opts[0]}` has no meaning {where}")


@command()
@click.argument("picture", type=click.Choice(list(_OPTIONS), case_sensitive=False), metavar="PICTURE")
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE", help="An .svg, .png or .pdf file.")
@click.option("--of", "shaded", metavar="A", help="Shade this proposition.")
@rules_option
@click.option("--bare", is_flag=True, help="Draw the model alone, without its evidence.")
@assume_option
@table_option
@reading_options
@query_options
@case_option
@time_option
@memory_option
@per_option
@vary_option
@fusion_option
@among_option
@criterion_options
@click.option("--only", metavar="CASE", help="The case of a timeline; by default the first.")
def draw(
    outcome: Outcome,
    picture: str,
    model: str,
    output: str,
    shaded: str | None,
    rules: Sequence[str],
    bare: bool,
    memory: Fraction | None,
    per: Fraction | None,
    only: str | None,
    vary: Sequence[str],
    fusion: str | None,
    asked: Asked,
    assume: Sequence[str],
    tables: Sequence[str],
    options: Options,
    limits: Mapping[str, int],
    **query: Any,
) -> None:
    """Draw a picture of a model or of its results.

    PICTURE is venn, lattice, masses, network, sweep or timeline.
    """
    from dsmc.network.query import Query
    from dsmc.render import drawing

    if Path(output).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise click.BadParameter("the name must end in .svg, .png or .pdf", param_hint="'-o'")
    _refuse({name for each in _OPTIONS.values() for name in each} - {*_OPTIONS[picture]}, f"for `{picture}`")
    if picture == "timeline" and (len(tables) != 1 or not options.time):
        raise click.UsageError("a timeline needs one `--table`, and `--time`")
    if picture == "sweep" and (len(rules) > 1 or "all" in rules):
        raise click.UsageError("a sweep takes one `--rule`")
    files.protect(output, [*tables, *options.inputs])
    opened = open_model(outcome, model, limits, assume, output, lint=picture != "network")
    if picture == "network":
        found = drawing.write_network(opened, output, Query(**query), bare)
    elif picture == "sweep":
        from dsmc.sweep.driver import SweepJob, sweep

        job = SweepJob(vary, rules[0] if rules else None, fusion, asked, query["given"], query["on"])
        found = drawing.write_sweeps(sweep(opened, job, outcome.diagnostics), output)
    elif picture == "timeline":
        require("tables", "polars")
        from dsmc.tracking.course import courses
        from dsmc.tracking.memory import read_forgetting

        forgetting = read_forgetting(opened.program, memory, per)
        drawn = courses(opened, tables[0], options, rules, forgetting, only, outcome.diagnostics)
        found = drawing.write_timeline(drawn, output)
    else:
        extra = table_sources(outcome, opened, tables, options)
        found = drawing.write_picture(opened, picture, output, shaded, None if bare else rules, extra)
    outcome.diagnostics += found
    outcome.json["output"], outcome.said = output, [f"drew {output}"]


@command()
@click.argument("model")
@click.option("-o", "--output", required=True, metavar="FILE.html", help="The page to write.")
@rules_option
@assume_option
@table_option
@reading_options
@query_options
def report(
    outcome: Outcome,
    model: str,
    output: str,
    rules: Sequence[str],
    assume: Sequence[str],
    tables: Sequence[str],
    options: Options,
    limits: Mapping[str, int],
    **query: Any,
) -> None:
    """Write one HTML page about a model and its decision.

    On a model with variables, the page shows their marginals.
    """
    from dsmc.network.query import Query
    from dsmc.render import drawing

    if rules or tables:
        _refuse(_QUERY, "with `--rule` or `--table`")
    files.protect(output, [*tables, *options.inputs])
    try:
        opened = open_model(outcome, model, limits, assume, output)
    except DsmError as problem:
        outcome.diagnostics += problem.diagnostics
        unread = problem.code in ("file", "not-text") and not problem.diagnostics[0].line
        if unread or any(each.code == "overwrite" for each in problem.diagnostics):
            return
        drawing.write_refusal(files.display_name(model), problem.diagnostics, output)
    else:
        extra = table_sources(outcome, opened, tables, options)
        outcome.diagnostics += drawing.write_report(opened, output, rules, extra, Query(**query))
    outcome.json["output"], outcome.said = output, [f"wrote {output}"]
