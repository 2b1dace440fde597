"""The bytes of a text as UTF-8 with plain line ends: all at once, or in chunks of whole rows."""

import codecs
from collections.abc import Iterable, Iterator
from contextlib import suppress

from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.runtime import files

_BOMS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def whole(data: bytes, name: str, encoding: str | None, found: list[Diagnostic]) -> tuple[bytes, str]:
    """The text, and the encoding that it had."""
    if data.isascii() and files.is_text(data):
        return _plain(data), encoding or "utf-8"
    text, encoding = files.decoded(data, name, encoding, found)
    return _plain(_unmarked(text)), encoding.removesuffix("-sig")


def chunks(pieces: Iterable[bytes], name: str, encoding: str, live: bool = False) -> Iterator[bytes]:
    """A quoted cell may hold a line end, except in `live` text, where a stray quote must not hold up all."""
    pending, line = b"", 1
    for piece in _narrowed(iter(pieces), name, encoding):
        pending += piece
        end = pending.rfind(b"\n") + 1 or pending.rstrip(b"\r").rfind(b"\r") + 1
        in_quotes = not live and b'"' in pending and pending.count(b'"', 0, end) % 2
        if end and not in_quotes:
            chunk, pending = _recoded(pending[:end], name, encoding, line), pending[end:]
            line += chunk.count(b"\n")
            yield chunk
    yield _recoded(pending, name, encoding, line)


def _narrowed(pieces: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    """UTF-16 and UTF-32 cannot be cut at a byte, so they become UTF-8 first."""
    first = next(pieces, b"")
    wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
    if not wide and not first.startswith(_BOMS):
        yield first
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding if wide else "utf-16")()
    try:
        yield decoder.decode(first).encode()
        yield from (decoder.decode(piece).encode() for piece in pieces)
    except UnicodeError:
        raise _not_in(encoding, name, None) from None


def _recoded(data: bytes, name: str, encoding: str, line: int) -> bytes:
    """UTF-8 comes first, as in every file: text in another encoding is hardly ever valid as that."""
    if data.isascii():
        return _plain(data)
    with suppress(UnicodeError):
        return _plain(_unmarked(data.decode()))
    try:
        return _plain(_unmarked(data.decode(encoding)))
    except UnicodeDecodeError as problem:
        raise _not_in(encoding, name, line + data.count(b"\n", 0, problem.start)) from None


def _not_in(encoding: str, name: str, line: int | None) -> DsmError:
    message = f"{f'row {line}' if line else 'this file'} is not in the encoding {encoding}"
    return fault("encoding", message, Note("", name, line), help="name its encoding with `--encoding`")


def _unmarked(text: str) -> bytes:
    """Where files were joined, a byte-order mark may stand at the start of any line."""
    return text.replace("\ufeff", "").encode()


def _plain(data: bytes) -> bytes:
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")
