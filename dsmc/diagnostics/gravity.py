"""Which diagnostics to show first, and which to leave to a count."""

from collections import Counter
from collections.abc import Iterable

from dsmc.diagnostics.data import Diagnostic

# Other warnings stand between the two.
_GRAVE = ("empty-hypothesis", "equal-hypotheses", "underflow", "decided-by-size")
_MILD = ("mass-rounded", "redundant-constraint")
_RANK = {code: rank for rank, code in enumerate((*_GRAVE, None, *_MILD))}


def gravest_first(found: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each once. Errors keep their order, which is that of their lines."""

    def rank(each: Diagnostic) -> int:
        return -1 if each.severity == "error" else _RANK.get(each.code, _RANK[None])

    return sorted(dict.fromkeys(found), key=rank)


def a_few_of_each(
    found: Iterable[Diagnostic], warnings: int, errors: int
) -> tuple[list[Diagnostic], Counter[str]]:
    """At most so many of each code, and the numbers of those left out."""
    shown: list[Diagnostic] = []
    seen, left_out = Counter[str](), Counter[str]()
    for each in gravest_first(found):
        seen[each.code] += 1
        if seen[each.code] <= (errors if each.severity == "error" else warnings):
            shown.append(each)
        else:
            left_out[each.code] += 1
    return shown, left_out
