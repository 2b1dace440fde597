"""The compiled model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from operator import itemgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from dsmc.api.mass import Mass, as_list, discounted
from dsmc.api.proposition import Proposition
from dsmc.api.result import Result
from dsmc.api.structure import Structure
from dsmc.compiler.driver import compile_texts
from dsmc.compiler.evidence import mass_function
from dsmc.compiler.questions import whole
from dsmc.diagnostics import Diagnostic, DsmError, Text, fault
from dsmc.diagnostics.words import counted, listed, suggestion
from dsmc.fusion import engine
from dsmc.fusion.rules import RULES, rule_named
from dsmc.fusion.source import rank
from dsmc.logic.algebra import Region
from dsmc.logic.formula import EMPTY, TOTAL, Formula, evaluate, hypothesis
from dsmc.model.amounts import Number
from dsmc.runtime import files
from dsmc.runtime.limits import Limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from polars import DataFrame

    from dsmc.api.plan import Plan

Evidence = Mass | Mapping[Any, Number] | str
_first = itemgetter(0)


class Model(Structure):
    """A consistent DSm model with its evidence. `dsmc.load` and `dsmc.compile` make one."""

    def proposition(self, proposition: Proposition | str) -> Proposition:
        if isinstance(proposition, Proposition) and proposition.model is self:
            return proposition
        formula = self._formula(proposition)
        return Proposition(self, self._space.region(formula), formula)

    def cardinality(self, proposition: Proposition | str) -> int:
        """The DSm cardinality: how many surviving parts the proposition covers."""
        return self.proposition(proposition).cardinality

    def constrain(self, *constraints: str) -> Model:
        """The tighter model, with the same sources and the same checks.

        >>> import dsmc
        >>> dsmc.compile("frame a, b, c; shafer").constrain("c = empty").part_count
        2
        """
        assumed = (Text("<assumed>", files.tidy(text)) for each in constraints for text in as_list(each))
        return compiled((*self._program.texts, *assumed), self._program.limits)

    @cached_property
    def _free(self) -> Model:
        return (
            Model(replace(self._program, constraints=(), assertions=()), ())
            if self._program.constraints
            else self
        )

    @property
    def sources(self) -> Mapping[str, Mass]:
        """The file's sources, each discounted by its reliability."""
        return MappingProxyType(self._sources)

    @cached_property
    def _sources(self) -> dict[str, Mass]:
        return {
            name: Mass(self, discounted([entry[:2] for entry in entries], reliability), False, name)
            for name, (entries, reliability) in self._program.sources.items()
        }

    def mass(
        self,
        masses: Mapping[Any, Number],
        *,
        normalize: bool = False,
        exact: bool | None = None,
        name: str | None = None,
    ) -> Mass:
        """A mass function, by the rules of `source`. By default it is exact if it is given in fractions."""
        written = [
            (self._formula(key), value, whole(key) if isinstance(key, str) else None)
            for key, value in masses.items()
        ]
        found: list[Diagnostic] = []
        entries = mass_function(
            written, normalize, f"`{name}`" if name else "this source", None, self._scope, found
        )
        if any(diagnostic.severity == "error" for diagnostic in found):
            raise DsmError(found)
        for diagnostic in found:
            diagnostic.warn()
        if exact is None:
            kinds = {type(value) for _, value, _ in written}
            exact = Fraction in kinds and kinds <= {Fraction, int, str}
        return Mass(self, [entry[:2] for entry in entries], exact, name)

    def fuse(
        self, sources: Iterable[Evidence] | None = None, rule: str = "dsmh", *, exact: bool | None = None
    ) -> Result:
        """Fuses the sources jointly; by default, all those of the file.

        Each is a `Mass`, a dictionary as for `mass`, or a name from the file. By default the result is
        exact if every source is.
        """
        chosen = RULES.get(rule) or rule_named(rule)
        masses = self._as_masses(sources)
        if exact is None:
            exact = masses[0]._exact and all(mass._exact for mass in masses)
        model = self._free if chosen.free and self.kind != "free" else self
        ranked = []
        for mass in masses:
            if mass._model is model and mass._exact is exact:
                ranked.append(mass._ranked)
            else:
                source = mass._source(model, exact)
                ranked.append((rank(source), source))
        ranked.sort(key=_first)
        fused, conflict = engine.fuse(chosen, [source for _, source in ranked], model._space, not exact)
        return Result(self, model, masses, chosen.name, fused, conflict, exact)

    def run(self, *, exact: bool = False) -> dict[str, Result]:
        """The results of the file's `fuse` statements, by name."""
        results = {}
        for name, outcome in self._run(exact).items():
            if isinstance(outcome, DsmError):
                raise outcome
            results[name] = outcome
        return results

    def _run(self, exact: bool) -> dict[str, Result | DsmError]:
        fusions = self._program.fusions
        done: dict[str, Any] = dict(self.sources)
        for name in TopologicalSorter(
            {name: fusion.inputs for name, fusion in fusions.items()}
        ).static_order():
            if fusion := fusions.get(name):
                inputs = [done[each] for each in fusion.inputs]
                try:
                    if failed := [each for each in inputs if isinstance(each, DsmError)]:
                        raise failed[0]
                    done[name] = self.fuse(inputs, fusion.rule, exact=exact)
                    done[name]._name = name
                except DsmError as problem:
                    done[name] = problem.located(fusion.span.note())
        return {name: done[name] for name in fusions}

    def plan(
        self,
        sources: Sequence[Sequence[Proposition | str]],
        rule: str = "dsmh",
        *,
        recursive: bool = False,
        kernel: str = "numpy",
    ) -> Plan:
        """Compiles a fusion for arrays, from the focal elements of each source."""
        from dsmc.api.plan import Plan

        return Plan(self, sources, rule, recursive, kernel)

    def read_sources(
        self, table: Any, *, normalize: bool = False, sheet: str | None = None
    ) -> dict[str, Mass]:
        """The sources in a table: a path, or a polars or pandas frame."""
        from dsmc.api.tabular import read_sources

        found: list[Diagnostic] = []
        sources = read_sources(self, table, normalize, sheet, found)
        for diagnostic in found:
            diagnostic.warn()
        return sources

    def batch(
        self,
        table: Any,
        *,
        case: str | None = None,
        rule: str = "dsmh",
        output: files.FilePath | None = None,
        masses: bool = False,
        normalize: bool = False,
        skip_bad: bool = False,
        sheet: str | None = None,
    ) -> DataFrame:
        """One fusion for each case of a table, as `dsmc batch` does it. Gives a polars frame."""
        from dsmc.api.tabular import Options, batch

        found: list[Diagnostic] = []
        fused = batch(self, table, Options(case, rule, masses, normalize, skip_bad, sheet), output, found)
        for diagnostic in found:
            diagnostic.warn()
        return fused

    def draw(
        self,
        picture: str = "venn",
        ax: Axes | None = None,
        of: Proposition | str | None = None,
        masses: Sequence[Mass] | None = None,
    ) -> Axes:
        """Draws `venn`, `lattice` or `masses`, onto `ax` or a new figure.

        `of` shades a proposition. `masses` are the sources and results to show, by default the file's.
        """
        from dsmc.api.pictures import draw

        return draw(self, picture, ax, of, masses)

    def report(self, path: files.FilePath) -> None:
        """Writes the page of `dsmc report`."""
        from dsmc.api.pictures import write_report

        write_report(self, path)

    def _formula(self, proposition: Proposition | str) -> Formula:
        if isinstance(proposition, str):
            return self._read(proposition)
        if isinstance(proposition, Proposition):
            return self._adopted(proposition._free_form, proposition.model)
        raise fault(
            "argument", f"{proposition!r} is not a proposition", help='write it as text, such as "a | b"'
        )

    def _region(self, proposition: Proposition | str) -> Region:
        return self.proposition(proposition)._region

    def _adopted(self, formula: Formula, origin: Model) -> Formula:
        """A formula of another model, which may list the same frame in another order."""
        if origin.frame is self.frame or origin.frame == self.frame:
            return formula
        if differing := sorted(set(origin.frame) ^ set(self.frame)):
            message = f"this comes from a model on another frame: only one of them has {listed(differing)}"
            raise fault("frame-mismatch", message, help="build it with `mass` or `proposition` of this model")
        ours = [self._scope.hypotheses[name].index for name in origin.frame]
        return evaluate(formula, lambda index: hypothesis(ours[index]), {EMPTY: EMPTY, TOTAL: TOTAL})

    def _as_masses(self, sources: Iterable[Evidence] | None) -> list[Mass]:
        if type(sources) is not list:
            if sources is None:
                sources = self.sources
            if isinstance(sources, Mapping) and all(isinstance(each, Mass) for each in sources.values()):
                sources = sources.values()
            elif isinstance(sources, Mass | Mapping | str):
                sources = [sources]
        masses = [source if isinstance(source, Mass) else self._as_mass(source) for source in sources]
        if not masses:
            help = "add one, as in `source s { a: 0.6, total: rest }`, or read some with `--table`"
            raise fault("no-sources", "there is no source to fuse", help=help)
        return masses

    def _as_mass(self, source: Evidence) -> Mass:
        if isinstance(source, Mass):
            return source
        if isinstance(source, Mapping):
            return self.mass(source)
        if not isinstance(source, str) or source not in self.sources:
            help = suggestion(str(source), list(self.sources), "give a mass, a dictionary or a source's name")
            raise fault("unknown-name", f"unknown source `{source}`", help=help)
        return self.sources[source]

    def __repr__(self) -> str:
        program = self._program
        counts = [counted(len(program.constraints), "constraint"), counted(len(program.sources), "source")]
        return f"<Model on {listed(self.frame, most=6)}: {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.model(self._space, self.lattice_size)

    def __reduce__(self) -> tuple[Any, ...]:
        token = vars(self).setdefault("_token", os.urandom(16))
        _PICKLED[token] = self
        return _unpickled, (token, self._program.texts, self._program.limits, not self._program.constraints)


def compiled(texts: tuple[Text, ...], limits: Limits) -> Model:
    return Model(*compile_texts(texts, list(RULES), limits))


# Masses that were pickled one by one come back to one model, which is compiled once per process.
_PICKLED: WeakValueDictionary[bytes, Model] = WeakValueDictionary()


def _unpickled(token: bytes, texts: tuple[Text, ...], limits: Limits, free: bool) -> Model:
    model = _PICKLED.get(token)
    if model is None:
        model = compiled(texts, limits)._free if free else compiled(texts, limits)
        vars(model)["_token"] = token
        _PICKLED[token] = model
    return model
