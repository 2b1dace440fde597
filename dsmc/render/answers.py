"""Answers to queries, as JSON and as blocks."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dsmc.compiler.answers import Verdict
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.questions import Relation, read_question
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.diagnostics.words import digits, listed, quoted
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.render.blocks import Block, Fact, Heading
from dsmc.render.structure import prop

Answer = tuple[dict[str, Any], list[Block]]


def answer(model: Compiled, typed: str, found: list[Diagnostic]) -> Answer:
    question = read_question(typed, model.scope, relation=True)
    if not isinstance(question, Relation):
        return proposition(typed, model.space, model.space.region(question), found)
    verdict = model.oracle.judge(question, with_reasons=True)
    body, blocks = relation(typed, verdict, model.program.frame)
    if verdict.witness:
        blocks[-1] = Fact(
            "witness" if verdict.holds else "refuted by", model.program.described(verdict.witness)
        )
    with suppress(DsmError):  # `a => b` is a proposition too, where `a` has a complement
        formula = model.formula(typed)
        more, (_, *facts) = proposition(typed, model.space, model.space.region(formula), found)
        body, blocks = body | more, blocks + facts
    return body, blocks


def proposition(typed: str, space: Space, region: Region, found: list[Diagnostic]) -> Answer:
    try:
        spelt = prop(space, region)
    except DsmError as problem:
        found.append(problem.diagnostics[0].as_warning())
        spelt = None
    cardinality = region.bit_count()
    facts = [
        Fact("is", str(spelt or "too long to spell"), important=True),
        Fact("cardinality", digits(cardinality)),
    ]
    return {"canonical": spelt and spelt.text, "cardinality": cardinality}, [Heading(typed), *facts]


def relation(typed: str, verdict: Verdict, frame: Sequence[str]) -> Answer:
    blocks: list[Block] = [Heading(typed), Fact("holds", "yes" if verdict.holds else "no", important=True)]
    if verdict.witness:
        names = [frame[index] for index in verdict.witness]
        part = listed([*map(quoted, names), "nothing else"], most=20)
        blocks.append(Fact("witness" if verdict.holds else "refuted by", f"the part that is {part}"))
        return {"holds": verdict.holds, "witness": names}, blocks
    for number, note in enumerate(verdict.because):
        where = "assumed" if note.file == "<assumed>" else f"line {note.line}"
        blocks.append(
            Fact("" if number else "because", f"{where}: {(note.excerpt or ('', ''))[1]}  ({note.message})")
        )
    if not verdict.because:
        blocks.append(
            Fact("because", "it needs no constraint" if verdict.holds else "the sides are always equal")
        )
    return {
        "holds": verdict.holds,
        "because": list(dict.fromkeys(note.line for note in verdict.because)),
    }, blocks
