"""How much work dsmc takes on before it refuses."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from dsmc.diagnostics import DsmError, Note, Span, fault
from dsmc.diagnostics.words import listed, suggestion


@dataclass(frozen=True)
class Limits:
    """Each field counts work rather than time, so a model passes or fails alike on every machine."""

    characters: int = 10_000_000  # of a model file
    hypotheses: int = 100_000  # in a frame or a range
    conflicts: int = 100_000  # of the SAT solver, in one check or query
    parts: int = 4_096  # that are listed; past it, propositions are BDDs
    nodes: int = 4_000_000  # of all the BDDs of a model
    closure: int = 1_000  # empty intersections, and inclusions, that are reported
    counting: int = 500_000  # steps in counting the lattice
    elements: int = 100_000  # of a lattice that is listed
    cells: int = 4_000_000  # of a matrix that is printed
    terms: int = 4_096  # in the canonical text of one proposition
    focal: int = 500_000  # focal elements, or states of a fold, held at once
    products: int = 30_000_000  # of masses in one fusion
    steps: int = 1_000_000  # arithmetic steps of a plan
    table: int = 100_000_000  # cells of a workbook's sheet, or of a sparse table once it is filled out
    unplanned: int = 10_000  # cases of a table that are fused one by one, when their plan is past a limit
    explained: int = 200  # sources of a fusion that is explained
    shapley: int = 10  # sources whose Shapley shares an explanation gives
    vector: int = 2**24  # masses of a vector in binary order
    states: int = 4_000_000  # joint states of the variables that `infer` must combine at once
    samples: int = 10_000_000  # draws of `infer`

    @classmethod
    def of(cls, changes: Mapping[str, int] | None) -> "Limits":
        if changes is not None and not isinstance(changes, Mapping):
            raise fault("argument", f'`limits` takes a dictionary such as {{"focal": 1000}}, not {changes!r}')
        if not changes:
            return cls()
        names = [field.name for field in fields(cls)]
        for name, value in changes.items():
            if name not in names:
                choices = f"the limits are {listed(names, most=len(names))}"
                raise fault(
                    "argument", f"there is no limit `{name}`", help=suggestion(str(name), names, choices)
                )
            if not isinstance(value, int) or value < 0:
                raise fault("argument", f"the limit `{name}` must be a whole number, not {value!r}")
        return cls(**changes)

    def at_most(self, **ceilings: int) -> "Limits":
        """With each of these limits lowered to its ceiling, unless it is lower already."""
        return replace(self, **{name: min(most, getattr(self, name)) for name, most in ceilings.items()})

    def exceeded(self, name: str, message: str, instead: str, at: Span | Note | None = None) -> DsmError:
        """The refusal for one limit. `{}` in the message stands for its value."""
        value = getattr(self, name)
        raised = max(10 * value, 10)
        how = f'`--limit {name}={raised}` (in Python, `limits={{"{name}": {raised}}}`)'
        message = message.replace("{}", f"{value:,}", 1)
        return fault("limit", message, at, help=f"{instead}; or raise the limit with {how}")
