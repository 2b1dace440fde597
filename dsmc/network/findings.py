"""What is given for one case: findings, which are certain, and uncertain evidence."""

from collections.abc import Iterable, Sequence, Set
from fractions import Fraction
from numbers import Integral
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError, Span, Text, fault
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import TOTAL, Formula, hypothesis, is_inside, mentioned, renumbered
from dsmc.model.program import Program, Variable
from dsmc.network.statements import NetworkStatement

_CERTAIN = Fraction(1)
_WORDS = {True: ("yes", "true"), False: ("no", "false")}  # values for which a Boolean may stand
_VALUES: WeakKeyDictionary[Compiled, dict[str, Formula]] = WeakKeyDictionary()


class UncertainEvidence(NamedTuple):
    name: str
    focal: tuple[tuple[Formula, Fraction], ...]


def given_statements(
    model: Compiled, findings: Sequence[str], evidence: Sequence[UncertainEvidence] = ()
) -> list[NetworkStatement]:
    """Each is a line of a text of its own, which an error can cite."""
    if model not in _VALUES:  # to parse a finding would take longer than to infer from it
        _VALUES[model] = {text: hypothesis(index) for index, text in enumerate(model.program.written)}
    values = _VALUES[model]
    given = [(typed, ((values.get(typed) or model.formula(typed), _CERTAIN),)) for typed in findings]
    given_text = Text("<given>", "\n".join([name.replace("\n", " ") for name, _ in [*given, *evidence]]))
    return [
        NetworkStatement(
            "given",
            name,
            [(is_inside(TOTAL, formula), mass) for formula, mass in focal],
            Span(given_text, start, start + len(name)),
        )
        for (name, focal), start in zip([*given, *evidence], given_text.line_starts, strict=False)
    ]


def variable_named(program: Program, name: object) -> Variable:
    if not isinstance(name, str):
        raise fault("argument", f"a variable is named by a text, not by {shortened(repr(name))}")
    if name not in program.variables:
        known = list(program.variables)
        help = suggestion(name, known, f"the variables are {listed(known)}")
        raise fault("unknown-name", f"unknown variable `{name}`", help=help)
    return program.variables[name]


def finding(program: Program, name: object, value: object) -> str:
    """The proposition that a variable has this value, or one of a set of values."""
    variable = variable_named(program, name)
    if isinstance(value, str) or not isinstance(value, Set | list | tuple):
        return program.written[variable.first + _position(str(name), variable, value)]
    if not value:
        raise _wrong_value(str(name), variable, "an empty set")
    positions = sorted({_position(str(name), variable, each) for each in value})
    return " | ".join(program.written[variable.first + position] for position in positions)


def _position(name: str, variable: Variable, value: object) -> int:
    values = variable.values
    if isinstance(value, str):
        if value in values:
            return values.index(value)
        help = suggestion(value, values, f"its values are {listed(values)}")
        raise fault("unknown-name", f"`{quoted(name)}` has no value `{shortened(value)}`", help=help)
    if getattr(value, "shape", None) == ():  # one of NumPy's scalars
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool):
        matches = [position for position, each in enumerate(values) if each.lower() in _WORDS[value]]
        if len(matches) == 1:
            return matches[0]
    elif isinstance(value, Integral) and str(value) in values:
        return values.index(str(value))
    raise _wrong_value(name, variable, shortened(repr(value)))


def _wrong_value(name: str, variable: Variable, shown: str) -> DsmError:
    values = listed([repr(each) for each in variable.values], "or")
    help = f"give {'True or False' if variable.yes_or_no else values}, a set of values, or a `Mass`"
    return fault("argument", f"`{quoted(name)}` cannot be given as {shown}", help=help)


def uncertain(model: Compiled, mass: MassFunction, name: object = None) -> UncertainEvidence:
    """A mass function of the model. If it is on a named variable, it may be one on that one's values."""
    program = model.program
    if name is None:
        focal: Iterable[tuple[Formula, Fraction]] = mass.free_form(model)
        return UncertainEvidence(mass.name or "evidence", tuple(focal))
    variable, frame = variable_named(program, name), mass.model.program.frame
    if set(frame) == set(variable.values):
        indices = [variable.first + variable.values.index(value) for value in frame]
        focal = [(renumbered(formula, indices), amount) for formula, amount in mass.free_form(mass.model)]
    else:
        focal = mass.free_form(model)
    if others := set(mentioned(*(formula for formula, _ in focal))).difference(variable.indices):
        message = f"the mass given for `{quoted(str(name))}` mentions `{program.written[min(others)]}`"
        raise fault("argument", message, help="give evidence on several variables in a list: `given=[mass]`")
    return UncertainEvidence(mass.name or f"evidence on {quoted(str(name))}", tuple(focal))
