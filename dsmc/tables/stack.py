"""A table's evidence in one form, whatever its layout."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.logic.formula import Formula
from dsmc.tables.options import Reading
from dsmc.tables.sheet import Indices as Indices
from dsmc.tables.sheet import Labels, Sheet
from dsmc.tables.table import Faults, Truth

Floats = NDArray[np.float64]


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
