"""Answers to queries, as JSON and as blocks."""

from contextlib import suppress
from typing import Any

from dsmc.compiler.answers import Verdict
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.questions import Relation, read_question
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.diagnostics.words import digits
from dsmc.logic.formula import Formula, Part, mentioned, sides
from dsmc.model.inputs import ASSUMED
from dsmc.model.program import Program
from dsmc.model.space import Space
from dsmc.render.blocks import Block, Fact, Heading
from dsmc.render.structure import prop

Answer = tuple[dict[str, Any], list[Block]]


def answer(model: Compiled, typed: str, found: list[Diagnostic]) -> Answer:
    question = read_question(typed, model.scope, relation=True)
    if isinstance(question, Relation):
        body, blocks = _relation(question, model.oracle.judge(question, with_reasons=True), model.program)
        with suppress(DsmError):  # `a => b` is a proposition too, where `a` has a complement
            more, facts = _proposition(model.formula(typed), model.space, found)
            body, blocks = body | more, blocks + facts
    else:
        body, blocks = _proposition(question, model.space, found)
    return body, [Heading(typed), *blocks]


def _proposition(formula: Formula, space: Space, found: list[Diagnostic]) -> Answer:
    region = space.region(formula)
    try:
        spelt = prop(space, region)
    except DsmError as problem:
        found.append(problem.diagnostics[0].as_warning())
        spelt = None
    cardinality = region.bit_count()
    facts: list[Block] = [
        Fact("is", str(spelt or "too long to spell"), important=True),
        Fact("cardinality", digits(cardinality)),
    ]
    return {"canonical": spelt and spelt.text, "cardinality": cardinality}, facts


def _relation(question: Relation, verdict: Verdict, program: Program) -> Answer:
    blocks: list[Block] = [Fact("holds", "yes" if verdict.holds else "no", important=True)]
    if verdict.witness:
        names = [program.frame[index] for index in verdict.witness]
        part = program.described(_asked_first(verdict.witness, question, program))
        blocks.append(Fact("witness" if verdict.holds else "refuted by", part))
        return {"holds": verdict.holds, "witness": names}, blocks
    for number, note in enumerate(verdict.because):
        where = f"line {note.line}" if note.file == program.texts[0].name else f"{note.file}:{note.line}"
        where = "assumed" if note.file == ASSUMED else where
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


def _asked_first(witness: Part, question: Relation, program: Program) -> list[int]:
    """A state has a value of every variable, and a long one is cut short."""
    asked = set(mentioned(*sides([question.claim])))
    variables = (variable.indices for variable in program.variables.values())
    first = {index for values in variables if not asked.isdisjoint(values) for index in values}
    return sorted(witness, key=lambda index: index not in first)
