"""The saved model: versioned JSON that holds the model's own text and what was derived from it.

Loading compiles the text again. So diagnostics keep their lines, and nothing depends on how one
release lays out its diagrams. The derived facts are there for other programs to read.
"""

import json
import posixpath
from typing import Any

from dsmc.diagnostics import DsmError, Note, Text, fault
from dsmc.model.exact_json import dumps
from dsmc.model.inputs import Inputs
from dsmc.model.program import Program

FORMAT = "dsmc-model"
VERSION = 2  # adds included files and parameters; a model with neither is saved in version 1


def to_json(program: Program, facts: dict[str, Any]) -> str:
    inputs = program.inputs
    body = {
        "format": FORMAT,
        "version": 1,
        **facts,
        "text": inputs.text.content.split("\n"),
        "assumptions": [text.content for text in inputs.assumptions],
    }
    if inputs.includes or program.params:
        values = {name: param.value for name, param in program.params.items()}
        body |= {"version": 2, **_included_files(inputs), "params": values, "set": inputs.params}
    return dumps({**body, "sha256": _digest(body)}) + "\n"


def _included_files(inputs: Inputs) -> dict[str, Any]:
    """Each `includes` maps a path, as it is written, to a position in `files`."""
    positions = {text: position for position, text in enumerate(inputs.included)}
    paths = {inputs.text: ""}  # from the model's folder, so that none of the user's own folders is saved
    includes: dict[Text, dict[str, int]] = {text: {} for text in (inputs.text, *positions)}
    for (outer, written), inner in inputs.includes.items():
        includes[outer][written] = positions[inner]
        paths.setdefault(inner, posixpath.normpath(posixpath.join(posixpath.dirname(paths[outer]), written)))
    files = [
        {"path": paths[text], "text": text.content.split("\n"), "includes": includes[text]}
        for text in positions
    ]
    return {"includes": includes[inputs.text], "files": files}


def _inputs(body: dict[str, Any], name: str) -> Inputs:
    files = [body, *body.get("files", [])]
    names = [name, *(f"{name}:{file['path']}" for file in files[1:])]
    texts = [Text(name, "\n".join(file["text"])) for name, file in zip(names, files, strict=True)]
    includes = {
        (text, written): texts[1 + int(position)]
        for text, file in zip(texts, files, strict=True)
        for written, position in file.get("includes", {}).items()
    }
    params = {name: str(value) for name, value in body.get("set", {}).items()}
    return Inputs(texts[0], params=params, includes=includes).assuming(body["assumptions"])


def is_saved(content: str) -> bool:
    return content.lstrip().startswith(("{", "["))


def from_json(file: Text) -> Inputs:
    try:
        # Counts may have more digits than Python converts, and only their digest is needed.
        body = json.loads(file.content, parse_int=str, parse_float=str)
    except json.JSONDecodeError as problem:
        raise _damaged(f"it is not valid JSON ({problem.msg})", file, problem.lineno, problem.colno) from None
    except RecursionError:
        raise _damaged("it is nested too deeply", file) from None
    if not isinstance(body, dict) or body.get("format") != FORMAT:
        raise _damaged("it is JSON, but `dsmc compile -o` did not write it", file)
    version = str(body.get("version"))
    if version not in ("1", "2"):
        if not (version.isascii() and version.isdigit() and version.strip("0")):
            raise _damaged("its format version is missing or not a number", file)
        message = f"this model was saved in format {version[:20]}, and this dsmc reads up to format {VERSION}"
        raise fault(
            "newer-format", message, Note(file=file.name), help="upgrade dsmc, or compile the .dsm file again"
        )
    try:
        if body.pop("sha256", None) == _digest(body):
            return _inputs(body, file.name)
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        pass
    raise _damaged("its contents do not match its checksum", file)


def _digest(body: dict[str, Any]) -> str:
    """Of the values rather than the bytes, so that reformatting the file does no harm."""
    from hashlib import sha256

    plain = json.loads(dumps(body), parse_int=str, parse_float=str)
    return sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _damaged(reason: str, file: Text, line: int | None = None, column: int | None = None) -> DsmError:
    help = "compile the .dsm file again; make changes there, not in the saved model"
    return fault(
        "damaged-model",
        f"cannot load this saved model: {reason}",
        Note("", file.name, line, column),
        help=help,
    )
