"""The saved model: versioned JSON that holds the model's own text and what was derived from it.

Loading compiles the text again. So diagnostics keep their lines, and nothing depends on how one
release lays out its diagrams. The derived facts are there for other programs to read.
"""

import json
from typing import Any

from dsmc.diagnostics import DsmError, Note, Text, fault
from dsmc.model.exact_json import dumps

FORMAT = "dsmc-model"
VERSION = 1


def to_json(texts: tuple[Text, ...], facts: dict[str, Any]) -> str:
    text, *assumptions = (text.content for text in texts)
    body = {
        "format": FORMAT,
        "version": VERSION,
        **facts,
        "text": text.split("\n"),
        "assumptions": assumptions,
    }
    return dumps({**body, "sha256": _digest(body)}) + "\n"


def is_saved(content: str) -> bool:
    return content.lstrip().startswith(("{", "["))


def from_json(file: Text) -> tuple[Text, ...]:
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
    if version != str(VERSION):
        if not (version.isascii() and version.isdigit() and version.strip("0")):
            raise _damaged("its format version is missing or not a number", file)
        message = f"this model was saved in format {version[:20]}, and this dsmc reads up to format {VERSION}"
        raise fault(
            "newer-format", message, Note(file=file.name), help="upgrade dsmc, or compile the .dsm file again"
        )
    try:
        if body.pop("sha256", None) == _digest(body):
            assumptions = (Text("<assumed>", content) for content in body["assumptions"])
            return (Text(file.name, "\n".join(body["text"])), *assumptions)
    except (KeyError, TypeError, RecursionError):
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
