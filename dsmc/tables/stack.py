"""A table's evidence in one form, whatever its layout."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic
from dsmc.logic.formula import Formula
from dsmc.tables.options import Reading
from dsmc.tables.sheet import Indices as Indices
from dsmc.tables.sheet import Labels, Sheet

Floats = NDArray[np.float64]
_SHOWN = 5


class Group(NamedTuple):
    """Sources with the same focal elements, one to a record. A missing one is all NaN."""

    name: str
    focal: list[Formula]
    texts: list[str]  # the focal elements as written
    masses: Floats  # [focal element, record]
    rows: Indices  # where each mass is written; broadcasts against `masses`
    columns: list[int]
    declarations: Indices | None = None  # the focal element of each record; negative for none
    reliability: Floats | None = None  # of each record, as the table gives it, until it is applied

    @property
    def declared(self) -> bool:
        return self.declarations is not None

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.masses[0]))


class Named(NamedTuple):
    """The sources that one `sensor` statement is about. The name is "" if the table gives none."""

    name: str
    group: Group
    records: (
        Indices | slice
    )  # `group.masses[:, records]` are its masses, and `stack.case[records]` their cases


class Truth(NamedTuple):
    formulas: list[Formula]
    codes: Indices  # for each case; -1 where it is blank


class Faults:
    """Bad rows spoil their cases. The first few of each kind are described, and the others counted."""

    def __init__(self, cases: int) -> None:
        self.spoilt = np.zeros(cases, bool)
        self.diagnostics: list[Diagnostic] = []
        self.more = 0

    def add(self, bad: NDArray[np.bool_], case: Indices, describe: Callable[[int], Diagnostic]) -> None:
        positions = np.flatnonzero(bad)
        self.spoilt[case[positions]] = True
        self.diagnostics += map(describe, positions[:_SHOWN].tolist())
        self.more += max(0, len(positions) - _SHOWN)


@dataclass
class Stack:
    """Each record has one source of every group, and belongs to a case."""

    sheet: Sheet
    cases: pl.DataFrame  # the key columns, in the order of their first rows; or else a column `row`
    case: Indices  # of each record
    starts: Indices  # the position in the sheet of each record's first row
    labels: Labels | None  # what the source column says for each record
    groups: list[Group]
    faults: Faults
    truth: Truth | None = None
    reading: Reading | None = None

    def named(self) -> Iterator[Named]:
        if self.labels is None:
            yield from (Named(group.name, group, slice(None)) for group in self.groups)
            return
        texts, index = self.labels
        order = np.argsort(index.astype(np.min_scalar_type(len(texts))), kind="stable")
        ends = np.cumsum(np.bincount(index, minlength=len(texts)))
        for label, records in zip(texts, np.split(order, ends[:-1]), strict=True):
            yield from (Named(source_name(label, group), group, records) for group in self.groups)

    def names(self) -> list[str]:
        labels = [""] if self.labels is None else self.labels.texts
        if not self.groups[0].name:
            return list(filter(None, labels))
        return [name for label in labels for group in self.groups if (name := source_name(label, group))]

    def case_name(self, case: int) -> str:
        return ", ".join("(blank)" if key is None else str(key) for key in self.cases.row(case))

    def first_rows(self, cases: Indices) -> Indices:
        first = np.empty(len(self.cases), np.int64)
        first[self.case[::-1]] = self.starts[::-1]
        return self.sheet.rows[first[cases]]


def source_name(label: str, group: Group) -> str:
    return f"{label} {group.name}".strip()
