"""Text that is not Unicode is taken as Windows-1252. Its letters may show that it is not."""

import re
from collections.abc import Iterator, Sequence

from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import listed, shortened
from dsmc.tables.formats.grid import Grid

# The letters beyond ASCII of each language, by the code page in which it is usually saved.
_ALPHABETS = {
    "cp1252": ["àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "æøåéäöü"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıİöşüâîû"],
    "cp1257": ["āčēģīķļņšūž", "ąčęėįšųūž"],
}
_ALPHABETS["mac_roman"] = _ALPHABETS["cp1252"]
_RIVALS = ("cp1250", "cp1254", "cp1257", "mac_roman")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f]+(?:[A-Za-z]|[^\x00-\x7f])*")
_NOT_WESTERN = re.compile("ñ(?![aeiouáéíóú])|[a-z][ŠŸŽ]|[A-Z][ŠŸŽ][a-z]")


def other_code_page(grid: Grid, earlier: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """If a word fits no Western language; or if all fit one language only in another code page."""
    if any(each.code == "encoding" for each in earlier):
        return
    cells = (cell for row in grid.head for cell in row if not cell.isascii())
    words = list(dict.fromkeys(word for cell in cells for word in _WORD.findall(cell) if len(word) > 2))
    if rivals := [(page, *odd) for page in _RIVALS if (odd := _better_as(page, words))]:
        message = f"this file is not UTF-8, and as Windows-1252 it has `{shortened(rivals[0][1])}`"
        options = listed([f"`--encoding {page}` ({shortened(word)})" for page, _, word in rivals], "or")
        help = f"it may need {options}; if not, say `--encoding cp1252`"
        yield warning("encoding", message, Note(file=grid.file), help=help)


def _better_as(page: str, words: list[str]) -> tuple[str, str] | None:
    """A word that reads better in that code page, and how."""
    others = {word: word.encode("cp1252", "replace").decode(page, "replace") for word in words}
    all_better = _is_one_language("".join(others.values()), page)
    all_better = all_better and not _is_one_language("".join(words), "cp1252")
    for word, other in others.items():
        odd = bool(_NOT_WESTERN.search(word))
        if page != "mac_roman":  # there, the `’` of any Western text would be a letter
            odd = odd or all_better or not _is_one_language(word, "cp1252")
        if odd and other != word and _is_one_language(other, page):
            return word, other
    return None


def _is_one_language(text: str, page: str) -> bool:
    letters = {letter for letter in text if not letter.isascii()}
    return any(letters <= {*alphabet, *alphabet.upper()} for alphabet in _ALPHABETS[page])
