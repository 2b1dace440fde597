"""From a file or a text to a model."""

import re
from collections.abc import Mapping

from dsmc.api.model import Model, compiled
from dsmc.compiler.driver import too_long
from dsmc.diagnostics import Text, fault
from dsmc.model import saved
from dsmc.runtime import files
from dsmc.runtime.limits import Limits


def compile(text: str, *, name: str = "<model>", limits: Mapping[str, int] | None = None) -> Model:
    """Compiles the text of a model, or of a saved one. `name` stands for the file in diagnostics.

    >>> compile("frame a, b, c; a & c = empty").part_count
    5
    """
    if not isinstance(text, str) or re.fullmatch(r"[^\s#;]+\.(dsm|json)", text):
        help = "open a file with `dsmc.load`"
        raise fault("argument", "`dsmc.compile` takes the text of a model", help=help)
    return _compile(text, name, Limits.of(limits))


def _compile(text: str, name: str, limits: Limits) -> Model:
    file = Text(name, files.tidy(text))
    return compiled(saved.from_json(file) if saved.is_saved(file.content) else (file,), limits)


def load(path: files.FilePath, *, limits: Mapping[str, int] | None = None) -> Model:
    """Compiles a `.dsm` file or opens a saved model. `-` is standard input."""
    name, bounds = files.display_name(path), Limits.of(limits)
    most = 4 * bounds.characters + 4096
    data = files.read_bytes(path, most)
    if len(data) == most:
        raise too_long(name, bounds)
    return _compile(files.decode(data, name), name, bounds)
