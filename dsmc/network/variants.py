"""The compiled networks of a model, which are kept as long as the model."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dsmc.compiler.compiled import Compiled
from dsmc.logic.formula import Formula
from dsmc.model.program import Program
from dsmc.network.compiled import CompiledNetwork
from dsmc.network.statements import NetworkStatement, Question, kept_statements, written_statements

_KEPT_NETWORKS = 8  # of one model


class Variant(NamedTuple):
    """What a network is compiled for, besides its model."""

    exact: bool  # whether the results of `fuse` statements are
    without: frozenset[str]  # the names of sources and `fuse` statements
    given: tuple[NetworkStatement, ...]
    propositions: tuple[Formula, ...]
    evident: frozenset[int] = frozenset()
    plain: bool = False

    @classmethod
    def of(
        cls, model: Compiled, exact: bool, without: Collection[str], questions: Sequence[Question]
    ) -> "Variant":
        propositions = dict.fromkeys([each for each in questions if isinstance(each, Formula)])
        return cls(exact and bool(model.program.fusions), frozenset(without), (), tuple(propositions))

    def with_given(self, given: Sequence[NetworkStatement]) -> "Variant":
        hashable = [NetworkStatement(each.kind, each.name, tuple(each.focal), each.span) for each in given]
        return self._replace(given=tuple(hashable))


_COMPILERS: WeakKeyDictionary[Compiled, Callable[[Variant], CompiledNetwork]] = WeakKeyDictionary()


def network_of(model: Compiled, variant: Variant) -> CompiledNetwork:
    if model not in _COMPILERS:
        _COMPILERS[model] = _compiler(model.program)
    return _COMPILERS[model](variant)


def _compiler(program: Program) -> Callable[[Variant], CompiledNetwork]:
    @cache
    def written(exact: bool) -> list[NetworkStatement]:
        return written_statements(program, exact)

    @lru_cache(_KEPT_NETWORKS)
    def compile(variant: Variant) -> CompiledNetwork:
        statements = [*kept_statements(written(variant.exact), variant.without), *variant.given]
        return CompiledNetwork(program, statements, variant.propositions, variant.evident, variant.plain)

    return compile
