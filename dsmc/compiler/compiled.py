"""A checked program, with what is derived from it on first use."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from dsmc.compiler.answers import Oracle
from dsmc.compiler.driver import analyse
from dsmc.compiler.includes import Reader
from dsmc.compiler.questions import read_proposition
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, fault
from dsmc.diagnostics.words import listed
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, from_terms, renumbered
from dsmc.model import lattice, saved
from dsmc.model.inputs import Inputs
from dsmc.model.program import Program
from dsmc.model.space import Space
from dsmc.runtime import files
from dsmc.runtime.limits import Limits
from dsmc.runtime.once import once


class Compiled:
    def __init__(
        self, program: Program, diagnostics: tuple[Diagnostic, ...] = (), linted: bool = True
    ) -> None:
        self.program = program
        self.diagnostics = diagnostics
        self.linted = linted  # whether `diagnostics` has the warnings that need the prover
        self.file = program.inputs.text.name
        self.files = [self.file, *program.inputs.paths.values()]  # no output may overwrite these
        self.scope = scope = Scope.of(program)
        self.formula = lru_cache(4096)(lambda typed: read_proposition(typed, scope))
        self.token = os.urandom(16)

    @once
    def space(self) -> Space:
        # Made on first use: checks and relations work on models whose parts are out of reach.
        return Space(self.program)

    @once
    def oracle(self) -> Oracle:
        return Oracle(self.program)

    @property
    def free(self) -> Compiled:
        """The same frame with no constraints."""
        return self._unconstrained if self.program.constraints else self

    @once
    def _unconstrained(self) -> Compiled:
        return Compiled(replace(self.program, constraints=(), assertions=()))

    @once
    def lattice_size(self) -> int | None:
        return lattice.lattice_size(self.space)

    def lattice(self) -> lattice.Lattice:
        return lattice.Lattice(self.space, self.lattice_size)

    def region(self, typed: str) -> Region:
        return self.space.region(self.formula(typed))

    def adopted(self, formula: Formula, origin: Compiled) -> Formula:
        """A formula of another model, which may list the same frame in another order."""
        ours, theirs = self.program.frame, origin.program.frame
        if theirs is ours or theirs == ours:
            return formula
        if differing := sorted(set(theirs) ^ set(ours)):
            message = f"this comes from a model on another frame: only one of them has {listed(differing)}"
            raise fault("frame-mismatch", message, help="build it with `mass` or `proposition` of this model")
        return renumbered(formula, [self.scope.hypotheses[name].index for name in theirs])

    def facts(self) -> dict[str, Any]:
        """What is saved. Parts and cardinalities can be quadratic in the size of the text, so are not."""
        return {
            "frame": self.program.frame,
            "kind": self.space.kind,
            "part_count": self.space.part_count,
            "lattice_size": self.lattice_size,
            "closure": self.space.closure._asdict(),
        }

    def save(self, path: files.FilePath) -> None:
        files.protect(path, self.files)
        files.write_text(path, saved.to_json(self.program, self.facts()))

    def __reduce__(self) -> tuple[Any, ...]:
        _PICKLED[self.token] = self
        program = self.program
        return _unpickled, (self.token, program.inputs, program.limits, not program.constraints, self.linted)


def compiled(
    inputs: Inputs, limits: Limits, lint: bool = True, reader: Reader | None = None, folder: str | None = None
) -> Compiled:
    *_, program, diagnostics = analyse(inputs, limits, reader, lint, folder)
    if program is None or any(diagnostic.severity == "error" for diagnostic in diagnostics):
        raise DsmError(diagnostics)
    return Compiled(program, diagnostics, lint)


# Masses that were pickled one by one come back to one model, which is compiled once per process.
_PICKLED: WeakValueDictionary[bytes, Compiled] = WeakValueDictionary()


def _unpickled(token: bytes, inputs: Inputs, limits: Limits, free: bool, lint: bool) -> Compiled:
    model = _PICKLED.get(token)
    if model is None:
        model = compiled(inputs, limits, lint)
        model = model.free if free else model
        model.token = token
        _PICKLED[token] = model
    return model


class Element(NamedTuple):
    """An element of a model's D^Θ, with the formula that it was written as, if it was."""

    model: Compiled
    region: Region
    written: Formula | None = None

    @property
    def free_form(self) -> Formula:
        return self.written or from_terms(self.model.space.terms(self.region))

    def complement(self) -> Element:
        formula = self.model.scope.complement(self.free_form)
        return Element(self.model, self.model.space.region(formula), formula)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.model, self.model.space.algebra.export(self.region), self.written)


def _restored(model: Compiled, region: object, written: Formula | None) -> Element:
    return Element(model, model.space.algebra.restore(region), written)
