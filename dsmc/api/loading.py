"""From a file or a text to a model."""

import re
from collections.abc import Mapping

from dsmc.api.model import Model, model_of
from dsmc.compiler import loading
from dsmc.diagnostics import fault
from dsmc.runtime.files import FilePath
from dsmc.runtime.limits import Limits


def compile(text: str, *, name: str = "<model>", limits: Mapping[str, int] | None = None) -> Model:
    """Compiles the text of a model, or of a saved one. `name` stands for the file in diagnostics.

    >>> compile("frame a, b, c; a & c = empty").part_count
    5
    """
    if not isinstance(text, str) or re.fullmatch(r"[^\s#;]+\.(dsm|json)", text):
        raise fault(
            "argument", "`dsmc.compile` takes the text of a model", help="open a file with `dsmc.load`"
        )
    return model_of(loading.from_text(text, name, Limits.of(limits)))


def load(path: FilePath, *, limits: Mapping[str, int] | None = None, encoding: str | None = None) -> Model:
    """Compiles a `.dsm` file or opens a saved model. `-` is standard input. Unicode needs no `encoding`."""
    return model_of(loading.load(path, Limits.of(limits), encoding=encoding))
