"""Opens the model of a command."""

from collections.abc import Mapping, Sequence

from dsmc.cli.outcome import Outcome
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.loading import load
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
    model = load(
        path,
        Limits.of(limits),
        assume,
        lint=lint,
        encoding=outcome.encoding,
        params=outcome.params,
        output=output,
    )
    outcome.diagnostics += model.diagnostics
    return model
