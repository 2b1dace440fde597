"""Between offsets in a tidied text, and lines and columns as the editor counts them."""

import re
from bisect import bisect_left, bisect_right
from itertools import accumulate

from lsprotocol import types
from pygls.workspace import PositionCodec

from dsmc.diagnostics import Note, Span
from dsmc.formatting.original import LINE_END, Original


class Positions:
    def __init__(self, original: Original, codec: PositionCodec) -> None:
        self._original = original
        ends = list(LINE_END.finditer(original.typed))
        self._starts = [0, *(end.end() for end in ends)]
        self._ends = [*(end.start() for end in ends), len(original.typed)]
        # An editor counts in UTF-16 or UTF-8, where a character beyond ASCII may take several units.
        wide = list(re.finditer(r"[^\x00-\x7f]", original.typed))
        self._wide = [each.start() for each in wide]
        self._extra_units = [0, *accumulate(codec.client_num_units(each[0]) - 1 for each in wide)]

    def _units_before(self, typed_offset: int) -> int:
        return typed_offset + self._extra_units[bisect_left(self._wide, typed_offset)]

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self._starts):
            return len(self._original.text.content)
        line = range(self._starts[position.line], self._ends[position.line])
        wanted = self._units_before(line.start) + position.character
        return self._original.text_offset(line.start + bisect_left(line, wanted, key=self._units_before))

    def position(self, offset: int) -> types.Position:
        return self._typed_position(self._original.typed_offset(offset))

    def _typed_position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        return types.Position(line, self._units_before(offset) - self._units_before(self._starts[line]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.start), self.position(span.end))

    def whole(self) -> types.Range:
        return types.Range(types.Position(0, 0), self._typed_position(len(self._original.typed)))

    def of_note(self, note: Note) -> types.Range:
        """A note on a whole file is shown at its start."""
        text = self._original.text
        line_start = text.line_starts[min(note.line or 1, len(text.line_starts) - 1) - 1]
        start = line_start + (note.column or 1) - 1
        return self.range(Span(text, start, start + (len(note.excerpt[1]) if note.excerpt else 0)))
