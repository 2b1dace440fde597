"""The compiled model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from inspect import signature
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakValueDictionary

from dsmc.api.arguments import (
    as_flag,
    as_optional_flag,
    as_optional_path,
    as_path,
    as_rule,
    as_text,
    as_texts,
    wrong_kind,
)
from dsmc.api.holder import Holder
from dsmc.api.mass import Mass, Result, as_masses
from dsmc.api.proposition import Proposition, as_columns, formula_of, text_of, texts_of
from dsmc.api.sources import Sources
from dsmc.compiler.compiled import Compiled, Element
from dsmc.compiler.loading import constrained
from dsmc.compiler.questions import Relation, read_relation, whole
from dsmc.decision.criteria import read_criterion
from dsmc.diagnostics import Diagnostic, DsmError, as_warnings
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence import fusing, unused
from dsmc.evidence.deciding import Asked
from dsmc.evidence.masses import MassFunction, declared, stated
from dsmc.model.amounts import Number
from dsmc.model.space import Closure, Space
from dsmc.runtime.extras import require
from dsmc.runtime.files import FilePath
from dsmc.tables.options import Options, table_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import DiGraph
    from polars import DataFrame

    from dsmc.api.marginals import Marginals
    from dsmc.api.plan import Plan
    from dsmc.api.rule import Rule
    from dsmc.api.sweeps import Sweep
    from dsmc.api.tracker import Tracker
    from dsmc.batch.driver import BatchJob

Source = Mass | Mapping[Any, Number] | str
Propositions = Iterable[Proposition | str] | Proposition | str
Given = Mapping[str, Any] | Iterable[Proposition | Mass | str] | Proposition | Mass | str
Columns = str | Sequence[str] | None


class Answer(NamedTuple):
    """`witness` is a part that tells the two sides apart; `because`, the lines that rule one out."""

    holds: bool
    because: tuple[int, ...]
    witness: tuple[str, ...] | None

    def __bool__(self) -> bool:
        return self.holds


class Model(Holder[Compiled]):
    """A consistent DSm model with its evidence. `dsmc.load` and `dsmc.compile` make one."""

    @property
    def _space(self) -> Space:
        return self._value.space

    @property
    def frame(self) -> tuple[str, ...]:
        """The hypotheses, as they were declared."""
        return self._value.program.frame

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The compiler's warnings."""
        return self._value.diagnostics

    @property
    def kind(self) -> str:
        """`free`, `shafer` or `hybrid`, by the parts that survive."""
        return self._space.kind

    @property
    def part_count(self) -> int:
        """The number of Venn parts that meet every constraint."""
        return self._space.part_count

    @property
    def parts(self) -> list[tuple[str, ...]] | None:
        """Each surviving part as the hypotheses that it is inside; None above 4,096."""
        parts = self._space.parts
        return None if parts is None else list(map(self._space.names, parts))

    @property
    def closure(self) -> Closure:
        """All that the constraints force: the minimal `empty` intersections, and the `inclusions`."""
        return self._space.closure

    @property
    def lattice_size(self) -> int | None:
        """The size of D^Θ, `empty` included; None if it is too costly to count."""
        return self._value.lattice_size

    def lattice(self) -> DiGraph[str]:
        """The Hasse diagram of D^Θ. Nodes are canonical texts with a `cardinality`; edges point upwards.

        >>> import dsmc
        >>> list(dsmc.compile("frame a, b").lattice())
        ['empty', 'a & b', 'a', 'b', 'total']
        """
        return self._value.lattice().graph()

    def implies(self, relation: str) -> bool:
        """Whether a relation such as `a & b <= c` holds in the model."""
        return self._value.oracle.judge(self._relation(relation), with_reasons=False).holds

    def query(self, relation: str) -> Answer:
        """As `implies`, with a minimal set of constraints or a part as the reason.

        >>> import dsmc
        >>> dsmc.compile("frame a, b").query("a <= b")
        Answer(holds=False, because=(), witness=('a',))
        """
        holds, because, witness = self._value.oracle.judge(self._relation(relation), True)
        lines = tuple(dict.fromkeys(note.line or 0 for note in because))
        return Answer(holds, lines, tuple(self.frame[index] for index in witness) if witness else None)

    def proposition(self, proposition: Proposition | str) -> Proposition:
        """The element of D^Θ for a text such as `a & (b | c)`. A set or tuple of names is a union."""
        if isinstance(proposition, Proposition) and proposition.model is self:
            return proposition
        formula = formula_of(self._value, proposition)
        return Proposition(self, Element(self._value, self._space.region(formula), formula))

    def cardinality(self, proposition: Proposition | str) -> int:
        """The DSm cardinality: how many surviving parts the proposition covers."""
        return self.proposition(proposition).cardinality

    def constrain(self, *constraints: str) -> Model:
        """The tighter model, with the same sources and the same checks.

        >>> import dsmc
        >>> dsmc.compile("frame a, b, c; shafer").constrain("c = empty").part_count
        2
        """
        texts = [text for each in constraints for text in as_texts(each, "constraints")]
        return model_of(constrained(self._value, texts))

    @property
    def sources(self) -> Mapping[str, Mass]:
        """The file's sources, each discounted by its reliability."""
        return MappingProxyType(Sources(self, self._declared))

    @cached_property
    def _declared(self) -> dict[str, MassFunction]:
        return declared(self._value)

    def mass(
        self,
        masses: Mapping[Any, Number] | Sequence[Number],
        *,
        normalize: bool = False,
        exact: bool | None = None,
        name: str | None = None,
    ) -> Mass:
        """A mass function, by the rules of `source`. By default it is exact if it is given in fractions.

        Under `shafer`, the masses may also be a vector, as `Mass.to_vector` gives it.

        >>> import dsmc
        >>> dsmc.compile("frame a, b").mass({"a": "60%", "total": "rest"})
        <Mass {a: 0.6, total: 0.4}>
        """
        if hasattr(masses, "items"):
            written = [
                (formula_of(self._value, x), m, whole(x) if isinstance(x, str) else None)
                for x, m in masses.items()
            ]
        elif isinstance(masses, list | tuple) or len(getattr(masses, "shape", ())) > 0:
            from dsmc.evidence.vectors import from_vector

            written = [(formula, mass, None) for formula, mass in from_vector(masses, self._space)]
        else:
            raise wrong_kind("masses", "a dictionary from propositions to masses, or a vector", masses)
        normalize, exact = as_flag(normalize, "normalize"), as_optional_flag(exact, "exact")
        name = None if name is None else as_text(name, "name")
        with as_warnings() as found:
            return Mass(self, stated(self._value, written, normalize, exact, name, found))

    def fuse(
        self,
        sources: Iterable[Source] | None = None,
        rule: Rule | str | None = None,
        *,
        exact: bool | None = None,
    ) -> Result:
        """Fuses the sources jointly; by default, all those of the file, by its `rule` or else `dsmh`.

        Each is a `Mass`, a dictionary as for `mass`, or a name from the file. By default the result is
        exact if every source is.

        >>> import dsmc
        >>> dsmc.compile("frame a, b; shafer").fuse([{"a": 1}, {"b": 0.5, "total": 0.5}])
        <Result of dsmh {a: 0.5, total: 0.5}>
        """
        chosen = fusing.rule_for(self._value, as_rule(rule))
        if sources is None and rule is None:
            with as_warnings() as found:
                found += unused.in_default_fusion(self._value.program, chosen.name)
        fused = fusing.fuse(self._value, as_masses(self, sources), chosen, as_optional_flag(exact, "exact"))
        for diagnostic in fused.warnings:
            diagnostic.warn()
        return self._result(fused)

    def run(self, *, exact: bool = False) -> dict[str, Result]:
        """The results of the file's `fuse` statements, by name."""
        results = {}
        with as_warnings() as found:
            found += unused.outside_fusions(self._value.program) if self._value.program.fusions else ()
        outcomes = fusing.run_statements(self._value, self._declared, as_flag(exact, "exact"))
        for name, outcome in outcomes.items():
            if isinstance(outcome, DsmError):
                raise outcome
            results[name] = self._result(outcome)
        return results

    def infer(
        self,
        given: Given = (),
        on: Iterable[str] | str | None = None,
        exact: bool = False,
        *,
        of: Propositions = (),
        samples: int | None = None,
        seed: int | None = None,
        by: str = "pignistic",
        epsilon: Number | None = None,
        pessimism: Number | None = None,
    ) -> Marginals:
        """The marginal of each variable, or of those in `on`, as `dsmc infer` gives it. See `Marginals`.

        `given` has propositions and masses, or maps variables to a value, a set of values or a mass.

        >>> import dsmc
        >>> dsmc.compile("variable rain, wet; rain => wet").infer({"wet": False})["rain"]
        <Mass rain {no: 1}>
        """
        from dsmc.api.marginals import Marginals, query_of
        from dsmc.network.inference import infer

        asked = self._asked(by, epsilon, pessimism, of=of)
        inference = infer(self._value, query_of(self, given, on, asked, samples, seed, exact=exact))
        for diagnostic in inference.diagnostics:
            diagnostic.warn()
        return Marginals(inference, model_of)

    def infer_table(
        self,
        table: Any,
        *,
        case: Columns = None,
        on: Iterable[str] | str | None = None,
        truth: str | None = None,
        given: Given = (),
        of: Propositions = (),
        by: str = "pignistic",
        epsilon: Number | None = None,
        pessimism: Number | None = None,
        explain: bool = False,
        samples: int | None = None,
        seed: int | None = None,
        output: FilePath | None = None,
        normalize: bool = False,
        skip_bad: bool = False,
        sheet: str | None = None,
        ignore: Columns = None,
        encoding: str | None = None,
        rest: str | None = None,
        schema: FilePath | None = None,
    ) -> DataFrame:
        """One inference for each case of a table, as `dsmc infer --table` does it. Gives a polars frame."""
        require("tables", "polars")
        from dsmc.api.marginals import query_of
        from dsmc.network.table_inference import infer_table

        options = _table_options(locals())
        skip, path = as_flag(skip_bad, "skip_bad"), as_optional_path(output, "output")
        asked = self._asked(by, epsilon, pessimism, of=of)
        query = query_of(self, given, on, asked, samples, seed, explain=explain)
        with as_warnings() as found:
            return infer_table(self._value, table, options, query, found, skip, path).rows

    def sweep(
        self,
        vary: Iterable[str] | str | None = None,
        *,
        rule: Rule | str | None = None,
        fusion: str | None = None,
        by: str = "pignistic",
        among: Propositions | None = None,
        epsilon: Number | None = None,
        pessimism: Number | None = None,
        given: Given = (),
        on: Iterable[str] | str | None = None,
    ) -> list[Sweep]:
        """Moves one number at a time, and finds where the decision or the best act changes.

        `vary` names parameters, or sources whose reliability moves. `fusion` names a `fuse` statement.
        """
        from dsmc.api.sweeps import sweeps_of

        asked = self._asked(by, epsilon, pessimism, among)
        return sweeps_of(self, vary, rule, fusion, asked, given, on)

    def plan(
        self,
        sources: Sequence[Sequence[Proposition | str]],
        rule: Rule | str | None = None,
        *,
        recursive: bool = False,
        kernel: str = "numpy",
    ) -> Plan:
        """Compiles a fusion for arrays, from the focal elements of each source. `Plan` has an example."""
        from dsmc.api.plan import Plan
        from dsmc.plans.planned import Planned

        typed = [as_columns(focal, "sources") for focal in as_columns(sources, "sources")]
        formulas = [[formula_of(self._value, each) for each in focal] for focal in typed]
        texts = [tuple(text_of(self._value, each) for each in focal) for focal in typed]
        chosen, recursive = fusing.rule_for(self._value, as_rule(rule)), as_flag(recursive, "recursive")
        return Plan(Planned(self._value, formulas, texts, chosen, recursive, as_text(kernel, "kernel")))

    def tracker(
        self, rule: Rule | str | None = None, memory: Number | None = None, per: Number | None = None
    ) -> Tracker:
        """Follows tracks live. The rule and the memory are by default the model's. See `Tracker`."""
        from dsmc.api.tracker import Tracker
        from dsmc.tracking.memory import read_forgetting
        from dsmc.tracking.tracker import Tracking

        program = self._value.program
        with as_warnings() as found:
            chosen = fusing.rule_for_all(self._value, as_rule(rule), found)
            found += unused.beside_table(program, timed=True)
            return Tracker(Tracking(self._value, chosen, read_forgetting(program, memory, per)), model_of)

    def read_sources(
        self,
        table: Any,
        *,
        normalize: bool = False,
        sheet: str | None = None,
        ignore: Columns = None,
        encoding: str | None = None,
        rest: str | None = None,
        schema: FilePath | None = None,
    ) -> dict[str, Mass]:
        """The sources in a table, by name, after their sensors. A table is a path, or a data frame."""
        require("tables", "polars")
        from dsmc.tables.reading import read_sources

        options = _table_options(locals())
        with as_warnings() as found:
            sources = read_sources(self._value, table, options, found)
        return {name: Mass(self, mass) for name, mass in sources.items()}

    def batch(
        self,
        table: Any,
        *,
        case: Columns = None,
        time: Columns = None,
        memory: Number | None = None,
        per: Number | None = None,
        rule: Rule | str | None = None,
        by: str = "pignistic",
        among: Propositions | None = None,
        of: Propositions = (),
        epsilon: Number | None = None,
        pessimism: Number | None = None,
        output: FilePath | None = None,
        masses: bool = False,
        normalize: bool = False,
        skip_bad: bool = False,
        sheet: str | None = None,
        ignore: Columns = None,
        encoding: str | None = None,
        time_format: str | None = None,
        rest: str | None = None,
        schema: FilePath | None = None,
    ) -> DataFrame:
        """One fusion for each case of a table, as `dsmc batch` does it. Gives a polars frame.

        With `time`, each time of a case is fused with its previous result, discounted by `memory`.
        """
        require("tables", "polars")
        import polars

        from dsmc.tracking.driver import run_batch

        options, frames = _table_options(locals()), list[polars.DataFrame]()
        asked = self._asked(by, epsilon, pessimism, among, of)
        job = _batch_job(rule, skip_bad, output)
        job = job._replace(asked=asked, masses=as_flag(masses, "masses"), receive=frames.append)
        with as_warnings() as found:
            run_batch(self._value, table, options, job, memory, per, found)
        return polars.concat(frames)

    def learn(
        self,
        table: Any,
        *,
        truth: str | None = None,
        case: Columns = None,
        time: Columns = None,
        rule: Rule | str | None = None,
        output: FilePath | None = None,
        normalize: bool = False,
        skip_bad: bool = False,
        sheet: str | None = None,
        ignore: Columns = None,
        encoding: str | None = None,
        time_format: str | None = None,
        rest: str | None = None,
        schema: FilePath | None = None,
    ) -> Model:
        """This model with a sensor fitted to each source of a labelled table, as `dsmc learn` writes it."""
        require("learn", "scipy", "polars")
        from dsmc.learning.driver import learn

        options, job = _table_options(locals()), _batch_job(rule, skip_bad, output)
        with as_warnings() as found:
            return model_of(learn(self._value, table, options, job, found).model)

    def draw(
        self,
        picture: str = "venn",
        ax: Axes | None = None,
        of: Proposition | str | None = None,
        masses: Sequence[Mass] | None = None,
    ) -> Axes:
        """Draws `venn`, `lattice`, `masses`, `network` or `sweep`, onto `ax` or a new figure.

        `of` shades a proposition. `masses` are the sources and results to show, by default the file's.
        """
        from dsmc.render.drawing import draw

        shaded = None if of is None else (text_of(self._value, of), formula_of(self._value, of))
        return draw(self._value, picture, ax, shaded, None if masses is None else as_masses(self, masses))

    def report(self, path: FilePath) -> None:
        """Writes the page of `dsmc report`."""
        from dsmc.render.drawing import write_report

        for diagnostic in write_report(self._value, as_path(path, "path")):
            if diagnostic.code == "unused-statement":  # the page shows the others
                diagnostic.warn()

    def save(self, path: FilePath) -> None:
        """Writes the saved model, which `dsmc.load` and every command accept."""
        self._value.save(as_path(path, "path"))

    def _relation(self, typed: str) -> Relation:
        return read_relation(as_text(typed, "relation"), self._value.scope)

    def _asked(
        self, by: str, epsilon: Number, pessimism: Number, among: object = (), of: object = ()
    ) -> Asked:
        criterion = read_criterion(by, epsilon, pessimism)
        return Asked(criterion, texts_of(self._value, among, "among"), texts_of(self._value, of, "of"))

    def _result(self, fused: fusing.Fused) -> Result:
        return Result(self if fused.model is self._value else model_of(fused.model), fused)

    def __repr__(self) -> str:
        program = self._value.program
        counts = [counted(len(program.constraints), "constraint"), counted(program.source_count, "source")]
        return f"<Model on {listed(self.frame, most=6)}: {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        if self._value.program.variables:
            return notebook.variables(self._value)
        return notebook.model(self._space, self.lattice_size)

    def __reduce__(self) -> tuple[Any, ...]:
        return model_of, (self._value,)


def _table_options(arguments: Mapping[str, Any]) -> Options:
    """From those of a method's arguments that say how to read its table."""
    return table_options(
        **{name: arguments[name] for name in signature(table_options).parameters if name in arguments}
    )


def _batch_job(rule: object, skip_bad: object, output: object) -> BatchJob:
    from dsmc.batch.driver import BatchJob

    return BatchJob(
        as_rule(rule), skip_bad=as_flag(skip_bad, "skip_bad"), output=as_optional_path(output, "output")
    )


_MODELS: WeakValueDictionary[Compiled, Model] = WeakValueDictionary()


def model_of(compiled: Compiled) -> Model:
    """The one public object of a compiled model, so that `is` compares models."""
    return _MODELS.setdefault(compiled, Model(compiled))
