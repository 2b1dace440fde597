"""`fuse` statements, each run in the model of just the variables that its sources mention."""

from collections import defaultdict
from collections.abc import Sequence

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError, error
from dsmc.diagnostics.words import quoted
from dsmc.evidence.fusing import fuse
from dsmc.evidence.masses import MassFunction, Written, discounted_source
from dsmc.fusion.rules import RULES
from dsmc.logic.formula import Formula, Inclusion, renumbered, sides
from dsmc.model.program import Constraint, Program
from dsmc.network.states import JointStates, Scope


def unused_evidence(program: Program, exact: bool) -> dict[str, Written]:
    """Each written source and `fuse` statement that no `fuse` statement uses."""
    done = {name: discounted_source(source) for name, source in program.written_sources.items()}
    used = program.fusion_inputs()
    if used:
        _refuse_shared(program, [name for name in program.fusions if name not in used])
        _run(program, done, exact)
    return {name: written for name, written in done.items() if name not in used}


def _refuse_shared(program: Program, combined: Sequence[str]) -> None:
    users: dict[str, str] = {}
    for name in combined:
        waiting = [name]
        while waiting:
            each = waiting.pop()
            if each not in users and each in program.fusions:
                waiting += program.fusions[each].inputs
            if (other := users.setdefault(each, name)) != name:
                shared = error(
                    "shared-source",
                    f"`{quoted(each)}` would count twice, in `{quoted(other)}` and in `{quoted(name)}`",
                    program.fusions[name].span.note("this uses it again"),
                    related=[program.fusions[other].span.note("this uses it")],
                    help="`infer` combines every `fuse` statement that no other uses: keep one of the two",
                )
                raise DsmError([shared])


def _run(program: Program, done: dict[str, Written], exact: bool) -> None:
    states = JointStates(program)
    constraints = defaultdict(list)  # by their first variable
    for constraint in program.constraints:
        if scope := states.scope(sides([constraint.claim])):
            constraints[scope[0]].append((set(scope), constraint))
    scopes: dict[str, Scope] = {}
    models: dict[Scope, _Submodel] = {}
    for name in program.fusing_order():
        if not (fusion := program.fusions.get(name)):
            scopes[name] = states.scope([entry.formula for entry in program.written_sources[name].entries])
            continue
        scopes[name] = tuple(sorted({variable for each in fusion.inputs for variable in scopes[each]}))
        scope = scopes[name] or (0,)  # sources that say only `total` still need some frame
        if scope not in models:
            inside = [each for first in scope for on, each in constraints[first] if on.issubset(scope)]
            models[scope] = _Submodel(program, [states.names[variable] for variable in scope], inside)
        try:
            done[name] = models[scope].fused([done[each] for each in fusion.inputs], fusion.rule, exact)
        except DsmError as problem:
            raise problem.located(fusion.span.note()) from None


class _Submodel:
    """The model of some of a program's variables."""

    def __init__(self, program: Program, names: Sequence[str], constraints: Sequence[Constraint]) -> None:
        variables = {}
        self._outer: list[int] = []
        for name in names:
            variables[name] = program.variables[name]._replace(first=len(self._outer))
            self._outer += program.variables[name].indices
        self._inner = {index: position for position, index in enumerate(self._outer)}
        moved = tuple(
            each._replace(claim=tuple(Inclusion(*map(self._inward, pair)) for pair in each.claim))
            for each in constraints
        )
        frame = tuple(program.frame[index] for index in self._outer)
        self._model = Compiled(
            Program(program.inputs, program.limits, frame, {}, moved, (), {}, {}, {}, variables)
        )

    def fused(self, inputs: Sequence[Written], rule: str, exact: bool) -> Written:
        sources = [
            MassFunction(self._model, [(self._inward(formula), mass) for formula, mass in each], exact, None)
            for each in inputs
        ]
        result = fuse(self._model, sources, RULES[rule], exact).free_form(self._model)
        return [(renumbered(formula, self._outer), mass) for formula, mass in result]

    def _inward(self, formula: Formula) -> Formula:
        return renumbered(formula, self._inner)
