"""The set algebra of one fusion, worked out once for arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.readout import Readout, hypotheses_as_candidates
from dsmc.diagnostics import fault
from dsmc.evidence.fusing import home_of
from dsmc.fusion.rules import Rule
from dsmc.fusion.tape import no_plan
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, from_terms
from dsmc.logic.free import repeats
from dsmc.plans import inputs, labels, wrapped
from dsmc.plans.classwise import Classwise, reached
from dsmc.plans.row_fusion import Form, RowFusion
from dsmc.plans.runner import Runner
from dsmc.plans.tracing import Trace, trace
from dsmc.runtime.arrays import is_tensor
from dsmc.runtime.extras import require

# Up to how many classes, and for PCR6 how many tuples, a tape is faster than whole arrays, by what runs it.
_MOST_TRACED = {"numpy": (3, 5000), "numba": (16, 5000), "scalars": (100, 5000), "tensors": (0, 100)}
_MOST_TRACED_SOURCES = 16


class Planned:
    """`inputs` names each source's focal elements, and `regions` are the result's."""

    def __init__(
        self,
        model: Compiled,
        sources: Sequence[Sequence[Formula]],
        texts: Sequence[tuple[str, ...]],
        rule: Rule,
        recursive: bool = False,
        kernel: str = "numpy",
    ) -> None:
        if kernel not in ("numpy", "numba"):
            raise fault(
                "argument", f"there is no kernel `{kernel}`", help="the kernels are `numpy` and `numba`"
            )
        if kernel == "numba":
            require("numba", "numba")
        if not rule.plannable:
            raise no_plan(rule.name, "it compares its sources")
        if not sources or not all(sources):
            raise fault(
                "no-sources",
                "a plan needs sources, each with focal elements",
                help='give, say, [["a", "total"]]',
            )
        self._arguments = (model, sources, texts, rule, recursive, kernel)
        self.rule, self._kernel = rule, kernel
        self.model = home_of(model, rule)
        self._sources, self.inputs = list(map(list, sources)), list(texts)
        self._given = len(sources[0])
        self._focal = [list(self.model.space.algebra.regions(formulas)) for formulas in self._sources]
        for names, formulas, regions in zip(self.inputs, self._sources, self._focal, strict=True):
            if len(set(regions)) < len(regions):
                for _, again in repeats(formulas, len(model.program.frame), model.program.limits):
                    message = f"a source lists `{names[again]}` twice"
                    raise fault("duplicate-focal-element", message, help="keep one column")
        self._recursive = recursive
        self._row_fusions: dict[tuple[tuple[bool, ...], bool], RowFusion] = {}
        self._general: Trace | None = None  # stays None for classifiers, which need no tape
        self.regions = self._widened() if recursive else self.model.space.ordered(self._reached())

    def _trace(self, gaps: bool, discounted: Sequence[bool] = ()) -> Trace:
        rule, discounted = self.rule.in_model(self.model), discounted or [False] * len(self._sources)
        return trace(rule, self._sources, self.model.space, discounted, gaps)

    def _reached(self) -> set[Region]:
        """All that the result can hold, whichever sources are missing."""
        if regions := reached(self.rule.on_classes, self._focal, self.model.space):
            return regions
        self._general = self._trace(gaps=True)
        return set(self._general.masses)

    def _widened(self) -> list[Region]:
        """Adds to the first source whatever the output can hold, until nothing new appears."""
        space, given, own = self.model.space, self._sources[0], self._focal[0]
        if len(set(own)) < len(own):
            message = "the model makes two focal elements of the first source equal"
            raise fault(
                "duplicate-focal-element", message, help="a recursive plan has one column for each; keep one"
            )
        while new := self._reached() - set(self._focal[0]):
            added = space.ordered([*self._focal[0][len(own) :], *new])
            self._focal[0] = own + added
            self._sources[0] = given + [from_terms(space.terms(region)) for region in added]
        self.inputs[0] = tuple(map(space.spell, self._focal[0]))
        return self._focal[0]

    @cached_property
    def focal(self) -> tuple[str, ...]:
        return tuple(map(self.model.space.spell, self.regions))

    def row_fusion(self, discounted: tuple[bool, ...], runs_on: str) -> RowFusion:
        """For these sources being given a reliability. `runs_on` is a key of `_MOST_TRACED`."""
        key = discounted, self._general is not None or self._is_small(runs_on)
        if key not in self._row_fusions:
            feeds_back = self._recursive and self.rule.amplifies
            self._row_fusions[key] = RowFusion(
                tuple(map(len, self._focal)),
                discounted,
                len(self.regions),
                *self._forms(*key),
                may_underflow=feeds_back or self.rule.normalizes,
                total=self.regions.index(self.model.space.total) if feeds_back else None,
            )
        return self._row_fusions[key]

    def _is_small(self, runs_on: str) -> bool:
        """Whether a tape is faster for these classifiers than their closed form."""
        classes, tuples = _MOST_TRACED[runs_on]
        if len(self._focal) > _MOST_TRACED_SOURCES:
            return False
        if self.rule.integrates:
            return math.prod(map(len, self._focal)) <= tuples
        return len(self.regions) - 1 <= classes

    def _forms(self, discounted: tuple[bool, ...], traced: bool) -> tuple[Form, Form]:
        """For rows with all their sources, and for rows in which some are missing."""
        if not traced:
            assert self.rule.on_classes, "any other rule is traced"
            form = Classwise(self.rule.on_classes, self._focal, discounted, self.regions, self.model.space)
            return form, form
        with_gaps = self._general if self._general and not any(discounted) else self._trace(True, discounted)
        return self._trace(False, discounted).code(self.regions), with_gaps.code(self.regions)

    def run(self, sources: Sequence[Any], reliability: Any, errors: str, threads: int | None) -> Any:
        """An array (..., focal elements + 1) of the sources' own kind, with the conflict last."""
        inputs.check_options(errors, threads)
        reliabilities = inputs.one_for_each(sources, reliability, len(self._sources))
        run = partial(self._run, raising=errors == "raise", threads=threads)
        ordered = [self._in_order(source, number) for number, source in enumerate(sources)]
        if any(map(wrapped.is_xarray, [*sources, *reliabilities])):
            return wrapped.run_labelled(run, ordered, reliabilities)
        return run(ordered, reliabilities)

    def _in_order(self, source: Any, number: int) -> Any:
        """With its columns in the plan's order, if it has labels."""
        focal, texts = self._focal[number], self.inputs[number]
        if wrapped.is_xarray(source):
            return wrapped.labelled(
                source, lambda names: labels.positions(names, focal, texts, self.model, number)
            )
        return labels.in_order(source, focal, texts, self.model, number)

    def _run(
        self, sources: Sequence[Any], reliabilities: Sequence[Any], raising: bool, threads: int | None
    ) -> Any:
        arrays = [inputs.as_numbers(source, f"source {number}") for number, source in enumerate(sources)]
        columns = [
            None if each is None else inputs.as_numbers(each, "a reliability") for each in reliabilities
        ]
        inputs.check_shapes(arrays, columns, self.inputs, self._given)
        discounted = tuple(column is not None for column in columns)
        if any(map(is_tensor, [*arrays, *columns])):
            from dsmc.plans import tensors

            return tensors.run(self.row_fusion(discounted, "tensors"), arrays, columns, raising)
        # As in NumPy, a plain list does not widen a float32 array.
        typed = [
            array.dtype for array, source in zip(arrays, sources, strict=True) if hasattr(source, "dtype")
        ]
        dtype = np.dtype(np.float32 if typed and all(each == np.float32 for each in typed) else np.float64)
        runner = Runner(self.row_fusion(discounted, self._kernel), self._kernel)
        if any(map(wrapped.is_dask, [*arrays, *columns])):
            return wrapped.run_lazily(runner, arrays, columns, dtype, raising, threads)
        return runner.run(arrays, columns, dtype, raising, threads)

    @cached_property
    def readout(self) -> ArrayReadout:
        """Of the hypotheses, with the default decision. With variables, any value is a candidate."""
        space = self.model.space
        readout = Readout(space, acts={})
        if readout.lacks_candidates:
            readout.candidates = hypotheses_as_candidates(space)
        return ArrayReadout(readout, self.regions)

    def __reduce__(self) -> tuple[Any, ...]:
        return Planned, self._arguments
