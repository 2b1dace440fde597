"""Layouts whose cells hold a proposition in place of masses, and the columns of a model's variables."""

from dsmc.tables import titles
from dsmc.tables.guessing.sample import Proposal, Sample, SampleColumn, Support
from dsmc.tables.reader.numbers import is_number
from dsmc.tables.schema import SchemaColumn


def variables(sample: Sample, columns: list[SampleColumn]) -> dict[int, SchemaColumn]:
    """A variable that is yes or no is a proposition too, and as such may have masses under it."""
    vocabulary = sample.vocabulary
    named = {column: name for column in columns if (name := vocabulary.variable(column.title))}
    if not named:
        return {}
    masses = [
        each for each in columns if (each.numbers or not each.filled) and vocabulary.formula(each.title)
    ]
    if not any(each.numbers and (each.fractional or each not in named) for each in masses):
        masses = []
    # Beside masses, ones and zeros are masses too, unless the others are whole only without them.
    sure = [each for each in masses if each.fractional or each not in named]
    if sample.sum_to_whole(each.at for each in sure) and not sample.sum_to_whole(each.at for each in masses):
        masses = sure
    roles = {
        column: column.with_role("variable", "" if name == column.name else name)
        for column, name in named.items()
    }
    return {column.at: role for column, role in roles.items() if column not in masses}


def declarations(sample: Sample, columns: list[SampleColumn]) -> Proposal | None:
    found = [column for column in columns if _declares(column, sample)]
    # Flags, and what may be the truth, are sources only if nothing else is.
    found = [each for each in found if each.is_sensor or not each.is_boolean] or found
    if not sample.clues.options.truth and not any(column.titled(titles.TRUTH) for column in columns):
        found = [each for each in found if each.is_sensor or not _may_be_truth(each)] or found
    if not found:
        return None
    rest = [column for column in columns if column not in found]
    source = sample.source_column(rest)
    if not source and len(found) == 1 and found[0].titled(titles.DECLARATION, titles.CATEGORY):
        source = sample.naming_column(rest, found[0].at)
    if not source:
        return Proposal({each.at: each.as_source("declaration") for each in found}, _support(found))

    def merit(column: SampleColumn) -> float:
        return (
            column.propositions + (column.is_sensor or column.titled(titles.DECLARATION)) + bool(column.title)
        )

    best = [column for column in found if merit(column) == max(map(merit, found))]
    roles = {source.at: source.with_role("source"), best[0].at: best[0].with_role("declaration")}
    return Proposal(roles, _support(best[:1]), [column.at for column in best] if len(best) > 1 else [])


def _may_be_truth(column: SampleColumn) -> bool:
    return column.titled(titles.CATEGORY) and len(column.parts) == 1


def _support(columns: list[SampleColumn]) -> Support:
    if any(column.is_sensor and column.propositions for column in columns):
        return Support.SURE
    return Support.LIKELY if len(columns) > 1 or columns[0].titled(titles.DECLARATION) else Support.POSSIBLE


def _declares(column: SampleColumn, sample: Sample) -> bool:
    vocabulary = sample.vocabulary
    if column.is_sensor:
        return column.propositions > 0 or not column.numbers
    other_role = column.titled(titles.INDEX, titles.CLOCK, titles.SOURCE, titles.TRUTH)
    if other_role or not column.propositions or column.fractional:
        return column.titled(titles.DECLARATION) and not column.numbers and bool(column.filled)
    if vocabulary.meaning(column.title) or is_number(column.title) or vocabulary.slip(column.title):
        return False
    if column.numbers and titles.CONFIDENCE.fullmatch(column.full_title):
        return False
    meant = (
        vocabulary.meaning(cell) or (not is_number(cell) and vocabulary.slip(cell)) for cell in column.filled
    )
    return column.titled(titles.DECLARATION) or column.share(meant) >= 0.5
