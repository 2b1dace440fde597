"""Every way in which a header and the rows under it could hold evidence."""

import re
from collections.abc import Iterator, Sequence
from math import isclose
from operator import ne

from dsmc.logic.formula import TOTAL
from dsmc.tables import titles
from dsmc.tables.blocks import Block, Layout
from dsmc.tables.numbers import is_number
from dsmc.tables.sample import Column, Sample, Shape

_FRACTIONAL = re.compile(r"[0-9]*[.,][0-9]+")


def layouts(sample: Sample) -> list[Layout]:
    if any(
        _FRACTIONAL.fullmatch(c.title) and not sample.request.vocabulary.formula(c.title) for c in sample.free
    ):
        return []  # a row of masses
    columns = [column for column in sample.free if not _is_reliability(column, sample)]
    across = list(_across(sample, columns, loosely=False))
    listing = _listing(sample, columns, across)
    if not across:
        # Titles such as `sensor A` only seem to end in a proposition, unless their numbers bear it out.
        across = [
            layout
            for layout in _across(sample, columns, loosely=True)
            if not listing or sample.sum_to_whole(layout.blocks[0].masses)
        ]
    found = [*across, *_down(sample, columns, listing)]
    if not any(sample.columns[at].numbers for layout in across for at in layout.masses):
        found += _declared(sample, columns)
    return [_with_reliabilities(layout, sample) for layout in dict.fromkeys(found)]


def _across(sample: Sample, columns: list[Column], loosely: bool) -> Iterator[Layout]:
    """A column for each proposition: without those that only may mean ignorance, and with them."""
    vocabulary = sample.request.vocabulary
    sure: dict[str, dict[int, str]] = {}
    vague: dict[str, dict[int, str]] = {}
    for column in columns:
        source, text = vocabulary.qualified(column.title, loosely)
        if loosely and (titles.NO_MASS.fullmatch(source) or column.titled(titles.PROPOSITION)):
            continue
        source = "" if loosely and titles.NO_SOURCE.fullmatch(source) else source
        if vocabulary.formula(text):
            sure.setdefault(source, {})[column.at] = text
        elif vocabulary.meaning(text) and any(column.values):
            vague.setdefault(source, {})[column.at] = text
    widened = {
        name: focal if TOTAL in map(vocabulary.formula, focal.values()) else focal | vague.get(name, {})
        for name, focal in sure.items()
    }
    for sources in (sure, widened) if sure else ():
        blocks = [Block(name, tuple(focal), tuple(focal.values())) for name, focal in sources.items()]
        rest = [column for column in columns if not any(column.at in focal for focal in sources.values())]
        if any(sources):
            blocks += (
                Block(c.title, proposition=c.at) for c in rest if sample.is_sensor(c.title) and c.propositions
            )
            yield Layout(tuple(blocks))
        else:
            yield Layout(tuple(blocks), _source(sample, rest, _naming(sample, rest, blocks[0].masses[0])))


def _listing(sample: Sample, columns: list[Column], across: list[Layout]) -> list[Column]:
    """The columns that may give each row its proposition, the likeliest first."""
    vocabulary = sample.request.vocabulary
    titled = [column for column in columns if column.titled(titles.PROPOSITION)]
    focal = [text for layout in across[:1] for block in layout.blocks for text in block.focal]
    if across and (across[0].wide or any(vocabulary.formula(text) is not TOTAL for text in focal)):
        # Sources may be named like hypotheses; but a column of hypotheses may be just the truth.
        return titled if all(text.isalnum() for text in focal) and not across[0].wide else []
    others = [
        column
        for column in columns
        if column not in titled
        and column.propositions >= 0.5 > column.numbers
        and not (column.titled(titles.TRUTH) or vocabulary.formula(column.title))
        and not (across and column.titled(titles.SOURCE))
    ]
    return titled + sorted(
        others,
        key=lambda column: (
            column.titled(titles.SOURCE),
            -len(set(filter(vocabulary.meaning, column.filled))),
        ),
    )


def _down(sample: Sample, columns: list[Column], listing: list[Column]) -> Iterator[Layout]:
    """A row for each proposition: long, or with a column for each source, or several lists side by side."""
    if not listing:
        return
    proposition = listing[0]
    rest = [column for column in columns if column is not proposition]
    amounts = [column for column in rest if column.titled(titles.MASS, titles.AMOUNT)]
    labels = [column for column in rest if column not in amounts and not column.fractional]
    # Numbers under a title such as `bba` name the sources only if other numbers can be the masses.
    alone = sum(bool(column.numbers) for column in rest) == 1
    source = _source(sample, [column for column in labels if not (alone and column.numbers)], None)
    # A source may be missing from all the first rows, so a column with nothing in them may be one.
    numeric = [
        column
        for column in rest
        if column.at != source
        and column.title
        and not column.counts_rows
        and (column.numbers or not column.filled or column.titled(titles.MASS, titles.NUMBERED_MASS))
    ]
    if len(listing) > 1 and (pairs := _side_by_side(sample, listing, numeric, source)):
        yield Layout(pairs, source)

    named = [c for c in labels if c.at < proposition.at and c.filled and not c.titled(titles.INDEX)]
    for masses in _choices(sample, numeric, proposition, source) or [[column] for column in amounts]:
        owner = source
        if owner is None and len(masses) == 1:
            owner = next((column.at for column in named if column not in masses), None)
        blocks = _blocks(sample, [(column, proposition) for column in masses])
        yield Layout(blocks if owner is None or len(blocks) > 1 else (blocks[0]._replace(name=""),), owner)


def _choices(
    sample: Sample, numeric: list[Column], proposition: Column, source: int | None
) -> list[list[Column]]:
    """Which of the columns of numbers may be the masses."""
    shape = {column: sample.shape(column, proposition, source) for column in numeric}
    shaped = any(shape.values())

    def measures(column: Column) -> bool:
        """A time or a weight is a source only if its numbers say so."""
        if column.titled(titles.CLOCK) and column.filled:
            return shape[column] >= (Shape.VARIED if column.title == "t" else Shape.WHOLE)
        return bool(shape[column]) or not (shaped and column.titled(titles.WEIGHT))

    numeric = list(filter(measures, numeric))
    weak = (
        [titles.AMOUNT]
        if source is None and sum(map(bool, shape.values())) > 1
        else [titles.AMOUNT, titles.WEIGHT]
    )
    titled = [column for column in numeric if column.titled(titles.MASS)] or [
        column for column in numeric if column.titled(*weak) and (shape[column] or not shaped)
    ]
    if not titled:
        return [numeric] * bool(numeric)

    def peers(first: Column, other: Column) -> bool:
        """A source may be called `mass` or `count`; then the others sum as it does."""
        if source is not None or other.titled(titles.NO_MASS) or other.values == first.values:
            return False
        return bool(shape[first] and shape[other]) and isclose(
            sum(first.values), sum(other.values), rel_tol=0.01
        )

    return [[other for other in numeric if other is first or peers(first, other)] for first in titled]


def _side_by_side(
    sample: Sample, listing: list[Column], numeric: list[Column], source: int | None
) -> tuple[Block, ...]:
    lists = sorted((column for column in listing if column.at != source), key=lambda column: column.at)
    numeric = [column for column in numeric if column not in lists and not column.titled(titles.CLOCK)]
    roles = [column in lists for column in sample.columns if column in lists or column in numeric]
    in_turn = all(map(ne, roles, roles[1:])) or all(column.titled(titles.PROPOSITION) for column in lists)
    if len(lists) != len(numeric) or not in_turn:
        lists = [max(lists, key=lambda each: (each.at < column.at, each.at)) for column in numeric]
    pairs = list(zip(numeric, lists, strict=True))
    several = len(set(lists)) > 1 and len(sample.records(source)) < sample.height
    paired = several and all(sample.shape(*pair, source) for pair in pairs)
    return _blocks(sample, pairs) if paired else ()


def _blocks(sample: Sample, pairs: Sequence[tuple[Column, Column]]) -> tuple[Block, ...]:
    return tuple(Block(_name(sample, masses), (masses.at,), (), listing.at) for masses, listing in pairs)


def _declared(sample: Sample, columns: list[Column]) -> Iterator[Layout]:
    """Cells that hold a proposition in place of masses."""
    vocabulary = sample.request.vocabulary

    def declares(column: Column) -> bool:
        if sample.is_sensor(column.title):
            return column.propositions > 0 or not column.numbers
        if (
            column.fractional
            or column.titled(titles.INDEX, titles.CLOCK, titles.SOURCE, titles.TRUTH)
            or not column.propositions
        ):
            return column.titled(titles.DECLARATION) and not column.numbers and bool(column.filled)
        if vocabulary.meaning(column.title) or is_number(column.title) or vocabulary.slip(column.title):
            return False
        known = (
            vocabulary.meaning(cell) or (not is_number(cell) and vocabulary.slip(cell))
            for cell in column.filled
        )
        return column.titled(titles.DECLARATION) or 2 * sum(map(bool, known)) >= len(column.filled)

    found = list(filter(declares, columns))
    if not sample.truth and not any(column.titled(titles.TRUTH) for column in columns):
        found = [c for c in found if not c.titled(titles.CATEGORY) or sample.is_sensor(c.title)] or found
    rest = [column for column in columns if column not in found]
    source = _source(sample, rest, None)
    if source is None and len(found) == 1 and found[0].titled(titles.DECLARATION, titles.CATEGORY):
        source = _naming(sample, rest, found[0].at)
    if source is not None:
        yield from (Layout((Block("", proposition=column.at),), source) for column in found)
    elif found:
        yield Layout(tuple(Block(_name(sample, column), proposition=column.at) for column in found))


def _source(sample: Sample, columns: list[Column], otherwise: int | None) -> int | None:
    """The column that says whose each row is, by its title or by the model's sensors."""
    titled = (column.at for column in columns if column.titled(titles.SOURCE))
    known = (
        column.at for column in columns if not column.numbers and any(map(sample.is_sensor, column.filled))
    )
    return next(titled, next(known, otherwise))


def _naming(sample: Sample, columns: list[Column], before: int) -> int | None:
    """A column of words that can name the rows. Within a case, it must tell them apart."""
    records = [record for record in sample.records() if len(record) > 1]
    for column in columns:
        if column.at < before and column.filled and not (column.numbers or column.titled(titles.CLOCK)):
            distinct = all(len({column.cells[row] for row in rows}) == len(rows) for rows in records)
            if not sample.keys or (records and distinct and not column.titled(titles.INDEX)):
                return column.at
    return None


def _name(sample: Sample, column: Column) -> str:
    return column.title + f" (column {column.at + 1})" * (sample.header.count(column.title) > 1)


def _is_reliability(column: Column, sample: Sample) -> bool:
    return column.titled(titles.RELIABILITY) and not sample.request.vocabulary.formula(column.title)


def _with_reliabilities(layout: Layout, sample: Sample) -> Layout:
    """A column `reliability` is for every source, and `radar:reliability` for one."""
    columns = {
        (title["source"] or "").lower(): column.at
        for column in reversed(sample.free)
        if _is_reliability(column, sample) and (title := titles.RELIABILITY.fullmatch(column.title))
    }
    shared = next((at for name, at in columns.items() if not name or titles.SOURCE.fullmatch(name)), None)
    blocks = (block._replace(reliability=columns.get(block.name.lower(), shared)) for block in layout.blocks)
    return layout._replace(blocks=tuple(blocks))
