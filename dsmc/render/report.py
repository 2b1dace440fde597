"""The report: the decision first, and then all that it rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.diagnostics.gravity import gravest_first
from dsmc.diagnostics.words import counted, listed
from dsmc.render import html, marginals, page, results, statements, structure, why
from dsmc.render.blocks import Block, Cell, Heading, Remark, TableBlock, shown
from dsmc.render.pictures import bars, cards, curves, hasse, venn
from dsmc.render.pictures.canvas import Canvas, saved
from dsmc.render.pictures.subject import Network, Subject
from dsmc.render.sweeps import blocks as sweep_blocks
from dsmc.sweep.driver import SweepJob
from dsmc.sweep.quick import quick_sweeps

_COLUMNS = 7  # of numbers in one table: what fits on paper
_MOST_DIAGNOSTICS = 100
_SWEEPS = "Where the decision changes"


def of_frame(
    subject: Subject, compared: Sequence[Assessment], swept: str, name: str, found: Sequence[Diagnostic]
) -> str:
    space = subject.space
    sections = {
        "Decision": _decision(subject),
        "The rules compared": _comparison(compared, len(subject.sources)),
        _SWEEPS: swept,
        "Where the conflict went": _explanations(subject.results),
        "The model": html.fragment(structure.model_blocks(space, subject.lattice_size))
        + _explorer(subject)
        + statements.fragment(space.program),
        "Diagnostics": _diagnostics(found),
    }
    return page.document(name, sections, interactive=True)


def of_network(network: Network, swept: str, name: str, found: Sequence[Diagnostic]) -> str:
    program, inference = network.model.program, network.inference
    numbers = "<p>There are none: the diagnostics say why.</p>"
    if inference:
        tables = html.fragment(marginals.blocks(inference, full=True))
        numbers = f"<details open><summary>The numbers</summary>{tables}</details>"
    sections = {
        "Marginals": network_figure(network) + numbers,
        _SWEEPS: swept,
        "The model": html.fragment(marginals.model_blocks(program)) + statements.fragment(program),
        "Diagnostics": _diagnostics(found),
    }
    return page.document(name, sections)


def network_figure(network: Network) -> str:
    description = "The variables, and the statements that link them"
    return page.figure(saved(cards.draw(network, Canvas()), "svg"), "network", description)


def sweeps(model: Compiled, job: SweepJob) -> str:
    """The section that shows as many of the default sweeps as are quick, and plots those that matter."""
    try:
        found, left_out = quick_sweeps(model, job, curves.MOST_NUMBERS)
    except DsmError as problem:
        return html.fragment([Remark(f"There is no sweep: {problem.diagnostics[0].message}.")])
    section = ""
    if found:
        section = html.fragment(sweep_blocks(found, typeset=True))
        if decisive := [swept for swept in found.numbers if len(swept.intervals) > 1]:
            picture = saved(curves.draw(found._replace(numbers=decisive), Canvas()), "svg")
            section += page.figure(picture, "sweep", "The readings as each number moves")
    if left_out:
        section += f"<p>Left out: {counted(left_out, 'number')}. <code>dsmc sweep</code> moves them all.</p>"
    return section


def _diagnostics(found: Sequence[Diagnostic]) -> str:
    ordered = gravest_first(found)
    listing = html.diagnostics(ordered[:_MOST_DIAGNOSTICS])
    if more := ordered[_MOST_DIAGNOSTICS:]:
        listing += f"<p>{counted(len(more), 'more diagnostic')}: see <code>dsmc check</code>.</p>"
    return listing or "<p>None: the model is consistent, and there are no warnings.</p>"


def _decision(subject: Subject) -> str:
    if not subject.results:
        return "<p>The model has no sources, so there is nothing to decide yet.</p>"
    verdicts = "".join(map(_card, subject.results))
    picture = page.figure(
        saved(bars.draw(subject, Canvas()), "svg"), "masses", "Masses, and intervals from Bel to Pl"
    )
    tables = _columns(results.single(replace(result, why=None)) for result in subject.results)
    numbers = f"<details open><summary>The numbers</summary>{tables}</details>"
    return f'<div class="cards">{verdicts}</div>\n{picture}\n{numbers}'


def _card(result: Assessment) -> str:
    facts = [result.failure.message] if result.failure else []
    if result.decision:
        low, probability, high = (
            (result.readings[by] or {})[result.decision[0]] for by in ("belief", "pignistic", "plausibility")
        )
        facts.append(
            f"Probability {shown(probability, 3)} (belief {shown(low, 3)}, plausibility {shown(high, 3)})."
        )
    if result.conflict is not None:
        facts.append(f"Conflict between the sources: {shown(result.conflict, 3)}.")
    if result.choice and result.choice.best:
        facts.append(f"Best act: {results.best_act(result)}.")
    return (
        f'<div class="card"><p class="remark">{html.escape(results.title(result))}</p>'
        f'<p class="verdict">{html.escape(results.decision(result, spell=str))}</p>'
        f"{''.join(f'<p>{html.escape(fact)}</p>' for fact in facts)}</div>"
    )


def _comparison(compared: Sequence[Assessment], sources: int) -> str:
    if not compared:
        return ""
    names, _ = results.named_rows(compared, _COLUMNS - 1)
    has_acts = any(result.choice and result.choice.best for result in compared)
    header = ["rule", "decision", "best act"] if has_acts else ["rule", "decision"]
    header += ["conflict", *(f"P({name})" for name in names)]
    rows = []
    for result in compared:
        row: list[Cell] = [result.name, results.decision(result, 3, spell=str)]
        if has_acts:
            row.append(listed(result.choice.best, "or") if result.choice else "-")
        probabilities = result.readings.get("pignistic") or {}
        rows.append([*row, result.conflict, *map(probabilities.get, names)])
    blocks: list[Block] = [
        TableBlock(header, rows),
        Remark(f"Each rule is applied to all the evidence at once: {counted(sources, 'source')}."),
    ]
    blocks += [
        Remark(f"Under {each.name}: {found.message}.".replace("`", ""))
        for each in compared
        for found in each.diagnostics
        if found.code != "unused-statement"  # the same under every rule, and listed with the diagnostics
    ]
    details = html.fragment(
        block
        for start in range(0, len(compared), _COLUMNS)
        for block in results.comparison(compared[start : start + _COLUMNS])
    )
    return f"{html.fragment(blocks)}<details><summary>The masses under each rule</summary>{details}</details>"


def _explanations(fused: Sequence[Assessment]) -> str:
    return _columns([Heading(results.title(each)), *why.blocks(each.why)] for each in fused if each.why)


def _columns(columns: Iterable[list[Block]]) -> str:
    """Side by side where there is room. Each starts with its heading."""
    inner = "".join(f"<div>{html.fragment(blocks)}</div>" for blocks in columns)
    return inner and f'<div class="columns">{inner}</div>'


def _explorer(subject: Subject) -> str:
    """The table holds all that the script shows, so the page is whole without it."""
    readings = subject.readings
    parts = [subject.space.algebra.single(part) for part in venn.shown_parts(subject)]
    criteria = {"belief": "Bel", "pignistic": "P", "plausibility": "Pl"} if readings else {}
    rows: list[list[Cell]] = []
    marks = []
    for number, element in enumerate(hasse.shown_elements(subject)):
        values = [readings.of(element, by) for by in criteria if readings]
        rows.append([hasse.name_of(subject, element), element.bit_count(), *values])
        inside = " ".join(str(at) for at, part in enumerate(parts) if part & element)
        marks.append(f' data-element="{number}" data-parts="{inside}"')
    heading = Heading(f"Elements, read under {subject.evidence}" if readings else "Elements")
    return (
        '<div id="explorer"><p id="reading" aria-live="polite" hidden></p><div class="figures">'
        + page.figure(saved(hasse.draw(subject, Canvas()), "svg"), "lattice", "The lattice")
        + page.figure(saved(venn.draw(subject, Canvas()), "svg"), "venn", "The Venn parts")
        + f"</div>{html.fragment([heading])}"
        + html.table(TableBlock(["element", "DSm cardinality", *criteria.values()], rows), marks)
        + "</div>"
    )
