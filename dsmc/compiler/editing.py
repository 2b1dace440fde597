"""Changes a model's text, and keeps its layout and comments. An included file is never changed."""

import os
from collections.abc import Iterator, Mapping
from itertools import pairwise

from dsmc.bif.reading import read_bif
from dsmc.bif.recognition import is_bif
from dsmc.bif.writing import model_text
from dsmc.compiler.compiled import Compiled, compiled
from dsmc.compiler.includes import included_path, read
from dsmc.diagnostics import Span, Text
from dsmc.diagnostics.words import in_quotes
from dsmc.model.inputs import Inputs
from dsmc.model.program import Param
from dsmc.runtime.files import FilePath
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree
from dsmc.syntax.tokens import lex

Edits = dict[Text, list[tuple[Span, str]]]  # for each text, its spans and what is to stand in their place


def edited(
    model: Compiled, statements: Mapping[str, str], sensors: Mapping[str, str], output: FilePath | None
) -> Compiled:
    """The model with its assumptions and parameters' values, as one text that is to be written to `output`.

    `statements` has new `rule`, `prior` and `memory` statements by keyword, and `sensors` has all the sensors
    by name. Each takes the place of the old one, or else goes to the end. An included file that would have to
    change is written out in place of its `include`; without an `output`, every included file is.
    """
    inputs, limits = model.program.inputs, model.program.limits
    spliced = read(inputs, limits, [])
    new = {(keyword, ""): text for keyword, text in statements.items()}
    new |= {("sensor", name): text for name, text in sensors.items()}
    edits: Edits = {text: [] for text in spliced.texts}
    for body, span in spliced.statements:
        if isinstance(body, tree.Param) and body.name.text in inputs.params:
            edits[span.text] += _new_value(body, model.program.params[body.name.text])
        elif (key := _key(body)) and (key in new or isinstance(body, tree.Sensor)):
            edits[span.text].append((span, new.pop(key, "")))

    copied = {text for text in spliced.texts if edits[text] or output is None or text not in inputs.paths}
    # A file that includes a copied one is copied too, or it would bring the original back in.
    while more := {outer for (outer, _), inner in inputs.includes.items() if inner in copied} - copied:
        copied |= more
    kept: dict[str, Text] = {}
    places: dict[Text, Span] = {}  # the first `include` of each copied file
    for body, span in spliced.statements:
        if isinstance(body, tree.Include) and (span.text is inputs.text or span.text in copied):
            target = spliced.reached[body.path.span]
            if output and target not in copied:
                path = _path_from(os.fspath(output), body.path.text, inputs.paths[target])
                kept[path] = target
                edits[span.text].append((body.path.span, in_quotes(path)))
            elif places.setdefault(target, span) is not span:
                edits[span.text].append((span, ""))
    for target, span in reversed(places.items()):  # the innermost first
        copy = _applied(target, edits, limits).strip()
        edits[span.text].append((span, f"# In place of: {span.written}\n{copy}\n"))

    assumptions = "\n".join(text.content for text in inputs.assumptions)
    paragraphs = [_applied(inputs.text, edits, limits), assumptions, "\n".join(new.values())]
    content = "\n\n".join(paragraph.rstrip() for paragraph in paragraphs if paragraph.strip()) + "\n"
    text = Text(os.fspath(output) if output else model.file, content)
    includes = inputs.includes | {(text, path): target for path, target in kept.items()}
    return compiled(Inputs(text, includes=includes, paths=inputs.paths), limits)


def _new_value(statement: tree.Param, param: Param) -> Iterator[tuple[Span, str]]:
    """A range is widened to hold the value, since a written value outside it is an error."""
    yield statement.value.span, param.text
    if statement.range and param.range and not param.range[0] <= param.value <= param.range[1]:
        low, high = statement.range
        yield (low if param.value < param.range[0] else high).span, param.text


def _key(body: tree.Body) -> tuple[str, str] | None:
    """The keyword and the name of a statement that can be replaced."""
    if isinstance(body, tree.Sensor):
        return "sensor", body.name.text
    if isinstance(body, tree.Source) and body.is_prior:
        return "prior", ""
    if isinstance(body, tree.Rule):
        return "rule", ""
    return ("memory", "") if isinstance(body, tree.Memory) else None


def _path_from(output: str, written: str, real: str) -> str:
    """A path by which the output reaches a file: the one that was written, if that still does."""
    if os.path.realpath(included_path(output, written)) == real:
        return written
    try:
        return os.path.relpath(real, os.path.dirname(os.path.realpath(output))).replace(os.sep, "/")
    except ValueError:  # it is on another drive
        return real


def _applied(text: Text, edits: Edits, limits: Limits) -> str:
    if is_bif(text):  # no other statement can stand in such a file
        return model_text(read_bif(text, limits))
    content = text.content
    for span, replacement in sorted(edits[text], key=lambda edit: edit[0].start, reverse=True):
        before, after = content[: span.start] + _comments(span), content[span.end :]
        if not replacement and before[-1:] in "\n":
            after = after.lstrip(" \t").removeprefix("\n")
        content = before + replacement + after
    return content


def _comments(span: Span) -> str:
    """Those inside a statement, a line each. They lie between tokens, since a name may hold a `#` too."""
    written = span.content
    tokens = pairwise(lex(Text("", written)))
    gaps = (written[one.span.end : other.span.start].strip() for one, other in tokens)
    return "".join(f"{gap}\n" for gap in gaps if gap)
