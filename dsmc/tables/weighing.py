"""Weighs every way to read a table, and takes the one that accounts best for its cells.

A way to read it is a grid (a separator, or a sheet), a row of that grid as the header, and a layout.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from dsmc.diagnostics import Note, fault
from dsmc.diagnostics.words import listed, shortened
from dsmc.tables import titles
from dsmc.tables.blocks import Block, Layout
from dsmc.tables.cells import HEAD, Grid
from dsmc.tables.headers import Vocabulary
from dsmc.tables.layouts import layouts
from dsmc.tables.numbers import NO_NUMBER, is_number
from dsmc.tables.sample import Column, Request, Row, Sample, Shape

_SAMPLE = 30  # rows under a header
_HEAVIEST = 5  # no column weighs more
_SLIGHT = 0.01  # enough to settle a tie, and no more


class Candidate(NamedTuple):
    weight: float
    grid: Grid
    at: int  # of the header, in the grid's head
    sample: Sample
    layout: Layout

    @property
    def borne_out(self) -> bool:
        """Whether it finds any evidence under its header."""
        columns = self.sample.columns
        if self.layout.masses:
            return any(columns[at].numbers for at in self.layout.masses)
        return any(columns[at].propositions for at in self.layout.propositions)


def heaviest(grids: Sequence[Grid], request: Request) -> list[Candidate]:
    """The best way to read any of these grids, and the other layouts of its header that weigh as much."""
    found: list[Candidate] = []
    for grid in grids:
        # Unions are full of bars and any text of spaces, so these separate only where nothing else does.
        if grid.separator in ("|", " ") and any(map(_is_separated, found)):
            break
        most = _HEAVIEST * max(map(len, grid.head), default=0)
        if not any(candidate.weight >= most and candidate.borne_out for candidate in found):
            found += _candidates(grid, request)
    return _best(found)


def reconsidered(candidate: Candidate, rows: Sequence[Row]) -> list[Candidate]:
    """The same header, in the light of more rows."""
    sample = candidate.sample
    wider = Sample(sample.header, [*sample.below, *rows], sample.request)
    return _best(_weighed(candidate.grid, candidate.at, wider)) or [candidate]


def settle(tied: list[Candidate], at: Note) -> None:
    """Names the ambiguity, if there is one."""
    first, *others = tied
    if not others:
        return
    doubtful = sorted(first.layout.used ^ others[0].layout.used or first.layout.used)
    names = [f"`{shortened(first.sample.header[column])}`" for column in doubtful]
    question = f"whether {names[0]}" if len(names) == 1 else f"which of {listed(names)}"
    help = (
        "leave a column that holds none aside with `--ignore`; "
        "title one that does `mass`, `declaration`, or with its proposition, which is `total` for ignorance"
    )
    raise fault("ambiguous-table", f"cannot tell {question} holds evidence", at, help=help)


def _is_separated(candidate: Candidate) -> bool:
    regular = candidate.grid.separator not in ("|", " ")
    return regular and len(candidate.sample.header) > 1 and candidate.borne_out


def _best(found: list[Candidate]) -> list[Candidate]:
    """Of headers, one with evidence under it comes first. Of its layouts, the weight alone decides."""
    by_header: dict[Sample, list[Candidate]] = {}
    for candidate in found:
        by_header.setdefault(candidate.sample, []).append(candidate)
    tied = [
        [each for each in rivals if each.weight == max(r.weight for r in rivals)]
        for rivals in by_header.values()
    ]
    return max(tied, key=lambda best: (best[0].borne_out, best[0].weight), default=[])


def _candidates(grid: Grid, request: Request) -> list[Candidate]:
    """Any row may be the header, down to the first that fits under an earlier one."""
    filled = [(at, row) for at, row in enumerate(grid.head) if any(row)]
    found: list[Candidate] = []
    for position, (at, row) in enumerate(filled[: HEAD - _SAMPLE]):
        if any(_fits(row, candidate) for candidate in found):
            break
        below = [
            each
            for _, each in filled[position + 1 :][:_SAMPLE]
            if not each[0].startswith("# ") or any(map(is_number, each))
        ]
        for header in _headers(row, filled[position - 1][1] if position else [], below, request.vocabulary):
            found += _weighed(grid, at, Sample(header, below, request))
    return found


def _headers(row: Row, above: Row, below: Sequence[Row], vocabulary: Vocabulary) -> Iterator[Row]:
    header, formula = _trimmed(row), vocabulary.formula
    if (not below and len(header) == 1) or all(is_number(title) and not formula(title) for title in header):
        return
    if header[0][:1] in ("#", "%") and header[0][1:] and not formula(header[0]):  # as NumPy writes it
        header[0] = header[0][1:].strip()
    header = _under_sources(header, above, vocabulary)
    if _lack_a_title(below, len(header)):
        yield ["", *header]
    yield header


def _under_sources(header: list[str], above: Row, vocabulary: Vocabulary) -> list[str]:
    """Propositions that come again may stand under a row of sources, each in a merged cell."""
    focal = list(filter(vocabulary.formula, header))
    if len(set(focal)) == len(focal) or len(set(filter(None, above))) < 2:
        return header
    cells: list[str] = [*above, *[""] * len(header)]
    owners: Iterator[str] = accumulate(cells, lambda owner, cell: cell or owner)
    return [
        f"{owner}:{title}" if owner and title in focal else title
        for owner, title in zip(owners, header, strict=False)
    ]


def _lack_a_title(rows: Sequence[Row], width: int) -> bool:
    """R and pandas give the column of row names none."""
    if not rows or not any(map(is_number, rows[0])) or any(len(_trimmed(row)) != width + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    return not any(map(is_number, names)) or (
        all(map(str.isdigit, names)) and len(set(names)) == len(names) > 1
    )


def _trimmed(row: Row) -> list[str]:
    return list(row[: max(at for at, cell in enumerate(row) if cell) + 1])


def _fits(row: Row, candidate: Candidate) -> bool:
    def cells(columns: list[int]) -> list[str]:
        return [row[at] for at in columns if at < len(row) and row[at].casefold() not in NO_NUMBER]

    masses, propositions = cells(candidate.layout.masses), cells(candidate.layout.propositions)
    return (
        bool(masses if candidate.layout.masses else propositions)
        and not any(row[len(candidate.sample.header) :])
        and all(map(is_number, masses))
        and all(map(candidate.sample.request.vocabulary.meaning, propositions))
    )


def _weighed(grid: Grid, at: int, sample: Sample) -> list[Candidate]:
    # If spaces separate, no column is empty: they are inside a title.
    doubt = _HEAVIEST * sum(not any(column.cells) for column in sample.columns) * (grid.separator == " ")
    weights = {layout: round(_weight(layout, sample) - doubt, 9) for layout in layouts(sample)}
    return [Candidate(weight, grid, at, sample, layout) for layout, weight in weights.items()]


def _weight(layout: Layout, sample: Sample) -> float:
    """A used column weighs the share of its cells that fit, 1 for a title, and 1 if that names its role.

    Cells outside the header, and a row that is skipped, weigh against.
    """
    weight = 3.0 * (len(sample.columns) - len(sample.free)) - len(sample.beyond) - (sample.units is not None)
    if layout.source is not None:
        weight += 2 if sample.columns[layout.source].titled(titles.SOURCE) else _SLIGHT
    unnamed = []
    for column in (sample.columns[at] for at in layout.propositions):
        role = titles.PROPOSITION if layout.down else titles.DECLARATION
        if column.titled(role) or (not layout.down and sample.is_sensor(column.title)):
            weight += column.propositions + 2
        else:
            unnamed.append(column.propositions + _has_title(column))
    # Further columns of propositions may be truths or guesses: they never outweigh a column of true masses.
    heaviest = max(unnamed, default=0)
    weight += sum(unnamed) if layout.down else heaviest + min(sum(unnamed) - heaviest, 9) / 10
    for block in layout.blocks:
        if block.focal:
            weight += _across(block, sample)
        elif block.masses and block.proposition is not None:
            weight += _down(
                sample.columns[block.masses[0]], sample.columns[block.proposition], layout, sample
            )
    return weight


def _across(block: Block, sample: Sample) -> float:
    """A title such as `uncertainty` counts for nothing: there the sum decides."""
    formula = sample.request.vocabulary.formula
    sure = [sample.columns[at] for at, text in zip(block.masses, block.focal, strict=True) if formula(text)]
    # A title that happens to name a hypothesis has words under it.
    fit = sum(1 + column.numbers if column.numbers or not column.filled else _SLIGHT for column in sure)
    return fit + _SLIGHT * sample.sum_to_whole(block.masses)


def _down(masses: Column, proposition: Column, layout: Layout, sample: Sample) -> float:
    """Numbers beside propositions may be their masses, or may just stand in a log of declarations."""
    shape, request = sample.shape(masses, proposition, layout.source), sample.request
    sized = (
        request.normalize or max(masses.values, default=0) <= 1 or request.vocabulary.in_percent(masses.title)
    )
    named = masses.titled(titles.MASS, titles.AMOUNT, titles.NUMBERED_MASS)
    weight = masses.numbers + _has_title(masses) + named if masses.filled else 0
    if named or shape == Shape.WHOLE or (shape and sized) or proposition.titled(titles.PROPOSITION):
        return weight + _SLIGHT * (1 + shape)
    return _SLIGHT * (weight if shape or sized else -1)


def _has_title(column: Column) -> bool:
    return bool(column.title) and not is_number(column.title)
