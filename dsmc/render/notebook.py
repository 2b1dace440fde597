"""The HTML forms that notebooks show."""

from importlib.util import find_spec

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import counted
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.network.inference import Inference
from dsmc.network.query import PLAIN
from dsmc.render import html, marginals, results, structure
from dsmc.render.pictures.subject import Network


def model(space: Space, lattice_size: int | None) -> str:
    return html.fragment(structure.model_blocks(space, lattice_size))


def variables(compiled: Compiled) -> str:
    network = Network.inferred(compiled, PLAIN)
    declared = html.fragment(marginals.model_blocks(compiled.program))
    return _picture(network) + declared + html.diagnostics(network.found)


def inference(inferred: Inference) -> str:
    return _picture(Network.of(inferred)) + html.fragment(marginals.blocks(inferred))


def _picture(network: Network) -> str:
    """Left out without the extra `plot`."""
    if not find_spec("matplotlib"):
        return ""
    from dsmc.render.drawing import missing_letters
    from dsmc.render.report import network_figure

    with missing_letters():
        return network_figure(network)


def assessment(result: Assessment) -> str:
    return html.fragment(results.single(result)) + html.diagnostics(result.diagnostics)


def proposition(space: Space, region: Region) -> str:
    try:
        text = html.cell(structure.prop(space, region))
    except DsmError:
        text = "a proposition too long to spell"
    return f"<span>{text} <small>({counted(region.bit_count(), 'part')})</small></span>"
