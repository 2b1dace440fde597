"""Opens the model of a command."""

from collections.abc import Mapping, Sequence

from dsmc.cli.outcome import Outcome
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.loading import load
from dsmc.runtime import files
from dsmc.runtime.limits import Limits


def open_model(
    outcome: Outcome,
    path: str,
    limits: Mapping[str, int],
    assume: Sequence[str] = (),
    output: str | None = None,
    *,
    lint: bool = True,
) -> Compiled:
    if output:
        files.protect(output, [path])
    model = load(path, Limits.of(limits), assume, lint=lint, encoding=outcome.encoding)
    outcome.diagnostics += model.diagnostics
    return model
