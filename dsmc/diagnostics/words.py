"""Small pieces of English and of the language's spelling that messages share."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")  # a bare name may hold them, though no identifier does


def is_reserved(name: str) -> bool:
    return name == "Θ" or name.casefold() in ("empty", "total")


def quoted(name: str) -> str:
    """A name as one must write it in a model."""
    if name.isidentifier() and not is_reserved(name):
        return name
    return in_quotes(name)


def in_quotes(text: str) -> str:
    return '"' + re.sub(r'["“”\\]', r"\\\g<0>", text) + '"'


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that a terminal does not obey them."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def digits(number: int) -> str:
    """An integer with thousands separators, in powers of ten when it is too long to read."""
    return f"{number:,}" if number < 10**24 else f"about {Decimal(number):.3e}".replace("e+", "e")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{digits(number)} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], conjunction: str = "and", most: int = 8) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c", "d"], most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return f"{', '.join(shown[:-1])} {conjunction} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` is most probably a slip for."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold()[:100], folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Sequence[str], otherwise: str) -> str:
    match = nearest(word, known)
    return otherwise if match is None else f"did you mean `{match}`?"


_OTHER_NAMES = {
    "dempster": ("ds", "dst", "dsrule", "dempstershafer", "shafer", "orthogonalsum"),
    "smets": ("tbm", "conjunctive"),
    "dubois_prade": ("dp",),
    "dsmh": ("dsm", "dsmt", "hybrid"),
    "dsmc": ("classic",),
    "average": ("mean", "avg"),
    "pcr6": ("pcr",),
    "pcr5_plus": ("pcr5+",),
    "pcr6_plus": ("pcr6+",),
    "cautious": ("denoeux", "denœux"),
}


def rule_suggestion(word: str, rules: Sequence[str]) -> str:
    """For an unknown rule, which may go by that name in the literature."""
    match = nearest_rule(word, rules)
    return f"did you mean `{match}`?" if match else f"the rules are {listed(rules, most=len(rules))}"


def nearest_rule(word: str, rules: Sequence[str]) -> str | None:
    letters = re.sub(r"[-_– ]", "", word.casefold())
    return next((rule for rule in rules if letters in _OTHER_NAMES.get(rule, ())), nearest(word, rules))


# What a spreadsheet would calculate. A signed number is only a number.
FORMULA = r"^(?:[\t\r]|\s*[-+=@])"
SIGNED_NUMBER = r"^[-+][0-9]+(?:[.,][0-9]+)?$"


def inert(text: str) -> str:
    """
    >>> inert("=1+1"), inert("-7"), inert("007")
    ("'=1+1", '-7', '007')
    """
    return f"'{text}" if re.match(FORMULA, text) and not re.match(SIGNED_NUMBER, text) else text
