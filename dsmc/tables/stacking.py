"""From the rows of a sheet to a stack of records."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic, DsmError, error, fault
from dsmc.diagnostics.words import counted, shortened
from dsmc.logic.formula import TOTAL, Formula
from dsmc.logic.free import repeats
from dsmc.tables import titles
from dsmc.tables.blocks import Block
from dsmc.tables.headers import Vocabulary, folded
from dsmc.tables.numbering import numbered
from dsmc.tables.numbers import NO_NUMBER
from dsmc.tables.sheet import Labels, Sheet
from dsmc.tables.stack import Floats, Group, Indices, Stack
from dsmc.tables.table import Faults, Truth

_BLANK, _UNKNOWN, _RELIABILITY = -1, -2, -3  # in place of a focal element
_MOST_WORDS = 20  # that are described, of those that are no proposition


class _Elements(NamedTuple):
    """The distinct propositions of a column, and which of them each row has."""

    focal: list[Formula]
    texts: list[str]
    codes: Indices


def stacked(sheet: Sheet, vocabulary: Vocabulary) -> Stack:
    return _Stacker(sheet, vocabulary).stack()


class _Stacker:
    def __init__(self, sheet: Sheet, vocabulary: Vocabulary) -> None:
        self.sheet, self.vocabulary, count = sheet, vocabulary, len(sheet.rows)
        self.keys = pl.DataFrame([sheet.keys(column) for column in dict.fromkeys(sheet.key_columns)])
        if sheet.key_columns:
            self.case, firsts = numbered(self.keys)
            keys = [key if len(firsts) == count else key.gather(firsts) for key in self.keys]
            self.cases = pl.DataFrame([key.alias(sheet.header[int(key.name)]) for key in keys])
        else:
            self.case = np.zeros(count, np.int64) if sheet.layout.down else np.arange(count)
            self.cases = pl.DataFrame({"row": np.arange(1, self.case[-1] + 2)})
        self.faults = Faults(len(self.cases))

    def stack(self) -> Stack:
        sheet, layout = self.sheet, self.sheet.layout
        self._check_width()
        for key in self.keys:
            if key.null_count():
                self._require(int(key.name), key.is_null().to_numpy())
        labels = None if layout.source is None else sheet.labels(layout.source)
        truth = [] if sheet.truth_column is None else [sheet.truth_column]
        elements = self._elements([*layout.propositions, *truth])
        record = starts = np.arange(len(sheet.rows))
        if layout.down:
            record, starts, labels = self._records(labels)
        groups = []
        for block in layout.blocks:
            reliability = self._reliability(block, record, starts, elements)
            if block.proposition is None:
                group = self._across(block)
            elif block.masses:
                group = self._down(block, block.proposition, elements[block.proposition], record, starts)
            else:
                group = self._declared(block, block.proposition, elements[block.proposition])
            groups.append(group._replace(reliability=reliability))
        known = next((self._truth(column, elements[column]) for column in truth), None)
        return Stack(sheet, self.cases, self.case[starts], starts, labels, groups, self.faults, known)

    def _fault(self, code: str, bad: NDArray[np.bool_], column: int, what: str, help: str) -> None:
        """For each bad row. In `what`, `{}` stands for the cell."""
        sheet = self.sheet

        def describe(position: int) -> Diagnostic:
            row, cell = sheet.rows[position], shortened(str(sheet.cells[position, column]).strip())
            return error(
                code, sheet.where(row, column) + what.format(cell), sheet.note(row, column), help=help
            )

        self.faults.add(bad, self.case, describe)

    def _require(self, column: int, blank: NDArray[np.bool_]) -> None:
        self._fault(
            "table", blank, column, " is blank", "fill it in on every row; merged cells fill only their first"
        )

    def _check_width(self) -> None:
        sheet, width = self.sheet, len(self.sheet.header)

        def check(bad: pl.Series, what: str, help: str) -> None:
            def describe(position: int) -> Diagnostic:
                row = sheet.rows[position]
                return error(
                    "table", f"row {row} has {what} cells than the header", sheet.note(row), help=help
                )

            self.faults.add(bad.to_numpy() & ~self.faults.bad[self.case], self.case, describe)

        for column in sheet.cells[:, width:] if sheet.separator else ():
            if column.null_count() < len(column):
                help = "name every column; with decimal commas, separate the cells by `;` or quote them"
                check((column.cast(pl.String).str.strip_chars() != "").fill_null(False), "more", help)
        if sheet.separator == " ":
            check(
                sheet.cells.to_series(width - 1).is_null(), "fewer", "between spaces, write `-` for a blank"
            )

    def _elements(self, columns: list[int]) -> dict[int, _Elements]:
        """A word that is no proposition is one fault, however often it is written."""
        sheet, vocabulary, scope = self.sheet, self.vocabulary, self.vocabulary.scope
        elements, unknown = {}, dict[str, tuple[int, int, int]]()
        for column in columns:
            texts, index = sheet.labels(column)
            read = {
                number: formula for number, text in enumerate(texts) if (formula := vocabulary.meaning(text))
            }
            numbers = list(read)
            same = {
                numbers[again]: numbers[first]
                for first, again in repeats(list(read.values()), len(scope.frame), scope.limits)
            }
            distinct = [number for number in read if number not in same]
            element = np.array([self._other(text, column) for text in texts])
            element[distinct] = range(len(distinct))
            element[list(same)] = element[list(same.values())]
            elements[column] = _Elements(
                [read[n] for n in distinct], [texts[n] for n in distinct], element[index]
            )
            if (element == _UNKNOWN).any():
                bad = np.flatnonzero(elements[column].codes == _UNKNOWN)
                self.faults.bad[self.case[bad]] = True
                for number, at, count in zip(
                    *np.unique(index[bad], return_index=True, return_counts=True), strict=True
                ):
                    *first, earlier = unknown.get(texts[number], (len(index), column, 0))
                    unknown[texts[number]] = (*min((first[0], first[1]), (bad[at], column)), earlier + count)
        for text in sorted(unknown, key=unknown.__getitem__)[:_MOST_WORDS]:
            position, column, count = unknown[text]
            row, often = sheet.rows[position], f"; it is in {count:,} cells" * int(count > 1)
            message = (
                f"{sheet.where(row, column)}: `{shortened(text)}` is not a proposition of this model{often}"
            )
            help = vocabulary.slip(text) or vocabulary.known()
            self.faults.diagnostics.append(error("unknown-name", message, sheet.note(row, column), help=help))
        self.faults.more += max(0, len(unknown) - _MOST_WORDS)
        return elements

    def _other(self, text: str, column: int) -> int:
        if (
            self.sheet.layout.down
            and column != self.sheet.truth_column
            and titles.RELIABILITY.fullmatch(text)
        ):
            return _RELIABILITY
        return _BLANK if text.casefold() in NO_NUMBER else _UNKNOWN

    def _records(self, labels: Labels | None) -> tuple[Indices, Indices, Labels | None]:
        """A record for each case and source, in whatever letter case: that of each row, and its first row."""
        if labels is None or self.sheet.layout.source is None:
            return (*numbered(pl.DataFrame({"owner": self.case})), None)
        self._require(self.sheet.layout.source, np.array([not text for text in labels.texts])[labels.codes])
        spellings: dict[str, str] = {}
        for text in labels.texts:
            spellings.setdefault(folded(text), text)
        numbers = {name: number for number, name in enumerate(spellings)}
        source = np.array([numbers[folded(text)] for text in labels.texts])[labels.codes]
        record, starts = numbered(pl.DataFrame({"owner": self.case * len(numbers) + source}))
        return record, starts, Labels(list(spellings.values()), source[starts])

    def _across(self, block: Block) -> Group:
        sheet, scope, columns = self.sheet, self.vocabulary.scope, list(block.masses)
        focal = list(filter(None, map(self.vocabulary.meaning, block.focal)))
        for first, again in repeats(focal, len(scope.frame), scope.limits):
            one, other = sheet.header[columns[first]], sheet.header[columns[again]]
            message = f"the columns `{one}` and `{other}` are the same proposition"
            at = sheet.note(sheet.header_row, columns[again])
            raise fault(
                "duplicate-focal-element", message, at, help="add them up in one column, or rename one"
            )
        masses, missing = np.empty((len(columns), len(sheet.rows))), np.ones(len(sheet.rows), bool)
        for row, values in zip(masses, (sheet.numbers[column] for column in columns), strict=True):
            row[:] = values.to_numpy()
            missing &= np.isnan(row)
            if values.null_count():
                row[values.is_null().to_numpy()] = 0
        masses[:, missing] = np.nan
        return Group(block.name, focal, list(block.focal), masses, sheet.rows[None], columns)

    def _down(
        self, block: Block, column: int, elements: _Elements, record: Indices, starts: Indices
    ) -> Group:
        sheet, (held,), (focal, texts, element) = self.sheet, block.masses, elements
        values = sheet.numbers[held]
        written = ~np.isnan(values.to_numpy())
        self._require(column, (element == _BLANK) & written & ~self.faults.bad[self.case])
        if not focal:
            raise DsmError(
                self.faults.diagnostics or [error("table", "this table has no masses", sheet.note(0))]
            )
        self._within_limit(len(focal), len(starts))
        known = np.flatnonzero(element >= 0)
        cell = element[known], record[known]
        rows = np.repeat(sheet.rows[None, starts], len(focal), axis=0)
        rows[cell] = sheet.rows[known]

        def twice(position: int) -> Diagnostic:
            row, other = sheet.rows[known[position]], rows[cell[0][position], cell[1][position]]
            message = f"rows {row} and {other} give one source's mass for the same proposition"
            help = "add them up in one row; if they belong to different cases, use `dsmc batch --case`"
            at = sheet.note(other, column)
            return error("duplicate-focal-element", message, at, help=help + sheet.or_declarations())

        if block is next(each for each in sheet.layout.blocks if each.proposition == column):
            self.faults.add(rows[cell] != sheet.rows[known], self.case[known], twice)
        masses, given = np.zeros(rows.shape), np.zeros(len(starts), bool)
        masses[cell] = values.fill_null(0).to_numpy()[known]
        given[record[written & (element >= 0)]] = True
        masses[:, ~given] = np.nan
        return Group(block.name, focal, texts, masses, rows, [held] * len(focal))

    def _declared(self, block: Block, column: int, elements: _Elements) -> Group:
        focal, texts, element = elements if elements.focal else _Elements([TOTAL], ["total"], elements.codes)
        self._within_limit(len(focal), len(element))
        masses = (element == np.arange(len(focal))[:, None]).astype(float)
        if (missing := element < 0).any():
            np.copyto(masses, np.nan, where=missing)
        return Group(block.name, focal, texts, masses, self.sheet.rows[None], [column] * len(focal), element)

    def _within_limit(self, focal: int, records: int) -> None:
        limits, blocks = self.vocabulary.scope.limits, len(self.sheet.layout.blocks)
        if focal * records * blocks > max(limits.table, 4 * len(self.case) * blocks):
            sizes = f"{counted(records * blocks, 'source')} by {counted(focal, 'proposition')}"
            raise limits.exceeded(
                "table", f"{sizes} are more than {{}} masses", "split the table", self.sheet.note(0)
            )

    def _reliability(
        self, block: Block, record: Indices, starts: Indices, elements: dict[int, _Elements]
    ) -> Floats | None:
        """Of each record: from a column `reliability`, or from such a row. A blank is 1."""
        column, rows = block.reliability, None
        if column is None and block.masses and block.proposition is not None:
            rows = elements[block.proposition].codes == _RELIABILITY
            column = block.masses[0] if rows.any() else None
        if column is None:
            return None
        values = self.sheet.numbers[column].to_numpy()
        given = ~np.isnan(values) if rows is None else rows & ~np.isnan(values)
        help = "write a number from 0 to 1, or a percentage with its `%`"
        self._fault(
            "reliability", given & ~((values >= 0) & (values <= 1)), column, ": `{}` is no reliability", help
        )
        reliability = np.ones(len(starts))
        reliability[record[given][::-1]] = values[given][::-1]
        what = ": `{}` differs from an earlier reliability of this source"
        self._fault(
            "reliability", given & (values != reliability[record]), column, what, "give each source one"
        )
        return reliability

    def _truth(self, column: int, elements: _Elements) -> Truth:
        """`unknown` says no more than a blank."""
        given = np.array([formula is not TOTAL for formula in elements.focal] + [False] * 3)[elements.codes]
        index = np.full(len(self.cases), _BLANK)
        index[self.case[given][::-1]] = elements.codes[given][::-1]
        what = ": `{}` contradicts an earlier truth of this case"
        help = "give each case one truth; if it changes, name the column of times with `--time`"
        self._fault("table", given & (elements.codes != index[self.case]), column, what, help)
        return Truth(elements.focal, index)
