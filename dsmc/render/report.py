"""The report: the decision first, and then all that it rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import Diagnostic
from dsmc.diagnostics.gravity import gravest_first
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.logic.formula import TOTAL
from dsmc.model.program import Entry, Program
from dsmc.render import html, marginals, page, results, structure, why
from dsmc.render.blocks import Block, Cell, Fact, Heading, Remark, Table, shown
from dsmc.render.pictures import bars, cards, hasse, venn
from dsmc.render.pictures.canvas import Canvas, saved
from dsmc.render.pictures.subject import Network, Subject

_COLUMNS = 7  # of numbers in one table: what fits on paper
_SOURCE_LETTERS = 20_000


def of_frame(subject: Subject, compared: Sequence[Assessment], name: str, found: Sequence[Diagnostic]) -> str:
    space = subject.space
    sections = {
        "Decision": _decision(subject),
        "The rules compared": _comparison(compared, len(subject.sources)),
        "Where the conflict went": _explanations(subject.results),
        "The model": html.fragment(structure.model_blocks(space, subject.lattice_size))
        + _explorer(subject)
        + _as_written(space.program),
        "Diagnostics": _diagnostics(found),
    }
    return page.document(name, sections, interactive=True)


def of_network(network: Network, name: str, found: Sequence[Diagnostic]) -> str:
    program, inference = network.model.program, network.inference
    numbers = "<p>There are none: the diagnostics say why.</p>"
    if inference:
        tables = html.fragment(marginals.blocks(inference, full=True))
        numbers = f"<details open><summary>The numbers</summary>{tables}</details>"
    sections = {
        "Marginals": network_figure(network) + numbers,
        "The model": html.fragment(marginals.model_blocks(program)) + _as_written(program),
        "Diagnostics": _diagnostics(found),
    }
    return page.document(name, sections)


def network_figure(network: Network) -> str:
    description = "The variables, and the statements that link them"
    return page.figure(saved(cards.draw(network, Canvas()), "svg"), "network", description)


def _as_written(program: Program) -> str:
    text = "\n".join(each.content.rstrip() for each in program.texts)
    lines = "\n".join(map(html.escape, shortened(text, _SOURCE_LETTERS).expandtabs(4).split("\n")))
    written = f"<details><summary>The model as written</summary><pre>{lines}</pre></details>"
    return html.fragment(_settings(program)) + written


def _settings(program: Program) -> list[Block]:
    """The `rule` and `sensor` statements."""
    blocks: list[Block] = [Fact("default rule", program.rule)] if program.rule else []
    rows: list[list[Cell]] = []
    for name, sensor in program.sensors.items():
        for number, (formula, reliability, span) in enumerate(
            sensor.reliability or [Entry(TOTAL, Fraction(1))]
        ):
            within = (
                span.written if span and formula is not TOTAL else "anything else" if number else "anything"
            )
            temperature = "" if number else float(sensor.temperature)
            rows.append(["" if number else name, temperature, within, float(reliability)])
    if rows:
        blocks += [
            Heading("Sensors"),
            Table(["sensor", "temperature", "when it says", "reliability"], rows),
            Remark("They say how to take the sources of the same name in a table."),
        ]
    return blocks


def _diagnostics(found: Sequence[Diagnostic]) -> str:
    more = f"<p>{counted(len(found) - 100, 'more diagnostic')}: see <code>dsmc check</code>.</p>"
    listing = html.diagnostics(gravest_first(found)[:100]) + more * (len(found) > 100)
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
        low, chance, high = (
            (result.readings[by] or {})[result.decision[0]] for by in ("belief", "pignistic", "plausibility")
        )
        facts.append(
            f"Probability {shown(chance, 3)} (belief {shown(low, 3)}, plausibility {shown(high, 3)})."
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
    acts = any(result.choice and result.choice.best for result in compared)
    rows: list[list[Cell]] = [
        [
            result.name,
            results.decision(result, 3, spell=str),
            *[listed(result.choice.best, "or") if result.choice else "-"] * acts,
            result.conflict,
            *((result.readings.get("pignistic") or {}).get(name) for name in names),
        ]
        for result in compared
    ]
    header = ["rule", "decision", *["best act"] * acts, "conflict", *(f"P({name})" for name in names)]
    blocks: list[Block] = [
        Table(header, rows),
        Remark(f"Each rule is applied to all the evidence at once: {counted(sources, 'source')}."),
    ]
    blocks += [
        Remark(f"Under {each.name}: {found.message}.".replace("`", ""))
        for each in compared
        for found in each.diagnostics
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
        + html.table(Table(["element", "DSm cardinality", *criteria.values()], rows), marks)
        + "</div>"
    )
