"""Text that is not Unicode is taken as Windows-1252. Its letters may show that it is from further east."""

import re
from collections.abc import Iterator, Sequence

from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import shortened
from dsmc.tables.formats.grid import Grid

# The letters beyond ASCII of each language, by the code page in which it is usually saved.
_ALPHABETS = {
    "cp1252": ["àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "æøåéäöü"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıİöşüâîû"],
}
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f]+(?:[A-Za-z]|[^\x00-\x7f])*")
_NOT_WESTERN = re.compile("ñ(?![aeiouáéíóú])")


def other_code_page(grid: Grid, earlier: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """If a word fits no Western language; or if all fit one language only in another code page."""
    if any(each.code == "encoding" for each in earlier):
        return
    cells = (cell for row in grid.head for cell in row if not cell.isascii())
    words = list(dict.fromkeys(word for cell in cells for word in _WORD.findall(cell) if len(word) > 2))
    for page in ("cp1250", "cp1254"):
        others = {word: word.encode("cp1252", "replace").decode(page, "replace") for word in words}
        differing = [
            word for word, other in others.items() if other != word and _is_one_language(other, page)
        ]
        odd = [
            word for word in differing if _NOT_WESTERN.search(word) or not _is_one_language(word, "cp1252")
        ]
        if not _is_one_language("".join(words), "cp1252") and _is_one_language(
            "".join(others.values()), page
        ):
            odd += differing
        if odd:
            message = f"this file is not UTF-8, and as Windows-1252 it has `{shortened(odd[0])}`"
            help = f"it may need `--encoding {page}` ({shortened(others[odd[0]])}); "
            help += "if not, say `--encoding cp1252`"
            yield warning("encoding", message, Note(file=grid.file), help=help)
            return


def _is_one_language(text: str, page: str) -> bool:
    letters = {letter for letter in text if not letter.isascii()}
    return any(letters <= {*alphabet, *alphabet.upper()} for alphabet in _ALPHABETS[page])
