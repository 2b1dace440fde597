"""Layouts with a row for each proposition: long, by proposition, and several lists side by side."""

from collections.abc import Sequence
from itertools import product
from math import isclose
from operator import ne

from dsmc.tables import titles
from dsmc.tables.guessing.sample import Proposal, Sample, SampleColumn, Shape, Support, is_whole

ListedMasses = tuple[SampleColumn, SampleColumn]  # masses, and the column of their propositions


def listing_columns(
    sample: Sample, columns: list[SampleColumn], across: Proposal | None
) -> list[SampleColumn]:
    """Those that may give each row its proposition, the likeliest first."""
    vocabulary = sample.vocabulary
    titled = [column for column in columns if column.titled(titles.PROPOSITION)]
    if across and across.support:
        # Sources may be named like hypotheses; but a column of hypotheses may be just the truth.
        masses = [column for column in across.roles.values() if column.role == "mass"]
        plain = all(column.proposition.isalnum() and not column.source for column in masses)
        return [column for column in titled if plain and column.propositions]
    others = [
        column
        for column in columns
        if column not in titled
        and column.propositions >= 0.5
        and (column.numbers < 0.5 or _lists_classes(sample, column, columns))
        and not (column.titled(titles.TRUTH) or column.is_boolean or vocabulary.formula(column.title))
        and not (across and column.titled(titles.SOURCE))
    ]
    variety = {each: len(set(filter(vocabulary.meaning, each.filled))) for each in others}
    others.sort(key=lambda each: (each.titled(titles.SOURCE), -variety[each]))
    return titled + others


def _lists_classes(sample: Sample, listing: SampleColumn, columns: list[SampleColumn]) -> bool:
    """Hypotheses may be named by numbers. A column of those lists them if numbers beside it are masses."""
    others = [column for column in columns if column is not listing]
    naming = [each for each in others if each.at < listing.at and not each.numbers]
    sources = [each for each in (sample.source_column(others), *naming) if sample.has_lists(each)]
    for masses, source in product(others, sources):
        if masses.fractional and sample.shape(masses, listing, source) == Shape.WHOLE:
            return True
        counts = sample.clues.options.normalize and masses.titled(titles.AMOUNT)
        if counts and sample.shape(masses, listing, source):
            return True
    return False


def masses_down(sample: Sample, columns: list[SampleColumn], listing: list[SampleColumn]) -> Proposal | None:
    if not listing:
        return None
    first, rest = listing[0], [column for column in columns if column is not listing[0]]
    amounts = [column for column in rest if column.titled(titles.MASS, titles.AMOUNT)]
    labels = [column for column in rest if column not in amounts and not column.fractional]
    # Numbers under a title such as `bba` name the sources only if other numbers can be the masses.
    alone = sum(bool(column.numbers) for column in rest) == 1
    source = sample.source_column([column for column in labels if not (alone and column.numbers)])
    naming = [each for each in labels if each.at < first.at and each.filled and not each.titled(titles.INDEX)]
    owner = source or next(iter(naming), None)
    rest = [each for each in rest if each is not source and not _is_confidence(sample, each, first, owner)]
    # A source may be missing from all the first rows, so a column with nothing in them may be one.
    numeric = [
        column
        for column in rest
        if column.title
        and not column.is_index
        and (column.numbers or not column.filled or column.titled(titles.MASS, titles.NUMBERED_MASS))
    ]
    if pairs := _side_by_side(sample, listing, numeric, source):
        return _proposal(sample, pairs, source)

    choices = _choices(sample, numeric, first, source) or [[each] for each in amounts if each in rest]
    proposals = []
    for masses in choices:
        named_by = source or next((each for each in naming if len(masses) == 1 and each not in masses), None)
        merit = sum(each.numbers for each in masses), sample.shape(masses[0], first, named_by)
        proposals.append((merit, _proposal(sample, [(each, first) for each in masses], named_by)))
    best = [proposal for merit, proposal in proposals if merit == max(merit for merit, _ in proposals)]
    doubtful = {at for other in best for at in best[0].roles.keys() ^ other.roles.keys()}
    return best[0]._replace(doubtful=sorted(doubtful)) if best else None


def _is_confidence(
    sample: Sample, column: SampleColumn, listing: SampleColumn, source: SampleColumn | None
) -> bool:
    """A score is a confidence in a declaration, unless each source lists several propositions with theirs."""
    if not titles.CONFIDENCE.fullmatch(column.full_title) or not column.numbers:
        return False
    if listing.titled(titles.PROPOSITION) and sample.has_lists(source):
        return False
    if column.titled(titles.AMOUNT) and set(column.values) == {1}:
        return False
    records = sample.lists(column, listing, source)
    lists = [values for values in records if values and len(values) > 1]
    counts = sample.clues.options.normalize or max(column.values) > 1
    usual = 2 * len(lists) >= len(records) and (counts or all(sum(values) < 1.003 for values in lists))
    return not usual and not (lists and all(is_whole(sum(values)) for values in lists[:2]))


def _proposal(sample: Sample, pairs: Sequence[ListedMasses], source: SampleColumn | None) -> Proposal:
    lists = {listing.at: listing.with_role("proposition") for _, listing in pairs}
    roles = {source.at: source.with_role("source")} if source else {}
    for masses, listing in pairs:
        column = masses.as_source("mass")
        if source:
            column = column._replace(source=masses.source if len(pairs) > 1 else "")
        roles[masses.at] = column._replace(beside=listing.name if len(lists) > 1 else "")
    return Proposal(roles | lists, max(_support(sample, *pair, source) for pair in pairs))


def _support(
    sample: Sample, masses: SampleColumn, listing: SampleColumn, source: SampleColumn | None
) -> Support:
    """Numbers beside propositions may be their masses, or may just stand in a log of declarations."""
    shape = sample.shape(masses, listing, source)
    sums = shape == Shape.WHOLE and sample.has_lists(source) and masses.fractional
    if listing.titled(titles.PROPOSITION) or masses.titled(titles.MASS) or sums:
        return Support.SURE
    if not masses.numbers and (masses.propositions or not masses.filled):
        return Support.NONE
    percent = sample.vocabulary.in_percent(masses.title)
    sized = sample.clues.options.normalize or percent or max(masses.values) <= 1
    if masses.titled(titles.AMOUNT, titles.NUMBERED_MASS) or shape == Shape.WHOLE or (shape and sized):
        return Support.LIKELY
    return Support.POSSIBLE if shape or sized else Support.NONE


def _choices(
    sample: Sample, numeric: list[SampleColumn], listing: SampleColumn, source: SampleColumn | None
) -> list[list[SampleColumn]]:
    """Which of the columns of numbers may be the masses: those with such a title, or else all."""
    shape = {column: sample.shape(column, listing, source) for column in numeric}
    shaped = sum(map(bool, shape.values()))

    def may_be_source(column: SampleColumn) -> bool:
        """A time or a weight is one only if its numbers say so."""
        if column.titled(titles.CLOCK) and column.filled:
            return shape[column] >= (Shape.VARIED if column.title == "t" else Shape.WHOLE)
        return bool(shape[column]) or not (shaped and column.titled(titles.WEIGHT))

    def sums_alike(first: SampleColumn, other: SampleColumn) -> bool:
        """A source may be called `mass` or `count`; then the others sum as it does."""
        if source or other.titled(titles.NO_MASS) or other.values == first.values:
            return False
        alike = isclose(sum(first.values), sum(other.values), rel_tol=0.01)
        return alike and bool(shape[first] and shape[other])

    numeric = list(filter(may_be_source, numeric))
    amounts = [titles.AMOUNT] if shaped > 1 and not source else [titles.AMOUNT, titles.WEIGHT]
    titled = [column for column in numeric if column.titled(titles.MASS)] or [
        column for column in numeric if column.titled(*amounts) and (shape[column] or not shaped)
    ]
    if not titled or all(len(column.parts) > 1 for column in titled):
        return [titled or numeric] if numeric else []
    return [[other for other in numeric if other is first or sums_alike(first, other)] for first in titled]


def _side_by_side(
    sample: Sample, listing: list[SampleColumn], numeric: list[SampleColumn], source: SampleColumn | None
) -> list[ListedMasses]:
    """Lists and masses alternate; or each list is followed by the masses of several sources."""
    lists = [column for column in sample.columns if column in listing and column is not source]
    numeric = [column for column in numeric if column not in lists and not column.titled(titles.CLOCK)]
    if len(lists) < 2 or not sample.has_lists(source):
        return []
    is_list = [column in lists for column in sample.columns if column in lists or column in numeric]
    alternate = all(map(ne, is_list, is_list[1:])) or all(each.titled(titles.PROPOSITION) for each in lists)
    if len(lists) != len(numeric) or not alternate:
        lists = [max(lists, key=lambda each: (each.at < column.at, each.at)) for column in numeric]
    pairs = list(zip(numeric, lists, strict=True))
    return pairs if len(set(lists)) > 1 and all(sample.shape(*pair, source) for pair in pairs) else []
