"""From a file or a text to a compiled model, with what is assumed on top of it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsmc.bif.recognition import unzipped
from dsmc.compiler import includes
from dsmc.compiler.compiled import Compiled, compiled
from dsmc.diagnostics import DsmError, Note, Text, fault
from dsmc.model import saved
from dsmc.model.inputs import Inputs
from dsmc.runtime import files
from dsmc.runtime.limits import Limits


def load(
    path: files.FilePath,
    limits: Limits,
    assume: Iterable[str] = (),
    *,
    lint: bool = True,
    encoding: str | None = None,
    params: Mapping[str, str] | None = None,
    folder: str | None = None,
    output: files.FilePath | None = None,
) -> Compiled:
    """Without `lint`, only the checks that find errors are run. No file that is read may be `output`."""
    if output:
        files.protect(output, [path])
    text = Text(files.display_name(path), files.tidy(read_model(path, limits, encoding)))
    inputs = _inputs(text, assume, params)
    is_file = path != "-" and os.path.isfile(path)
    if is_file:
        inputs = replace(inputs, paths={inputs.text: os.path.realpath(path)})
    may_include = (is_file or folder is not None) and not saved.is_saved(text.content)
    return compiled(
        inputs, limits, lint, from_disk(limits, encoding, output) if may_include else None, folder
    )


def from_text(
    text: str,
    name: str,
    limits: Limits,
    assume: Iterable[str] = (),
    *,
    lint: bool = True,
    params: Mapping[str, str] | None = None,
    folder: str | None = None,
) -> Compiled:
    file = Text(name, files.tidy(text))
    may_include = folder is not None and not saved.is_saved(file.content)
    return compiled(
        _inputs(file, assume, params), limits, lint, from_disk(limits) if may_include else None, folder
    )


def _inputs(text: Text, assume: Iterable[str], params: Mapping[str, str] | None) -> Inputs:
    inputs = saved.from_json(text) if saved.is_saved(text.content) else Inputs(text)
    return replace(inputs.assuming(assume), params={**inputs.params, **(params or {})})


def constrained(model: Compiled, constraints: Iterable[str]) -> Compiled:
    return compiled(model.program.inputs.assuming(constraints), model.program.limits)


def from_disk(
    limits: Limits, encoding: str | None = None, output: files.FilePath | None = None
) -> includes.Reader:
    """The reader of included files."""

    def read(path: str) -> str:
        if not os.path.exists(path):
            raise _missing(path)
        if not os.path.isfile(path):
            kind = "a folder" if os.path.isdir(path) else "a device or a pipe"
            message = f"this is {kind}, and only a regular file can be included"
            raise fault("include", message, Note(file=path), help="name a .dsm file")
        if output:
            files.protect(output, [path])
        return read_model(path, limits, encoding)

    return read


def _missing(path: str) -> DsmError:
    if os.path.islink(path):
        return fault("file", "this link leads to no file", Note(file=path), help="mend the link")
    match = files.similar_name(path) or files.similar_name(f"{path}.dsm")
    help = f"that folder has `{match}`" if match else "paths start from the folder of this file"
    return fault("file", "there is no such file", Note(file=path), help=help)


def included_by(path: str, limits: Limits, encoding: str | None) -> set[str]:
    """The real paths of the files that a model reaches, whatever its faults."""
    reader = from_disk(limits, encoding)
    try:
        text = Text(path, files.tidy(reader(path)))
    except DsmError:
        return set()
    return set(includes.read(text, limits, [], reader).inputs.paths.values())


def read_model(path: files.FilePath, limits: Limits, encoding: str | None) -> str:
    name = files.display_name(path)
    data = unzipped(read_limited(path, limits), name, _most_bytes(limits))
    return files.decode(_within_limit(data, name, limits), name, encoding)


def read_limited(path: files.FilePath, limits: Limits) -> bytes:
    return _within_limit(files.read_bytes(path, _most_bytes(limits)), files.display_name(path), limits)


def _most_bytes(limits: Limits) -> int:
    """More than the longest text needs, in any encoding."""
    return 4 * limits.characters + 4096


def _within_limit(data: bytes, name: str, limits: Limits) -> bytes:
    if len(data) == _most_bytes(limits):
        raise includes.too_long(name, limits)
    return data
