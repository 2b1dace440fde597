"""Gathers what a picture or the report shows, and writes it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import Diagnostic, Note, fault, warning
from dsmc.diagnostics.words import listed, suggestion
from dsmc.evidence.assess import Fusions, Request, assess, assess_fusions
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import Formula
from dsmc.render import page
from dsmc.render.pictures.subject import Subject
from dsmc.runtime import files
from dsmc.runtime.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = ("venn", "lattice", "masses")
Shaded = tuple[str, Formula] | None  # a proposition, with the text that names it


def draw(
    model: Compiled, picture: str, ax: Axes | None, of: Shaded, masses: Sequence[MassFunction] | None
) -> Axes:
    require("plot", "matplotlib")
    if picture not in PICTURES:
        help = suggestion(str(picture), PICTURES, f"the pictures are {listed(PICTURES)}")
        raise fault("argument", f"there is no picture `{picture}`", help=help)
    if masses is None:
        subject = _subject(model, *_evidence(Fusions(model), Request()), of)
    else:
        given = [assess(_on(model, mass), Request()) for mass in masses]
        sources, results = ([each for each in given if bool(each.rule) is fused] for fused in (False, True))
        subject = _subject(model, sources, results, of)
    if ax is not None:
        return _drawn(picture, subject, ax, own=False)
    from matplotlib import pyplot

    return _drawn(picture, subject, pyplot.figure().add_axes((0, 0, 1, 1)), own=True)


def _on(model: Compiled, mass: MassFunction) -> MassFunction:
    if mass.model is model or mass.model is model.free:
        return mass
    return MassFunction(model, mass.free_form(model), mass.exact, mass.name)


def _drawn(picture: str, subject: Subject, ax: Axes | None = None, own: bool = True) -> Axes:
    from dsmc.render.pictures import bars, hasse, venn
    from dsmc.render.pictures.canvas import Canvas

    if picture == "masses" and not (subject.sources or subject.results):
        help = "add a `source`, or read some with `--table`"
        raise fault("no-sources", "there are no masses to draw", help=help)
    return {"venn": venn.draw, "lattice": hasse.draw, "masses": bars.draw}[picture](subject, Canvas(ax, own))


def _evidence(fusions: Fusions, request: Request) -> tuple[list[Assessment], list[Assessment]]:
    sources = [assess(mass, Request()) for mass in fusions.sources]
    return sources, assess_fusions(fusions, request) if sources else []


def _subject(
    model: Compiled, sources: list[Assessment], results: list[Assessment], of: Shaded = None
) -> Subject:
    """Shows the last result that belongs to the model; or else the last of any kind, in its own model."""
    sound = [each for each in results if each.space] or (sources if len(sources) == 1 and not results else [])
    shown = next(
        (each for each in reversed(sound) if each.space is model.space), sound[-1] if sound else None
    )
    home = model if shown is None or shown.space is model.space else model.free
    chosen = None if of is None else (of[0], home.space.region(of[1]))
    return Subject(home.space, lambda: home.lattice_size, sources, results, shown, chosen)


def _warnings(results: Sequence[Assessment]) -> list[Diagnostic]:
    return [found for result in results for found in result.diagnostics]


def write_picture(
    model: Compiled,
    picture: str,
    output: str,
    of: str | None,
    rules: Sequence[str] | None,
    extra: Sequence[MassFunction],
) -> list[Diagnostic]:
    """With `rules` None, the model is drawn without its evidence."""
    require("plot", "matplotlib")
    from dsmc.render.pictures.canvas import saved

    shaded = None if of is None else (of, model.formula(of))
    sources, results = ([], []) if rules is None else _evidence(Fusions(model, extra), Request(rules))
    # The picture is of use even where a fusion is undefined.
    found = [each.as_warning() for each in _warnings(results)]
    format = Path(output).suffix.lower()[1:]
    with _missing_letters() as missing:
        data = saved(_drawn(picture, _subject(model, sources, results, shaded)), format)
    if missing and format != "svg":
        help = "draw an .svg, whose text is set in the reader's own fonts"
        found.append(
            warning(
                "missing-letters", "the font lacks some letters of the names", Note(file=output), help=help
            )
        )
    with files.replacing(output) as scratch:
        scratch.write_bytes(data)
    return found


@contextmanager
def _missing_letters() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "Glyph .* missing from")
        yield caught


def write_report(
    model: Compiled, path: files.FilePath, rules: Sequence[str] = (), extra: Sequence[MassFunction] = ()
) -> list[Diagnostic]:
    require("plot", "matplotlib")
    from dsmc.render import report

    name, fusions = model.file, Fusions(model, extra)
    files.protect(path, [name])
    request = Request(() if "all" in rules else rules, explain=True, lenient=True)
    sources, results = _evidence(fusions, request)
    others = Request(rules if len(rules) > 1 else ["all"])
    compared = assess_fusions(fusions, others) if sources else []
    found = _warnings(results)
    with _missing_letters():
        text = report.document(
            Path(name).name, _subject(model, sources, results), compared, _local([*model.diagnostics, *found])
        )
    files.write_text(path, text)
    return found


def write_refusal(name: str, found: Sequence[Diagnostic], output: files.FilePath) -> None:
    files.write_text(output, page.refusal(Path(name).name, _local(found)))


def _local(found: Sequence[Diagnostic]) -> list[Diagnostic]:
    """A page is handed to others, so it names files without their folders."""

    def local(note: Note) -> Note:
        return replace(note, file=note.file and Path(note.file).name)

    return [replace(each, place=local(each.place), related=tuple(map(local, each.related))) for each in found]
