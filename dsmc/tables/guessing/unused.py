"""Columns that got no role, or a doubtful one."""

from collections.abc import Iterator

from dsmc.diagnostics import Diagnostic, error, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.tables.guessing.roles import Roles


def doubts(roles: Roles) -> Iterator[Diagnostic]:
    header, layout, vocabulary = roles.sample.header, roles.layout, roles.sample.vocabulary
    if names := [f"`{shortened(header.titles[at])}`" for at in roles.doubtful]:
        question = f"whether {names[0]}" if len(names) == 1 else f"which of {listed(names)}"
        help = (
            "leave a column that holds none aside with `--ignore`; title one that does `mass`, "
            "`declaration`, or with its proposition, which is `total` for ignorance"
        )
        yield error("ambiguous-table", f"cannot tell {question} holds evidence", header.note(), help=help)
    if not layout.masses or layout.down:
        return
    sources = {each.name: each for each in layout.sources}
    if "" in sources and len(sources) > 1:
        bare = sources[""].masses[0]
        message = f"the column `{header.titles[bare]}` names no source, but others do"
        yield error("table", message, header.note(None, bare), help="write it as `source:proposition`")
    for column in roles.unused:
        source, _, text = column.full_title.rpartition(":")
        advice = vocabulary.slip(text) or (source and source in sources and vocabulary.known())
        if advice and (column.numbers or not column.filled) and not column.is_index:
            message = f"the column `{shortened(column.full_title)}` is not a proposition of this model"
            help = f"{advice}; or leave it aside with `--ignore`"
            yield error("unknown-name", message, header.note(None, column.at), help=help)


def left_aside(roles: Roles) -> Iterator[Diagnostic]:
    layout = roles.layout
    if names := [f"`{shortened(each.name)}`" for each in roles.unused if each.title or not each.is_index]:
        help = "if one holds masses, name it after its proposition"
        if not layout.sources:
            help = "if one holds the values of a variable, name it after that"
        elif not layout.masses or (layout.wide and any(column.propositions for column in roles.unused)):
            help = "if one holds declarations, name it in a `sensor` statement"
        message = f"left {counted(len(names), 'column')} aside: {listed(names, most=20)}"
        yield warning(
            "unused-columns", message, roles.sample.header.note(), help=f"{help}; if not, `--ignore` it"
        )
