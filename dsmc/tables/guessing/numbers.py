"""What the cells leave open about their numbers: the decimal mark, and whether they are percentages."""

import re
from collections.abc import Iterator

import polars as pl

from dsmc.diagnostics import Diagnostic
from dsmc.tables import titles
from dsmc.tables.guessing.sample import Sample
from dsmc.tables.reader.numbers import GROUPED, as_numbers
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import Schema

_DECIMAL_COMMA = r"^\s*(0?,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,}))\s*%?\s*$"


def _written(sheet: Sheet) -> dict[int, pl.Series]:
    columns = sheet.layout.having("mass", "confidence", "reliability")
    return {at: sheet.column(at) for at in columns if sheet.column(at).dtype == pl.String}


def with_number_format(sheet: Sheet, sample: Sample) -> Sheet:
    # Masses are never thousands, so among them any comma is a decimal one.
    comma = _DECIMAL_COMMA if sheet.schema.normalize else "[0-9],[0-9]"
    if any(cells.str.contains(comma).any() for cells in _written(sheet).values()):
        sheet = sheet.under(sheet.schema._replace(decimal=","))
    return sheet.with_columns(
        {at: sheet.layout.columns[at]._replace(percent=True) for at in _in_percent(sheet, sample)}
    )


def doubtful_count(sheet: Sheet, sample: Sample) -> Iterator[Diagnostic]:
    """A count such as `1,234`, if no other cell shows that its mark is the decimal one."""
    if not sheet.schema.normalize:
        return
    grouped = GROUPED[
        "." if sheet.schema.decimal == "," or may_group_by_points(sample, sheet.schema) else ","
    ]
    for at, cells in _written(sheet).items():
        if len(positions := cells.str.strip_chars().str.contains(grouped).arg_true()):
            what, help = ": `{}` may have decimals or thousands", "write it as `1234`, or with more decimals"
            yield sheet.cell_fault("number", at, what, help, positions[0])
            return


def may_group_by_points(sample: Sample, schema: Schema) -> bool:
    """Between semicolons, counts such as `1.500` and `20` are usual where the comma is the decimal mark."""
    if not schema.normalize or schema.separator != ";":
        return False
    titled = {each.title for each in schema.columns if each.role == "mass"}
    cells = {cell for each in sample.columns if each.name in titled for cell in each.filled} - {"0"}
    others = {cell for cell in cells if not re.match(GROUPED["."], cell)}
    return others != cells and bool(others) and all(map(str.isdigit, others))


def _in_percent(sheet: Sheet, sample: Sample) -> Iterator[int]:
    """A spreadsheet shows 0.5 as 50%, and saves 0.5: percentages that never pass 1 are fractions already."""

    def is_marked(at: int) -> bool:
        unit = sample.units[at] if sample.units and at < len(sample.units) else ""
        return sample.vocabulary.in_percent(sheet.header.plain[at]) or bool(titles.PERCENT.search(unit))

    def passes_one(at: int) -> bool:
        numbers = as_numbers(sheet.column(at))
        return bool((numbers.is_finite() & (numbers > 1)).any())

    groups = [each.masses for each in sheet.layout.sources]
    groups += [(at,) for at in sheet.layout.having("confidence", "reliability")]
    for group in groups:
        marked = list(filter(is_marked, group))
        if len(marked) < len(group) or any(map(passes_one, marked)):
            yield from marked
