"""A file as it was typed, beside the tidied text that the compiler reads."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator

from dsmc.diagnostics import Span, Text
from dsmc.runtime.files import tidy

LINE_END = re.compile(r"\r\n|\r|\n")
BYTE_ORDER_MARK = "\ufeff"

# A line end of several characters, or a run beyond ASCII with the letter that its accents may belong to.
_MAY_SHRINK = re.compile(r"\r+\n|[ -~]?[^\x00-\x7f]+")


class Original:
    """Tidying joins `\\r\\n` and composes accents, so offsets in `typed` and in `text` drift apart."""

    def __init__(self, name: str, typed: str) -> None:
        self.typed = typed
        self.text = Text(name, tidy(typed))
        self.mark = BYTE_ORDER_MARK if typed.startswith(BYTE_ORDER_MARK) else ""
        # Pairs of offsets that are the same place. From each to the next, both texts run in step.
        self._in_typed, self._in_text = [len(self.mark)], [0]
        if self.text.content != typed:
            self._align()

    def _align(self) -> None:
        for run in _MAY_SHRINK.finditer(self.typed, len(self.mark)):
            start = run.start()
            pieces = [run[0]] if run[0].endswith("\n") else _letters(run[0])
            for piece in pieces:
                # Between spaces, since the marks at the two ends of a file are tidied away.
                tidied_length = len(tidy(f" {piece} ")) - 2
                if tidied_length != len(piece):
                    self._in_text.append(self.text_offset(start) + tidied_length)
                    self._in_typed.append(start + len(piece))
                start += len(piece)

    def typed_offset(self, offset: int) -> int:
        return _moved(offset, self._in_text, self._in_typed)

    def text_offset(self, offset: int) -> int:
        return _moved(max(offset, len(self.mark)), self._in_typed, self._in_text)

    def as_typed(self, span: Span) -> str:
        return self.typed[self.typed_offset(span.start) : self.typed_offset(span.end)]

    @property
    def line_end(self) -> str:
        """The commonest one."""
        counts = Counter(LINE_END.findall(self.typed.replace("\r\r\n", "\r\n")))
        return max(counts, key=counts.__getitem__, default="\n")


def _moved(offset: int, origins: list[int], targets: list[int]) -> int:
    last = bisect_right(origins, offset) - 1
    return targets[last] + offset - origins[last]


def _letters(run: str) -> Iterator[str]:
    """Each character, together with those after it that may compose with it."""
    start = 0
    for end, character in enumerate(run[1:], 1):
        if unicodedata.combining(character):
            continue
        letter = run[start:end]
        if _composed(letter + character) == _composed(letter) + _composed(character):
            yield letter
            start = end
    yield run[start:]


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
