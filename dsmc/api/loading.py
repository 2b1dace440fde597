"""From a file or a text to a model."""

import os
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real

from dsmc.api.arguments import as_path, as_text, wrong_kind
from dsmc.api.model import Model, model_of
from dsmc.compiler import loading
from dsmc.diagnostics import fault
from dsmc.model.amounts import Number
from dsmc.runtime.files import FilePath
from dsmc.runtime.limits import Limits


def compile(
    text: str,
    *,
    name: str = "<model>",
    limits: Mapping[str, int] | None = None,
    params: Mapping[str, Number] | None = None,
    folder: FilePath | None = None,
) -> Model:
    """Compiles the text of a model, or of a saved one. `name` stands for the file in diagnostics.

    `params` overrides the values of its `param` statements. It may `include` files only from a `folder`.

    >>> compile("frame a, b, c; a & c = empty").part_count
    5
    """
    if not isinstance(text, str) or re.fullmatch(r"[^\s#;]+\.(dsm|json|bif|gz)", text):
        help = "open a file with `dsmc.load`"
        raise fault("argument", "`dsmc.compile` takes the text of a model", help=help)
    as_text(name, "name")
    return model_of(
        loading.from_text(text, name, Limits.of(limits), params=_values(params), folder=_folder(folder))
    )


def load(
    path: FilePath,
    *,
    limits: Mapping[str, int] | None = None,
    encoding: str | None = None,
    params: Mapping[str, Number] | None = None,
    folder: FilePath | None = None,
) -> Model:
    """Compiles a `.dsm` or `.bif` file, or opens a saved model. `-` is standard input.

    `params` overrides the values of its `param` statements. It includes files from its own folder, unless
    another `folder` is given. Unicode needs no `encoding`.
    """
    file = _path(path, "path")
    return model_of(
        loading.load(
            file, Limits.of(limits), encoding=encoding, params=_values(params), folder=_folder(folder)
        )
    )


def _values(params: Mapping[str, Number] | None) -> dict[str, str]:
    """As they would be typed. The compiler refuses whatever is no number, at its `param` statement."""
    if params is None:
        return {}
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise fault(
            "argument", "`params` maps names to numbers", help='write it like `params={"trust": 0.8}`'
        )
    for name, value in params.items():
        if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
            raise fault("argument", f"the parameter `{name}` takes a number, not {type(value).__name__}")
    return {name: str(value).strip() for name, value in params.items()}


def _folder(folder: FilePath | None) -> str | None:
    return None if folder is None else _path(folder, "folder")


def _path(path: FilePath, argument: str) -> str:
    text = os.fsdecode(path if isinstance(path, bytes) else as_path(path, argument))
    if "\0" in text:
        raise wrong_kind(argument, "a path", path)
    return text
