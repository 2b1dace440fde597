"""Layouts with a column of masses for each proposition: by source, and wide."""

import re
from collections.abc import Iterator

from dsmc.logic.formula import TOTAL
from dsmc.tables import titles
from dsmc.tables.guessing.sample import Proposal, Sample, SampleColumn, Support
from dsmc.tables.schema import SchemaColumn
from dsmc.tables.vocabulary import Vocabulary

_COLON = re.compile(":")
_LOOSE_MARK = re.compile(r"[:_. -]|(?=[({\[])")


def masses_across(sample: Sample, columns: list[SampleColumn], loosely: bool) -> Proposal | None:
    """Titles are `a` or `radar:a`; `loosely`, also `radar_a` or `radar(a)`. Either may come first."""
    last, first = (_titled(columns, sample.vocabulary, loosely, each) for each in (False, True))
    titled = first if len(first) > max(len(last), 1) else last
    roles = {at: column for at, column in titled.items() if sample.vocabulary.formula(column.proposition)}
    if not roles:
        return None
    doubtful = _add_ignorance(sample, roles, {at: titled[at] for at in titled if at not in roles})
    numbers = any(sample.columns[at].numbers for at in roles)
    rest = [column for column in columns if column.at not in roles]
    words = {each.source for each in roles.values()}
    if sample.source_column(rest) and all(map(_names_no_source, words)):
        roles = {at: column._replace(source="") for at, column in roles.items()}
    named = any(column.source for column in roles.values())
    only_total = all(sample.vocabulary.formula(each.proposition) is TOTAL for each in roles.values())
    if named:
        declaring = [column for column in rest if column.is_sensor and column.propositions]
        roles |= {column.at: column.as_source("declaration") for column in declaring}
    elif source := sample.source_column(rest) or sample.naming_column(rest, min(roles)):
        roles[source.at] = source.with_role("source")
    return Proposal(roles, Support.SURE if numbers and (named or not only_total) else Support.NONE, doubtful)


def _names_no_source(word: str) -> bool:
    """Such as `mass`, or the `mean` that pandas puts under each title of a grouped table."""
    return bool(titles.NO_SOURCE.fullmatch(word) or titles.MEAN.fullmatch(word))


def _titled(
    columns: list[SampleColumn], vocabulary: Vocabulary, loosely: bool, first: bool
) -> dict[int, SchemaColumn]:
    """The columns whose titles end in a proposition; or start with one, if it comes `first`."""
    titled = {}
    for column in columns:
        for source, text in _cuts(column, loosely, first):
            if vocabulary.meaning(text):
                if not loosely:
                    titled[column.at] = column.with_role("mass", source, text)
                elif not titles.NO_MASS.fullmatch(source) and not column.titled(titles.PROPOSITION):
                    name = "" if titles.NO_SOURCE.fullmatch(source) else source
                    titled[column.at] = column.with_role("mass", name, text)
                break
    return titled


def _cuts(column: SampleColumn, loosely: bool, first: bool) -> Iterator[tuple[str, str]]:
    """Each source and proposition that the title may be made of."""
    title = column.full_title
    yield "", title
    pattern = _LOOSE_MARK if loosely else _COLON
    # A pivot table may put a word such as `mass` before both.
    word, *others = pattern.split(title[:500])
    if len(others) > 1 and titles.NO_SOURCE.fullmatch(word) and (first or not loosely):
        title = title[len(word) + 1 :]
    marks = list(pattern.finditer(title[:500]))
    if first:
        marks.reverse()
    for mark in marks:
        before, after = title[: mark.start()].strip(), title[mark.end() :].strip()
        yield (after.strip("()[]"), before) if first else (before, after)


def _add_ignorance(
    sample: Sample, roles: dict[int, SchemaColumn], vague: dict[int, SchemaColumn]
) -> list[int]:
    """A column such as `uncertainty` is `total` if it completes the sums. Gives those that stay in doubt."""
    doubtful = []
    for at, column in vague.items():
        others = [each for each in roles if roles[each].source == column.source]
        has_total = any(sample.vocabulary.meaning(roles[each].proposition) is TOTAL for each in others)
        if not others or has_total or not any(sample.columns[at].values):
            continue
        completes, complete = sample.sum_to_whole([*others, at]), sample.sum_to_whole(others)
        if completes or not complete:
            roles[at] = column
        if not completes and not complete:
            doubtful.append(at)
    return doubtful
