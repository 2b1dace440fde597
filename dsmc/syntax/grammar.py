"""Builds the LALR parser, or loads it from the user's own cache."""

import os
import sys
import zlib
from functools import cache
from pathlib import Path

import lark

from dsmc.syntax.builder import Builder

_INSTALLED = Path(__file__).with_name("dsm.lark")
GRAMMAR = _INSTALLED if _INSTALLED.exists() else Path(__file__).parents[2] / "grammar" / "dsm.lark"
STARTS = ["start", "question", "stray"]


@cache
def parser() -> lark.Lark:
    grammar = GRAMMAR.read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=STARTS,
        transformer=Builder(),
        cache=cache_file(grammar) or False,
    )


def cache_file(grammar: str) -> str | None:
    """The cache is a pickle, so it is used only in a folder that nobody else can write to."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(home) / "dsmc"
        if not folder.is_absolute():
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "geteuid"):
            own, above = folder.lstat(), folder.parent.stat()
            replaceable = above.st_uid not in (0, os.geteuid()) or above.st_mode & 0o1002 == 0o2
            if own.st_uid != os.geteuid() or own.st_mode & 0o022 or replaceable:
                return None
    except (OSError, RuntimeError):
        return None
    # Named after the grammar, so that two installed releases do not keep replacing each other's.
    release = f"{zlib.crc32(grammar.encode()):08x}-{sys.implementation.cache_tag}-lark-{lark.__version__}"
    return str(folder / f"parser-{release}.pickle")
