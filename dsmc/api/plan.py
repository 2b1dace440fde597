"""One fusion, compiled for arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dsmc.api.mass import as_list
from dsmc.api.proposition import Proposition
from dsmc.diagnostics import fault
from dsmc.diagnostics.words import counted, listed
from dsmc.fusion.rules import rule_named
from dsmc.logic.algebra import Region
from dsmc.logic.formula import from_terms
from dsmc.logic.free import repeats
from dsmc.plans import wrapped
from dsmc.plans.readout import Readout
from dsmc.plans.runner import Runner
from dsmc.plans.tracing import Trace, trace
from dsmc.runtime.extras import require

if TYPE_CHECKING:
    from dsmc.api.model import Model


class Plan:
    """The set algebra of a fusion, worked out once. `Model.plan` makes one.

    >>> import dsmc
    >>> plan = dsmc.compile("frame a, b; shafer").plan([["a", "total"], ["b", "total"]], rule="yager")
    >>> out = plan.run([[[0.5, 0.5], [1.0, 0.0]], [0.5, 0.5]])
    >>> out.focal, out.masses.tolist()
    (('a', 'b', 'total'), [[0.25, 0.25, 0.5], [0.5, 0.0, 0.5]])
    """

    def __init__(
        self,
        model: Model,
        sources: Sequence[Sequence[Proposition | str]],
        rule: str,
        recursive: bool,
        kernel: str,
    ) -> None:
        if kernel not in ("numpy", "numba"):
            raise fault(
                "argument", f"there is no kernel `{kernel}`", help="the kernels are `numpy` and `numba`"
            )
        if kernel == "numba":
            require("numba", "numba")
        typed = [as_list(focal) for focal in sources]
        if not typed or not all(typed):
            raise fault(
                "no-sources",
                "a plan needs sources, each with focal elements",
                help='give, say, [["a", "total"]]',
            )
        self._arguments = (model, typed, rule, recursive, kernel)
        self._rule, self._kernel = rule_named(rule), kernel
        self._model = model._free if self._rule.free else model
        self._sources = [[self._model._formula(each) for each in focal] for focal in typed]
        self._inputs = [tuple(map(str, focal)) for focal in typed]
        self._given = len(typed[0])
        for texts, formulas in zip(self._inputs, self._sources, strict=True):
            for _, again in repeats(formulas, len(model.frame), model._program.limits):
                raise fault(
                    "duplicate-focal-element",
                    f"a source lists `{texts[again]}` twice",
                    help="keep one column",
                )
        self._runners: dict[tuple[bool, ...], Runner] = {}
        self._general = self._trace(gaps=True)
        self._regions = self._widened() if recursive else self._model._space.ordered(self._general.masses)

    def _trace(self, gaps: bool, discounted: Sequence[bool] = ()) -> Trace:
        return trace(
            self._rule, self._sources, self._model._space, discounted or [False] * len(self._sources), gaps
        )

    def _widened(self) -> list[Region]:
        """Adds to the first source whatever the output can hold, until nothing new appears."""
        space, given = self._model._space, self._sources[0]
        own = list(space.algebra.regions(given))
        if len(set(own)) < len(own):
            message = "the model makes two focal elements of the first source equal"
            raise fault(
                "duplicate-focal-element", message, help="a recursive plan has one column for each; keep one"
            )
        regions = own
        while not self._general.masses.keys() <= set(regions):
            regions = own + space.ordered({*regions, *self._general.masses} - set(own))
            self._sources[0] = given + [from_terms(space.terms(region)) for region in regions[len(own) :]]
            self._general = self._trace(gaps=True)
        self._inputs[0] = tuple(map(space.spell, regions))
        return regions

    @property
    def rule(self) -> str:
        return self._rule.name

    @property
    def inputs(self) -> tuple[tuple[str, ...], ...]:
        """The focal elements of each source, in the order of its array's last axis."""
        return tuple(self._inputs)

    @property
    def focal(self) -> tuple[str, ...]:
        """The result's focal elements: by DSm cardinality, then in frame order.

        In a recursive plan the first source's own come first, as they were given.
        """
        return tuple(map(self._model._space.spell, self._regions))

    def run(
        self,
        sources: Sequence[Any],
        *,
        reliability: Any = None,
        errors: str = "raise",
        threads: int | None = None,
    ) -> Batch:
        """Fuses arrays of shape (..., focal elements), one per source. Leading axes broadcast.

        `reliability` has a number, an array or None for each source; one number is for all of them.
        A source that is all NaN in a row is left out there. With `errors="nan"`, bad rows give NaN.
        """
        if errors not in ("raise", "nan"):
            raise fault("argument", f'`errors` is "raise" or "nan", not {errors!r}')
        count = len(self._sources)
        trusts = list(reliability) if np.iterable(reliability) else [reliability] * count
        for what, given in (("array", sources), ("reliability", trusts)):
            if len(given) != count:
                raise fault(
                    "shape",
                    f"this plan takes one {what} for each of {counted(count, 'source')}, not {len(given)}",
                )
        run = partial(self._run, raising=errors == "raise", threads=threads)
        if not any(map(wrapped.is_xarray, [*sources, *trusts])):
            return Batch(self, run(sources, trusts))
        labelled = [
            wrapped.labelled(source, partial(self._locate, number)) if wrapped.is_xarray(source) else source
            for number, source in enumerate(sources)
        ]
        return Batch(self, wrapped.run_labelled(run, labelled, trusts))

    def _locate(self, source: int, labels: list[str]) -> list[int]:
        """Where each of a source's focal elements is among an array's labels."""
        given = [self._model._region(label) for label in labels]
        wanted = list(self._model._space.algebra.regions(self._sources[source][: max(len(labels), 1)]))
        if given == wanted:
            return list(range(len(given)))
        if len(set(given)) < len(given) or set(given) != set(wanted):
            planned = listed(self._inputs[source])
            raise fault("shape", f"source {source} is labelled {listed(labels)}, but the plan has {planned}")
        return [given.index(region) for region in wanted]

    def _run(self, sources: Sequence[Any], trusts: Sequence[Any], raising: bool, threads: int | None) -> Any:
        arrays = [_numbers(source, f"source {number}") for number, source in enumerate(sources)]
        columns = [None if trust is None else _numbers(trust, "a reliability") for trust in trusts]
        for number, (array, focal) in enumerate(zip(arrays, self._inputs, strict=True)):
            if array.shape[-1:] not in ((len(focal),), (len(focal) if number else self._given,)):
                message = (
                    f"source {number} has the shape {array.shape}, but {counted(len(focal), 'focal element')}"
                )
                raise fault("shape", message, help=f"its last axis must hold {listed(focal)}")
        shapes = [
            *(array.shape[:-1] for array in arrays),
            *(each.shape for each in columns if each is not None),
        ]
        try:
            np.broadcast_shapes(*(shape for shape in shapes if not np.isnan(shape).any()))
        except ValueError:
            raise fault(
                "shape", f"the leading shapes {listed(list(map(str, shapes)))} do not broadcast"
            ) from None
        # As in NumPy, a plain list does not widen a float32 array.
        typed = [
            array.dtype for array, source in zip(arrays, sources, strict=True) if hasattr(source, "dtype")
        ]
        dtype = np.dtype(np.float32 if typed and all(each == np.float32 for each in typed) else np.float64)
        runner = self._runner(tuple(column is not None for column in columns))
        if any(map(wrapped.is_dask, [*arrays, *columns])):
            return wrapped.run_lazily(runner, arrays, columns, dtype, raising, threads)
        return runner.run(arrays, columns, dtype, raising, threads)

    def _runner(self, discounted: tuple[bool, ...]) -> Runner:
        if discounted not in self._runners:
            general = self._trace(True, discounted) if any(discounted) else self._general
            codes = (each.code(self._regions) for each in (self._trace(False, discounted), general))
            widths = tuple(map(len, self._sources))
            self._runners[discounted] = Runner(
                widths, next(codes), next(codes), self._rule.normalizes, self._kernel
            )
        return self._runners[discounted]

    @cached_property
    def _readout(self) -> Readout:
        return Readout(self._regions, self._model._space)

    def __repr__(self) -> str:
        sources, focal = counted(len(self._sources), "source"), counted(len(self._regions), "focal element")
        return f"<Plan of {self.rule}: {sources} to {focal}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, self._arguments


def _numbers(given: Any, what: str) -> Any:
    try:
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.result_type(given.dtype, np.float32)), np.nan)
        array = given if wrapped.is_dask(given) else np.asarray(given)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        return array.astype(float) if array.dtype.kind == "O" or array.dtype == np.float16 else array
    except (TypeError, ValueError):
        raise fault("number", f"{what} is not an array of real numbers") from None


class Batch:
    """The results of `Plan.run`, as arrays of the same kind as its inputs. Readings are made on first use."""

    def __init__(self, plan: Plan, stacked: Any) -> None:
        self._plan = plan
        self._stacked = stacked

    @property
    def focal(self) -> tuple[str, ...]:
        return self._plan.focal

    @cached_property
    def masses(self) -> Any:
        """(..., len(focal))."""
        masses = self._stacked[..., :-1]
        return masses.assign_coords(focal=list(self.focal)) if wrapped.is_xarray(masses) else masses

    @property
    def conflict(self) -> Any:
        """(...); None for `disjunctive` and `average`."""
        return None if self._plan._general.conflict is None else self._stacked[..., -1]

    def _read(self, reading: str, per_hypothesis: bool, dtype: Any = None) -> Any:
        frame = self._plan._model.frame if per_hypothesis else None
        read = getattr(self._plan._readout, reading)
        return wrapped.over_focal(read, self.masses, frame, dtype or self.masses.dtype)

    @cached_property
    def pignistic(self) -> Any:
        """(..., hypotheses); NaN where all the mass is on `empty`."""
        return self._read("pignistic", True)

    @cached_property
    def belief(self) -> Any:
        """(..., hypotheses)."""
        return self._read("belief", True)

    @cached_property
    def plausibility(self) -> Any:
        """(..., hypotheses)."""
        return self._read("plausibility", True)

    @cached_property
    def decision(self) -> Any:
        """(...): the index in the frame of the first best candidate, or -1 where there is none."""
        return self._read("decision", False, np.int64)

    @cached_property
    def ties(self) -> Any:
        """(...): true where more than one candidate is best."""
        return self._read("ties", False, np.bool_)

    @cached_property
    def best(self) -> Any:
        """(..., hypotheses): true for every best candidate."""
        return self._read("best", True, np.bool_)

    def __repr__(self) -> str:
        shape = tuple(self._stacked.shape[:-1])
        return f"<Batch of {self._plan.rule}: shape {shape}, focal {listed(self.focal)}>"
