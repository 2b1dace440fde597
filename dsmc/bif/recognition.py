"""Tells a BIF file from a `.dsm` file, and unpacks one that is gzipped."""

import re
from io import BytesIO

from dsmc.diagnostics import Note, Text, fault

_COMMENTS = r"(?:\s|//[^\n]*+|/\*.*?\*/)*+"
# No `.dsm` file begins in one of these ways.
_OPENING = rf"""(?isx){_COMMENTS} (?:
        network (?: \s+"[^"\n]*" | \s+\w[^\n{{;#=]*+ )? {_COMMENTS} \{{
      | variable \s [^\n{{;#]*+ \s* \{{ {_COMMENTS} (?: type \s+ discrete \s* \[ | property [ \t]+ ["\w] )
      | probability \s* \(
    )"""
_WORDS = ("network", "probability", "discrete", "property")  # without one, the pattern need not be compiled


def is_bif(text: Text) -> bool:
    """By its opening, since a saved model and standard input have no telling name."""
    lowered = text.content.lower()
    if any(word in lowered for word in _WORDS) and re.match(_OPENING, text.content):
        return True
    named_so = text.name.lower().endswith((".bif", ".bif.gz"))
    return named_so and bool(re.search(r"probability\s*\(|discrete\s*\[|<BIF\b", text.content))


def unzipped(data: bytes, name: str, most: int) -> bytes:
    """Up to `most` bytes of what is in a gzip file. Other data stay as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip
    import zlib

    try:
        return gzip.GzipFile(fileobj=BytesIO(data)).read(most)
    except (OSError, EOFError, zlib.error):
        message = "cannot read this file: its gzip data are damaged or cut short"
        raise fault("file", message, Note(file=name), help="copy or download it again") from None
