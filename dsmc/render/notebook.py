"""The HTML forms that notebooks show."""

from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import counted
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.render import html, results, structure


def model(space: Space, lattice_size: int | None) -> str:
    return html.fragment(structure.model_blocks(space, lattice_size))


def assessment(result: Assessment) -> str:
    return html.fragment(results.single(result)) + html.diagnostics(result.diagnostics)


def proposition(space: Space, region: Region) -> str:
    try:
        text = html.cell(structure.prop(space, region))
    except DsmError:
        text = "a proposition too long to spell"
    return f"<span>{text} <small>({counted(region.bit_count(), 'part')})</small></span>"
