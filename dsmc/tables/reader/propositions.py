"""Columns whose cells are propositions."""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np

from dsmc.diagnostics import Diagnostic
from dsmc.diagnostics.words import listed
from dsmc.logic.formula import Formula
from dsmc.runtime.arrays import Indices
from dsmc.tables import titles
from dsmc.tables.cells import NO_VALUE
from dsmc.tables.reader.sheet import Labels, Sheet
from dsmc.tables.table import Faults

BLANK, UNKNOWN, RELIABILITY = -1, -2, -3  # in place of a focal element
_MOST_WORDS = 20  # that are described, of those that are no proposition


class PropositionColumn(NamedTuple):
    """The distinct propositions of a column, and which of them each row has."""

    focal: list[Formula]
    texts: list[str]
    codes: Indices


def read_propositions(sheet: Sheet, case: Indices, faults: Faults) -> dict[int, PropositionColumn]:
    """Of the evidence and the truth. A word that is no proposition is one fault, however often it comes."""
    layout = sheet.layout
    wanted = [at for at in (*layout.propositions, layout.truth) if at is not None]
    labels = {at: sheet.labels(at) for at in wanted}
    columns = {at: _column(sheet, at, labels[at]) for at in wanted}
    places: dict[str, tuple[int, int]] = {}
    counts: Counter[str] = Counter()
    for at, column in columns.items():
        if (bad := np.flatnonzero(column.codes == UNKNOWN)).size:
            faults.bad[case[bad]] = True
            words, codes = labels[at]
            distinct = np.unique(codes[bad], return_index=True, return_counts=True)
            for code, first, count in zip(*distinct, strict=True):
                place = int(bad[first]), at
                places[words[code]] = min(place, places.get(words[code], place))
                counts[words[code]] += int(count)
    for word in sorted(places, key=places.__getitem__)[:_MOST_WORDS]:
        faults.diagnostics.append(_unknown(sheet, word, *places[word], counts[word]))
    faults.more += max(0, len(places) - _MOST_WORDS)
    return columns


def _variable(sheet: Sheet, at: int) -> str | None:
    column = sheet.layout.columns[at]
    if column.role not in ("variable", "truth"):
        return None
    return sheet.vocabulary.variable(column.source or column.title)


def _column(sheet: Sheet, at: int, labels: Labels) -> PropositionColumn:
    vocabulary, variable = sheet.vocabulary, _variable(sheet, at)
    meaning = partial(vocabulary.value, variable) if variable else vocabulary.meaning
    words, codes = labels
    read = {number: formula for number, word in enumerate(words) if word and (formula := meaning(word))}
    numbers = list(read)
    same = {numbers[again]: numbers[first] for first, again in vocabulary.repeats(list(read.values()))}
    distinct = [number for number in read if number not in same]
    listing = sheet.layout.columns[at].role == "proposition"
    element = np.array([_other(word, listing) for word in words])
    element[distinct] = range(len(distinct))
    element[list(same)] = element[list(same.values())]
    texts = [f"{variable}: {words[number]}" if variable else words[number] for number in distinct]
    return PropositionColumn([read[number] for number in distinct], texts, element[codes])


def _other(word: str, listing: bool) -> int:
    if listing and titles.RELIABILITY.fullmatch(word):
        return RELIABILITY
    return BLANK if word.casefold() in NO_VALUE else UNKNOWN


def _unknown(sheet: Sheet, word: str, position: int, at: int, count: int) -> Diagnostic:
    vocabulary, often = sheet.vocabulary, f"; it is in {count:,} cells" if count > 1 else ""
    what, help = "a proposition of this model", vocabulary.slip(word) or vocabulary.known()
    if variable := _variable(sheet, at):
        values = vocabulary.scope.variables[variable].values
        what, help = "a value of this variable", f"write {listed([f'`{each}`' for each in values], 'or')}"
    return sheet.cell_fault("unknown-name", at, f": `{{}}` is not {what}{often}", help, position)
