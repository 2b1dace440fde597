"""Reading files as people save them, and writing files so that nothing is lost."""

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dsmc.diagnostics import Diagnostic, DsmError, Note, error, fault
from dsmc.diagnostics.words import listed, nearest, shortened

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BINARY = bytes([*range(9), *range(14, 26), *range(28, 32)])
# The commonest come first, and win ties.
_CODE_PAGES = ["gbk", "cp1251", "cp932", "big5", "euc_kr", "cp1250", "cp1253", "cp1256", "mac_roman"]
# What Western text never has: a long run of accents, a sign beside an accent, or UTF-8 read byte by byte.
_GARBLED = r"[¡-ÿ]{4,20}|[À-ÿ][¡¤¦-©¬¯±¶¸¼-¿]|[¤¦¨¬¯¶¸¼-¾][¡-ÿ]|[A-Za-z][¡³¹¿][a-zÀ-ÿ]|[ÂÃ][¡-¿]|â[€ˆ]."


def display_name(path: FilePath) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


def read_bytes(path: FilePath, most: int = -1) -> bytes:
    """Up to `most` bytes of a file."""
    with opened(path) as file:
        return file.read(most)


@contextmanager
def opened(path: FilePath) -> Iterator[BinaryIO]:
    """A file to read, for which any `OSError` in the block is a fault. `-` is standard input."""
    try:
        if path == "-":
            yield sys.stdin.buffer
        else:
            with open(path, "rb") as file:
                yield file
    except OSError as problem:
        match = similar_name(path) if isinstance(problem, FileNotFoundError) else None
        help = f"did you mean `{Path(path).with_name(match)}`?" if match else "check the path"
        raise _refused("read", path, problem, help) from None


def similar_name(path: FilePath) -> str | None:
    """The name in the same folder that a missing file's is probably a slip for."""
    try:
        return nearest(Path(path).name, os.listdir(Path(path).parent), 0.8)
    except OSError:
        return None


def models_in(paths: Iterable[str]) -> list[str]:
    """Each file once. A folder stands for the `.dsm` files under it, outside hidden folders."""
    found: dict[str, str] = {}
    for path in paths:
        models = sorted(_models_under(path)) if os.path.isdir(path) else [path]
        for file in models:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _models_under(top: str) -> Iterator[str]:
    def refuse(problem: OSError) -> None:
        raise _refused("read", problem.filename, problem, "check the folder's permissions")

    for folder, subfolders, names in os.walk(top, onerror=refuse):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        for name in names:
            path = str(Path(folder, name))
            if name.lower().endswith(".dsm") and not name.startswith(".") and os.path.isfile(path):
                yield path


def decode(data: bytes, name: str, encoding: str | None = None, found: list[Diagnostic] | None = None) -> str:
    return decoded(data, name, encoding, found)[0]


def decoded(
    data: bytes, name: str, encoding: str | None = None, found: list[Diagnostic] | None = None
) -> tuple[str, str]:
    """The text, and the name of its encoding.

    That is UTF-8, UTF-16 or UTF-32 with or without a mark; or else `encoding`, by default Windows-1252.
    Unicode comes first, so that one `encoding` serves a model and its tables. Text that looks garbled is a
    warning in `found`. Without that list it is an error, unless it is in a comment.
    """
    other = known_encoding(encoding) or "cp1252"
    marked = next((each for mark, each in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if marked is None and max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    encodings = [marked] if marked else ["utf-8", other]
    for tried in encodings:
        try:
            text = data.decode(tried)
        except UnicodeError as problem:
            position = getattr(problem, "start", 0)
            continue
        if not is_text(text[:4096].encode(errors="replace")):
            break
        if tried == other and not encoding:
            _check_not_garbled(data, text, name, found)
        return text, tried
    else:
        if not marked and is_text(data):
            raise DsmError([_misread(data, position, name, f"not {encoding or 'Windows-1252'} either")])
    raise fault("not-text", "this is not a text file", Note(file=name), help="save it as plain text in UTF-8")


def known_encoding(name: str | None) -> str | None:
    try:
        "".encode("utf-8" if name is None else name)
    except (LookupError, TypeError, ValueError):
        help = f"give one such as {listed(_CODE_PAGES[:4], 'or')}"
        raise fault("argument", f"unknown encoding `{name}`", help=help) from None
    return name


def _check_not_garbled(data: bytes, text: str, name: str, found: list[Diagnostic] | None) -> None:
    if found is None:
        text = re.sub("#.*", lambda comment: " " * len(comment[0]), text)
    if garbled := re.search(_GARBLED, text):
        problem = _misread(data, garbled.start(), name, f"as Windows-1252 it has `{garbled[0]}`")
        if found is None:
            raise DsmError([problem])
        found.append(problem.as_warning())


def _misread(data: bytes, position: int, name: str, sign: str) -> Diagnostic:
    """A few words seldom settle an encoding, so the likeliest are shown, each with how it reads them."""
    from charset_normalizer import from_bytes

    line = data.rfind(b"\n", 0, position) + 1
    words = re.findall(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\xff]*", data[line : position + 100_000])
    sample = b" ".join(list(dict.fromkeys(words))[:200])
    guesses = from_bytes(sample, threshold=1, cp_isolation=_CODE_PAGES, enable_fallback=False)
    likely = sorted(
        guesses,
        key=lambda each: (not re.search("[∪∩]", str(each)), each.chaos, _CODE_PAGES.index(each.encoding)),
    )[:3]
    options = [f"`--encoding {guess.encoding}` ({shortened(str(guess), 16)})" for guess in likely]
    help = f"it is likely to need {listed(options, 'or')}" if likely else "name it with `--encoding`"
    at = Note("", name, data.count(b"\n", 0, line) + 1)
    return error("encoding", f"this file is not UTF-8, and {sign}", at, help=f"{help}; or save it as UTF-8")


def is_text(data: bytes) -> bool:
    start = data[:4096]
    return len(start.translate(None, _BINARY)) == len(start)


def tidy(text: str) -> str:
    """One kind of line end, composed accents, and no byte-order or end-of-file mark."""
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff").removesuffix("\x1a"))


def protect(output: FilePath, inputs: Iterable[FilePath]) -> None:
    """Refuses an output path that is one of the inputs, under whatever name."""
    for path in inputs:
        with suppress(OSError, ValueError):
            read = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
            if os.path.samestat(os.stat(output), read) and os.path.isfile(output):
                break
    else:
        return
    message = "the output would overwrite an input"
    raise fault("overwrite", message, Note(file=os.fspath(output)), help="choose another name for the output")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path that becomes `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{target.name[:100]}.{os.urandom(4).hex()}.part"
    try:
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            yield Path(path)  # a pipe or a device holds nothing to lose, and must not be replaced
            return
        scratch.touch(exist_ok=False)
        yield scratch
        with suppress(FileNotFoundError):
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as problem:
        help = "choose a file in a folder that you may write to, on a disk with room for it"
        raise _refused("write", path, problem, help) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(errors="backslashreplace"))


def _refused(verb: str, path: FilePath, problem: OSError, help: str) -> DsmError:
    reason = (problem.strerror or str(problem)).lower()
    return fault("file", f"cannot {verb} this file: {reason}", Note(file=display_name(path)), help=help)
