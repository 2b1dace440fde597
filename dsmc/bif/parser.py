"""The blocks of a BIF file, as they are written."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import lark
from lark import Token

from dsmc.diagnostics import DsmError, Span, Text, fault
from dsmc.diagnostics.words import listed, shortened
from dsmc.runtime import progress
from dsmc.syntax.grammar import cache_file

GRAMMAR = Path(__file__).with_name("bif.lark")
_TERMINALS = {
    "NAME": "a name",
    "NAMES": "names in parentheses",
    "VALUES": "a value",
    "NUMBERS": "a number",
    "COUNT": "the number of values",
}
_FORMS = (
    "BIF has the blocks `variable a { type discrete [ 2 ] { x, y }; }` "
    "and `probability ( b | a ) { (x) 0.9, 0.1; (y) 0.2, 0.8; }`"
)


class VariableBlock(NamedTuple):
    name: Token
    size: Token
    values: Sequence[Token]  # the commas, and the runs of text between them


class ProbabilityBlock(NamedTuple):
    names: Token
    rows: Sequence[Sequence[Token]]  # each has its labels, `table` or `default`, and then runs of numbers


class _BlockBuilder(lark.Transformer[Token, Any]):
    start = values = row = list

    def network(self, _: list[Any]) -> None:
        return None

    def variable(self, children: list[Any]) -> VariableBlock:
        return VariableBlock(*children)

    def probability(self, children: list[Any]) -> ProbabilityBlock:
        progress.report("reading")
        return ProbabilityBlock(children[0], children[1:])


@cache
def _parser() -> lark.Lark:
    grammar = GRAMMAR.read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", transformer=_BlockBuilder(), cache=cache_file(grammar) or False)


def parse_blocks(text: Text) -> list[VariableBlock | ProbabilityBlock]:
    if text.content.lstrip().startswith("<"):
        help = "save the network as plain BIF: in pgmpy with `BIFWriter`, in pyAgrum with `saveBIF`"
        raise fault("bif", "this is XMLBIF, which dsmc does not read", Span(text, 0, 1), help=help)
    try:
        blocks: Any = _parser().parse(text.content)
    except lark.UnexpectedCharacters as problem:
        raise _unexpected(text, problem.pos_in_stream or 0, problem.allowed) from None
    except lark.UnexpectedToken as problem:
        position = len(text.content) if problem.token.type == "$END" else problem.token.start_pos
        raise _unexpected(text, position, problem.accepts or problem.expected) from None
    return [block for block in blocks if block]


def span_of(text: Text, first: Token, last: Token | None = None) -> Span:
    last = last or first
    return Span(text, first.start_pos or 0, (last.start_pos or 0) + len(last.rstrip()))


def _unexpected(text: Text, position: int, terminals: set[str]) -> DsmError:
    expected = listed(sorted(_described(each) for each in terminals - {"_PROPERTY", "$END"}), "or")
    word = re.compile(r"\w+|\S").search(text.content, position)
    if word is None:
        end = len(text.content.rstrip())
        help = "the file may be cut short: copy or save it again"
        return fault("bif", f"the file ends where {expected} should follow", Span(text, end, end), help=help)
    message = f"expected {expected}, not `{shortened(word[0], 30)}`"
    return fault("bif", message, Span(text, *word.span()), help=_FORMS)


def _described(terminal: str) -> str:
    return _TERMINALS.get(terminal) or f"`{_parser().get_terminal(terminal).pattern.value}`"
