"""Propositions as people write them in tables: `a|b`, `{A ∪ B}`, `{a, b}`, `m({A})`, `AB`, `Omega`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

from dsmc.compiler.questions import read_proposition
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import DsmError, Note, fault
from dsmc.diagnostics.words import listed, nearest, quoted, shortened
from dsmc.evidence.correcting import folded
from dsmc.logic import free
from dsmc.logic.formula import TOTAL, Formula, hypothesis, join
from dsmc.tables.cells import cleaned
from dsmc.tables.titles import INDEX

_CONSTANTS = {
    **dict.fromkeys(["total", "θ", "theta", "ω", "omega", "ignorance"], "total"),
    **dict.fromkeys(["empty", "∅", "ø"], "empty"),
}
_VAGUE = re.compile(r"uncertain(ty)?|unknown|undecided|unsure|(don['’]t|do not) know|doubt|any|all", re.I)
_LATEX = {"cup": "∪", "cap": "∩", "emptyset": "∅", "varnothing": "∅", "Theta": "Θ", "Omega": "Ω"}
_LANGUAGE = re.compile(r'["¬~⇒→]|[=-]>|\bnot\b')  # what only the language's own parser reads
_OPERATOR = re.compile(r"([|∪∨,;]|(?<=\s)(?:u|or)(?=\s))|([&∩∧]|(?<=\s)(?:and)(?=\s))|([(){}\[\]])", re.I)
_UNION = re.compile(r"[|∪∨,;]| or ")
_BRACKETS = dict(zip("(){}[]", "()()()", strict=True))
_MASS_OF = re.compile(r"(?:m|mass|set|frozenset)\s*(?=[({\[])", re.I)
_AS_PYTHON_SHOWS = re.compile(r"b'(?P<bytes>.+)'|(?:np\.\w+|tensor)\((?P<inner>[^()]+)\)")
_PERCENT = re.compile(r"\s*(?:\(%\)|\[%\]|%)$")
_LONGEST = 10_000  # characters; a longer cell is prose
# A whole number that was saved as a float: `1.0` by pandas, `1e+05` by R and `1.000e+00` by NumPy.
WITH_POINT = r"^(-?[0-9]+)\.0+$"
WITH_EXPONENT = r"^-?[0-9](\.[0-9]+)?e\+(0[0-9]|1[0-4])$"


def folded_label(name: str) -> str:
    """An id or a source's name, however it is typed or saved."""
    name = folded(name)
    if re.match(WITH_EXPONENT, name) and float(name).is_integer():
        return str(int(float(name)))
    return re.sub(WITH_POINT, r"\1", name)


class Vocabulary:
    """The names of one model. Letter case matters only where it tells two of them apart."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._folded: dict[str, list[str]] = defaultdict(list)
        for name in (*scope.hypotheses, *scope.lets):
            self._folded[cleaned(name).casefold()].append(name)
        self._variables: dict[str, list[str]] = defaultdict(list)
        for name in scope.variables:
            self._variables[cleaned(name).casefold()].append(name)
        self._lengths = sorted({len(name) for name in scope.frame})
        self.formula = cache(self._formula)
        self.meaning = cache(self._meaning)

    def _formula(self, text: str) -> Formula | None:
        if not text or len(text) > _LONGEST:
            return None
        for spelling in (self._name(text), self._translated(text), _LANGUAGE.search(text) and text):
            with suppress(DsmError):
                if spelling:
                    return read_proposition(spelling, self.scope)
        plain = unicodedata.normalize("NFKC", _PERCENT.sub("", text) if self.in_percent(text) else text)
        return None if plain == text else self.formula(plain)

    def _meaning(self, text: str) -> Formula | None:
        """Where a proposition is expected, `unknown` is ignorance too, and `3.0` is the class `3`."""
        if formula := self.formula(text):
            return formula
        if (shown := _AS_PYTHON_SHOWS.fullmatch(text)) and len(text) < 200:
            return self.meaning(shown["bytes"] or shown["inner"].strip("'"))
        if _VAGUE.fullmatch(_PERCENT.sub("", _unwrapped(text)).strip("(){} ")):
            return TOTAL
        return self.scope.lookup(_as_digits(text))

    def required(self, text: str, at: Note | None = None) -> Formula:
        if formula := self.meaning(text):
            return formula
        message = f"`{shortened(text)}` is not a proposition of this model"
        raise fault("unknown-name", message, at, help=self.slip(text) or self.known())

    def repeats(self, formulas: Sequence[Formula]) -> Iterator[tuple[int, int]]:
        """The positions (first, again) of formulas that are the same proposition."""
        if len({formula.index for formula in formulas if formula.index >= 0}) == len(formulas):
            return iter(())
        return free.repeats(formulas, len(self.scope.frame), self.scope.limits)

    def variable(self, title: str) -> str | None:
        """The variable of this name, in whatever letter case."""
        alike = self._variables.get(title.casefold(), [])
        return title if title in self.scope.variables else alike[0] if len(alike) == 1 else None

    def value(self, variable: str, text: str) -> Formula | None:
        """A cell under a variable holds a value, a union of values, or any proposition."""
        if single := self._value(variable, text):
            return single
        words = _UNION.split(text[:_LONGEST].strip("{}[]()"))
        values = [self._value(variable, word.strip().strip("'\"")) for word in words]
        return join(list(filter(None, values))) if all(values) else self.meaning(text)

    def _value(self, variable: str, word: str) -> Formula | None:
        values, first = self.scope.variables[variable].values, self.scope.variables[variable].first
        if word in values:
            return hypothesis(first + values.index(word))
        for spelling in (cleaned, str.casefold, _as_digits, _as_answer):
            alike = [at for at, value in enumerate(values) if spelling(value) == spelling(word)]
            if len(alike) == 1:
                return hypothesis(first + alike[0])
        return None

    def in_percent(self, header: str) -> bool:
        return bool(_PERCENT.search(header)) and not self._name(header)

    def names(self, word: str) -> bool:
        """Whether the model has this name."""
        return word.casefold() in self._folded

    def _name(self, word: str) -> str | None:
        """The language's spelling of one word."""
        if self.scope.lookup(word):
            return quoted(word)
        matches = self._folded.get(word.casefold(), [])
        if word in ("total", "Θ", "empty") or not matches:
            return _CONSTANTS.get(word.casefold())
        return quoted(matches[0]) if len(matches) == 1 else None

    def _translated(self, text: str) -> str | None:
        plain = re.sub(r"\$|\\([A-Za-z]*)", lambda found: _LATEX.get(found[1], found[1] or ""), text)
        inner = re.sub(r",\s*(?=[)\]}])", "", _unwrapped(plain))
        if inner.replace(" ", "") in ("{}", "({})", "()", "[]"):
            return "empty"
        if whole := self._name(inner.strip("{}").strip()):
            return whole
        if inner != text and (whole := self._name(inner[1:-1].strip("{}").strip())):
            return whole
        pieces, split = [], _OPERATOR.split(inner)
        for position, word in enumerate(split[::4]):
            if word := word.strip().strip("'\"‘’“”"):
                if not (name := self._name(word) or self._joined(word)):
                    return None
                pieces.append(name)
            if operator := split[4 * position + 1 : 4 * position + 4]:
                pieces.append("|" if operator[0] else "&" if operator[1] else _BRACKETS[operator[2]])
        return " ".join(pieces)

    def _joined(self, word: str) -> str | None:
        """`AB` is `A | B`, if it splits into distinct hypotheses in just one way."""
        splits: dict[int, list[list[str]]] = {0: [[]]}
        for start in range(len(word)):
            for before in splits.get(start, [])[:2]:
                for end in (start + length for length in self._lengths if start + length <= len(word)):
                    if word[start:end] in self.scope.hypotheses:
                        splits.setdefault(end, []).append([*before, word[start:end]])
        names, *others = splits.get(len(word), [[]])
        if not names or others or len(set(names)) < len(names) or word.isdigit() or INDEX.fullmatch(word):
            return None
        return f"({' | '.join(map(quoted, names))})"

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


def _as_digits(text: str) -> str:
    """A class's number, however a program saved it.

    >>> _as_digits("3.0"), _as_digits("1.000000e+01"), _as_digits("True"), _as_digits("2.5")
    ('3', '10', '1', '2.5')
    """
    if re.fullmatch(r"-?[0-9]{1,15}[.,][0-9]+([eE][-+]?0?[0-9])?", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else text
    return {"true": "1", "false": "0"}.get(text.casefold(), text)


def _as_answer(text: str) -> str:
    """One spelling for `yes`, `true` and `1`, and one for their opposites."""
    return {"yes": "1", "no": "0"}.get(text.casefold()) or _as_digits(text)
