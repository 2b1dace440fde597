"""Parses a model, and puts the statements of each included file after its `include`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from dsmc.bif.recognition import is_bif
from dsmc.diagnostics import Diagnostic, DsmError, Note, Span, Text, error, fault
from dsmc.model import saved
from dsmc.model.inputs import Inputs
from dsmc.runtime import files
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree
from dsmc.syntax.parser import parse

Reader = Callable[[str], str]  # the text of the file at a path; it raises a `DsmError` if there is none


class Spliced(NamedTuple):
    statements: list[tree.Statement]
    inputs: Inputs  # with all the included texts
    reached: dict[Span, Text]  # by the span of an include's path

    @property
    def texts(self) -> list[Text]:
        return [self.inputs.text, *self.inputs.included]


def read(
    model: Text | Inputs,
    limits: Limits,
    found: list[Diagnostic],
    reader: Reader | None = None,
    folder: str | None = None,
) -> Spliced:
    """Never raises: an `include` that fails is left as a broken statement.

    Paths in the model's own text start from `folder`, by default that of the text's name. Without a
    `reader`, only the texts that the inputs already hold can be included.
    """
    inputs = Inputs(model) if isinstance(model, Text) else model
    return _Splicer(inputs, limits, found, reader, folder).run()


class _Splicer:
    def __init__(
        self,
        inputs: Inputs,
        limits: Limits,
        found: list[Diagnostic],
        reader: Reader | None,
        folder: str | None,
    ) -> None:
        self._inputs = replace(inputs, includes={}, paths=dict(inputs.paths))
        self._known = inputs.includes
        self._limits, self._found, self._reader, self._folder = limits, found, reader, folder
        self._by_path = {path: text for text, path in inputs.paths.items()}
        if reader and folder is None:
            self._by_path[os.path.realpath(inputs.text.name)] = inputs.text
        self._characters = 0
        self._seen: set[Text] = set()
        # The files that are being read, outermost first: the include that reached each, and what is left.
        self._open: dict[Text, tuple[Span | None, Iterator[tree.Statement]]] = {}

    def run(self) -> Spliced:
        spliced = Spliced([], self._inputs, {})
        try:
            self._enter(self._inputs.text, None)
        except DsmError as problem:
            self._found += problem.diagnostics
        while self._open:
            _, remaining = next(reversed(self._open.values()))
            for statement in remaining:
                if isinstance(statement.body, tree.Include):
                    spliced.statements.append(self._follow(statement, statement.body.path, spliced))
                    break
                spliced.statements.append(statement)
            else:
                self._open.popitem()
        return spliced

    def _follow(self, statement: tree.Statement, path: tree.Name, spliced: Spliced) -> tree.Statement:
        try:
            link = path.span.text, path.text
            spliced.reached[path.span] = text = self._known.get(link) or self._fetch(path)
            if text in self._open:
                raise self._circle(text, path.span)
            self._inputs.includes[link] = text
            if text not in self._seen:
                self._enter(text, path.span)
        except DsmError as problem:
            self._found += (_at_include(each, path) for each in problem.diagnostics)
            return tree.Statement(tree.Broken("include", None), statement.span)
        return statement

    def _enter(self, text: Text, include: Span | None) -> None:
        self._seen.add(text)
        self._characters += len(text.content)
        if self._characters > self._limits.characters:
            raise too_long(text.name, self._limits)
        self._open[text] = include, iter(self._parse(text))

    def _parse(self, text: Text) -> list[tree.Statement]:
        if not is_bif(text):
            return parse(text, self._found)
        from dsmc.bif.reading import read_bif

        return read_bif(text, self._limits)

    def _fetch(self, path: tree.Name) -> Text:
        if self._reader is None:
            help = 'open the model from a file, or in Python give a folder, as in `folder="models"`'
            message = "this text came from no file, so there is no folder to include from"
            raise fault("include", message, path.span, help=help)
        if "\0" in path.text:
            raise fault("include", "a path cannot hold a null character", path.span, help="remove it")
        including = path.span.text
        folder = self._folder if including is self._inputs.text else None
        name = included_path(including.name, path.text, folder)
        real = os.path.realpath(name)
        if real not in self._by_path:
            if self._characters > self._limits.characters:
                raise DsmError([])  # it has been reported
            text = Text(name, files.tidy(self._reader(name)))
            if saved.is_saved(text.content):
                help = "include the .dsm file that it was compiled from"
                raise fault("include", "a saved model cannot be included", path.span, help=help)
            self._by_path[real], self._inputs.paths[text] = text, real
        return self._by_path[real]

    def _circle(self, start: Text, last: Span) -> DsmError:
        texts = list(self._open)
        circle = texts[texts.index(start) :]
        steps = [span.note(f"includes {text.name}") for text in circle[1:] if (span := self._open[text][0])]
        names = " → ".join(text.name for text in (*circle, start))
        help = "remove one of these; move what the files share into a file of its own"
        return DsmError(
            [error("include", f"the includes form a circle: {names}", last, related=steps, help=help)]
        )


def included_path(including: str, written: str, folder: str | None = None) -> str:
    """Where a written path leads. Either kind of slash will do, so that a project works on any system."""
    if folder is None:
        folder = os.path.dirname(os.path.realpath(including) if os.path.islink(including) else including)
    path = os.path.join(folder, written.replace("\\", "/"))
    shorter = os.path.normpath(path)
    if shorter == "-":
        return os.path.abspath(shorter)  # a file of that name, not standard input
    # After a link to a folder, `..` does not cancel the name before it.
    return shorter if os.path.realpath(shorter) == os.path.realpath(path) else path


def _at_include(fault: Diagnostic, path: tree.Name) -> Diagnostic:
    """A fault of a file as a whole is shown at the `include`, where it can be mended."""
    if fault.place.excerpt:
        return fault
    if fault.line:
        return replace(fault, related=(*fault.related, path.span.note("included here")))
    return replace(fault, message=f"{fault.file}: {fault.message}", place=path.span.note())


def too_long(file: str, limits: Limits) -> DsmError:
    instead = "use ranges such as `c1..c9999`, and keep bulk evidence in a table"
    return limits.exceeded("characters", "the model has more than {} characters", instead, Note(file=file))
