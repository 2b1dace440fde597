"""The job of `dsmc test`: the `expect` statements of files and folders."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled, compiled
from dsmc.compiler.loading import included_by, load
from dsmc.compiler.params import unknown_param
from dsmc.diagnostics import Diagnostic, DsmError, error
from dsmc.expectations.checking import failure_of
from dsmc.expectations.results import ActualResults
from dsmc.runtime import files, progress
from dsmc.runtime.limits import Limits


class TestedFile(NamedTuple):
    file: str
    passed: int
    failed: int


def run_tests(
    paths: Sequence[str],
    limits: Limits,
    encoding: str | None,
    params: Mapping[str, str],
    found: list[Diagnostic],
) -> list[TestedFile]:
    """Each of the `params` is set in the models that declare it."""
    tested, faulty, included, declared = [], {}, set[str](), set[str]()
    for path in progress.track(files.models_in(paths), "testing"):
        try:
            model = _with_params(load(path, limits, lint=False, encoding=encoding), params)
        except DsmError as problem:
            faulty[path] = problem.diagnostics
            continue
        included.update(model.program.inputs.paths.values())
        declared.update(model.program.params)
        if model.program.expectations:
            tested.append(_test(model, found))
    # A file that others include need not be a whole model, and has been checked as a part of them.
    reached = {os.path.realpath(path): included_by(path, limits, encoding) for path in faulty}
    inner = set[str]().union(*reached.values())
    included.update(*(reached[path] for path in reached.keys() - inner))  # in a circle, none is outermost
    faults = [each for path in faulty if os.path.realpath(path) not in included for each in faulty[path]]
    found += faults
    if not faults:
        found += (unknown_param(name, sorted(declared)) for name in params if name not in declared)
    if not faults and not tested:
        help = "add one to a model, as in `expect decision a` or `expect P(a) = 0.77`"
        found.append(error("nothing-tested", "there is no `expect` statement to test", help=help))
    return tested


def _with_params(model: Compiled, params: Mapping[str, str]) -> Compiled:
    program = model.program
    own = {name: value for name, value in params.items() if name in program.params}
    if not own:
        return model
    return compiled(replace(program.inputs, params=program.inputs.params | own), program.limits, lint=False)


def _test(model: Compiled, found: list[Diagnostic]) -> TestedFile:
    found += model.diagnostics
    results, expectations = ActualResults(model, found), model.program.expectations
    failures = [failure for expected in expectations if (failure := failure_of(expected, results))]
    for failure in failures:
        # An included statement may hold in one model and fail in another.
        found.append(
            failure
            if failure.file == model.file
            else replace(failure, message=f"in {model.file}, {failure.message}")
        )
    return TestedFile(model.file, len(expectations) - len(failures), len(failures))
