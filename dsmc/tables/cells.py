"""The text of one cell. A tracker reads its declarations by this too, so it needs no polars."""

import unicodedata

BLANKS = ["", "-", "–", "—"]
NOT_AVAILABLE = ["nan", "na", "n/a", "#n/a", "<na>", "null", "none", "\\n"]
NO_VALUE = {*BLANKS, *NOT_AVAILABLE}


def cleaned(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(cell.split())
