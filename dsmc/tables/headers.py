"""Propositions as people write them in tables: `a|b`, `{A ∪ B}`, `{a, b}`, `m({A})`, `Omega`."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from functools import cache

from dsmc.compiler.questions import read_proposition
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import listed, nearest, quoted
from dsmc.logic.formula import Formula

_CONSTANTS = {
    **dict.fromkeys(["total", "θ", "theta", "ω", "omega", "ignorance"], "total"),
    **dict.fromkeys(["empty", "∅", "ø"], "empty"),
}
_OPERATOR = re.compile(r"([|∪∨,;]|(?<=\s)(?:u|or)(?=\s))|([&∩∧]|(?<=\s)(?:and)(?=\s))|([(){}\[\]])", re.I)
_BRACKETS = dict(zip("(){}[]", "()()()", strict=True))
_MASS_OF = re.compile(r"(?:m|mass)\s*(?=[({\[])", re.I)
_PERCENT = re.compile(r"\s*(?:\(%\)|\[%\]|%)$")
_LONGEST = 10_000  # characters; a longer cell is prose


def cleaned(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "").split())


class Vocabulary:
    """The names of one model. Letter case matters only where it tells two of them apart."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._folded: dict[str, list[str]] = defaultdict(list)
        for name in (*scope.hypotheses, *scope.lets):
            self._folded[cleaned(name).casefold()].append(name)
        self.formula = cache(self._formula)

    def _formula(self, text: str) -> Formula | None:
        if not text or len(text) > _LONGEST:
            return None
        for spelling in (self._name(text), self._translated(text), text if '"' in text else None):
            with suppress(DsmError):
                if spelling:
                    return read_proposition(spelling, self.scope)
        return self.formula(_PERCENT.sub("", text)) if self.in_percent(text) else None

    def in_percent(self, header: str) -> bool:
        return bool(_PERCENT.search(header)) and not self._name(header)

    def _name(self, word: str) -> str | None:
        """The language's spelling of one word."""
        if self.scope.lookup(word):
            return quoted(word)
        matches = self._folded.get(word.casefold(), [])
        if word in ("total", "Θ", "empty") or not matches:
            return _CONSTANTS.get(word.casefold())
        return quoted(matches[0]) if len(matches) == 1 else None

    def _translated(self, text: str) -> str | None:
        inner = _unwrapped(text)
        if inner.replace(" ", "") in ("{}", "({})"):
            return "empty"
        if whole := self._name(inner.strip("{}").strip()) or self._name(
            inner[1:-1].strip("{}").strip() * (inner != text)
        ):
            return whole
        pieces, split = [], _OPERATOR.split(inner)
        for position, word in enumerate(split[::4]):
            if word := word.strip().strip("'\"‘’“”"):
                if not (name := self._name(word)):
                    return None
                pieces.append(name)
            if operator := split[4 * position + 1 : 4 * position + 4]:
                pieces.append("|" if operator[0] else "&" if operator[1] else _BRACKETS[operator[2]])
        return " ".join(pieces)

    def slip(self, text: str) -> str | None:
        """For a text that is no proposition but seems meant as one, the way to mend it."""
        inner = _unwrapped(_PERCENT.sub("", text[:_LONGEST]))
        words = [word for each in _OPERATOR.split(inner)[::4] if (word := each.strip())]
        unknown = [word for word in words if not self._name(word)]
        marked = _MASS_OF.match(text) or text.startswith("{")
        if "?" in inner and (marked or all(self._name(word.strip()) for word in inner.split("?"))):
            return "its `?` may be a `∪`, `∩` or `Θ` that the encoding lost: save the file as UTF-8"
        if len(words) > 1 and not marked and not re.search(r"[|∪∨&∩∧]", inner):
            return None
        for word in unknown:
            if match := self._near(word):
                return f"did you mean `{match}`?"
        if marked or (len(words) > 1 and len(unknown) < len(words)):
            return self.known() if unknown else "check its brackets and operators"
        return None

    def _near(self, word: str) -> str | None:
        if len(word) > 1 and all(letter in self.scope.hypotheses for letter in word):
            return " | ".join(word)
        names = [name for names in self._folded.values() for name in names]
        stem = word.rstrip("0123456789")
        if stem not in ("", word) and any(name != stem == name.rstrip("0123456789") for name in names):
            return nearest(word, names, 0)
        alike = [name for name in (*names, "total", "Omega", "Theta") if abs(len(name) - len(word)) <= 2]
        return nearest(word, alike, 0.75)

    def known(self) -> str:
        return f"the frame has {listed(self.scope.frame)}"


def _unwrapped(text: str) -> str:
    found = _MASS_OF.match(text)
    return text[found.end() :] if found else text
