"""The statements of a BIF file as the text of a `.dsm` model."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import product

from dsmc.diagnostics.words import quoted
from dsmc.syntax import tree


def model_text(statements: Sequence[tree.Statement]) -> str:
    """The same variables and sources, with a `conditional` for each table."""
    values = {}
    for body, _ in statements:
        if isinstance(body, tree.Variables):
            name, *listed = (
                each.text for each in [*body.names, *(body.values or ())] if isinstance(each, tree.Name)
            )
            values[name] = listed
    declarations = [_declaration(name, each) for name, each in values.items()]
    tables = [_conditional(body, values) for body, _ in statements if isinstance(body, tree.ProbabilityTable)]
    return "\n\n".join(["\n".join(declarations), *tables]) + "\n"


def _declaration(name: str, values: Sequence[str]) -> str:
    if list(values) == ["yes", "no"]:
        return f"variable {_name(name)}"
    return f"variable {_name(name)} {{ {', '.join(map(_name, values))} }}"


def _conditional(table: tree.ProbabilityTable, values: Mapping[str, Sequence[str]]) -> str:
    states = product(*(_propositions(parent, values[parent]) for parent in table.parents))
    conditions = [f"{' & '.join(state) or 'total'}:" for state in states]
    names, width = list(map(_name, values[table.variable.text])), max(map(len, conditions))
    lines, is_rounded = [], False
    for condition, row in zip(conditions, table.rows, strict=True):
        masses = {name: repr(mass).removesuffix(".0") for name, mass in zip(names, row, strict=True) if mass}
        is_rounded = is_rounded or sum(map(Decimal, masses.values())) != 1
        lines.append(
            f"  {condition:{width}} {{ {', '.join(f'{name}: {mass}' for name, mass in masses.items())} }}"
        )
    setting = " normalize" if is_rounded else ""
    return "\n".join([f"conditional {_name(table.variable.text)}{setting} {{", *lines, "}"])


def _propositions(name: str, values: Sequence[str]) -> list[str]:
    if list(values) == ["yes", "no"]:
        return [_name(name), f"not {_name(name)}"]
    return [f"{_name(name)}.{_name(value)}" for value in values]


def _name(name: str) -> str:
    """A keyword is a name only in some places, and these two could be misread where this text has names."""
    return f'"{name}"' if name.casefold() in ("not", "shafer") else quoted(name)
