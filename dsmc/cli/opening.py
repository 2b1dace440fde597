"""Opens the model of a command."""

from collections.abc import Mapping, Sequence

from dsmc.api.loading import load
from dsmc.api.model import Model
from dsmc.cli.outcome import Outcome
from dsmc.runtime import files


def open_model(
    outcome: Outcome,
    path: str,
    limits: Mapping[str, int],
    assume: Sequence[str] = (),
    output: str | None = None,
) -> Model:
    if output:
        files.protect(output, [path])
    model = load(path, limits=limits)
    if assume:
        model = model.constrain(*assume)
    outcome.diagnostics += model.diagnostics
    return model
