"""Gathers what a picture or the report shows, and writes it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dsmc.assessment.driver import FuseJob, Fusions, assess, assess_fusions
from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import Diagnostic, Note, as_warnings, fault, warning
from dsmc.diagnostics.words import listed, suggestion
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import Formula
from dsmc.network.query import PLAIN, Query
from dsmc.render import page
from dsmc.render.pictures.subject import Network, Subject
from dsmc.runtime import files
from dsmc.runtime.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dsmc.render.pictures.canvas import Canvas
    from dsmc.sweep.driver import Sweeps
    from dsmc.tracking.course import Course

PICTURES = ("venn", "lattice", "masses", "network", "sweep")
Shaded = tuple[str, Formula] | None  # a proposition, with the text that names it
Painter = Callable[["Canvas"], "Axes"]


def draw(
    model: Compiled, picture: str, ax: Axes | None, of: Shaded, masses: Sequence[MassFunction] | None
) -> Axes:
    require("plot", "matplotlib")
    if picture not in PICTURES:
        help = suggestion(str(picture), PICTURES, f"the pictures are {listed(PICTURES)}")
        raise fault("argument", f"there is no picture `{picture}`", help=help)
    if picture == "network":
        if of or masses:
            help = "for other marginals, use `model.infer(given=…).draw()`"
            raise fault("argument", "the picture `network` takes neither `of` nor `masses`", help=help)
        network = Network.inferred(model, PLAIN) if masses is None else Network(model, PLAIN)
        with as_warnings() as found:
            found += (each.as_warning() for each in network.found)
        return draw_network(network, ax)
    if picture == "sweep":
        from dsmc.sweep.driver import SweepJob, sweep

        if of or masses is not None:
            help = "for another sweep, use `model.sweep(…)[0].draw()`"
            raise fault("argument", "the picture `sweep` takes neither `of` nor `masses`", help=help)
        with as_warnings() as found:
            return draw_sweeps(sweep(model, SweepJob(), found), ax)
    if masses is None:
        sources, results = _evidence(Fusions(model), FuseJob())
        with as_warnings() as found:
            found += (each for each in _warnings(results) if each.code == "unused-statement")
    else:
        given = [assess(_on(model, mass)) for mass in masses]
        sources, results = [each for each in given if not each.rule], [each for each in given if each.rule]
    return _shown(_painter(picture, _subject(model, sources, results, of)), ax)


def draw_network(network: Network, ax: Axes | None) -> Axes:
    return _shown(_network_painter(network), ax)


def draw_sweeps(sweeps: Sweeps, ax: Axes | None) -> Axes:
    return _shown(_sweep_painter(sweeps), ax)


def _shown(paint: Painter, ax: Axes | None) -> Axes:
    from matplotlib.axes import Axes

    from dsmc.render.pictures.canvas import Canvas

    if not isinstance(ax, Axes | None):
        raise fault("argument", f"`ax` takes matplotlib's axes, not {type(ax).__name__}")
    if ax is not None:
        return paint(Canvas(ax, own=False))
    from matplotlib import pyplot

    return paint(Canvas(pyplot.figure().add_axes((0, 0, 1, 1))))


def _on(model: Compiled, mass: MassFunction) -> MassFunction:
    if mass.model is model or mass.model is model.free:
        return mass
    return MassFunction(model, mass.free_form(model), mass.exact, mass.name)


def _painter(picture: str, subject: Subject) -> Painter:
    from dsmc.render.pictures import bars, hasse, venn

    if picture == "masses" and not (subject.sources or subject.results):
        help = "add a `source`, or read some with `--table`"
        raise fault("no-sources", "there are no masses to draw", help=help)
    return partial({"venn": venn.draw, "lattice": hasse.draw, "masses": bars.draw}[picture], subject)


def _network_painter(network: Network) -> Painter:
    require("plot", "matplotlib")
    from dsmc.render.pictures import cards

    return partial(cards.draw, network)


def _sweep_painter(sweeps: Sweeps) -> Painter:
    require("plot", "matplotlib")
    from dsmc.render.pictures import curves

    return partial(curves.draw, sweeps)


def _evidence(fusions: Fusions, job: FuseJob) -> tuple[list[Assessment], list[Assessment]]:
    sources = [assess(mass) for mass in fusions.sources]
    return sources, assess_fusions(fusions, job) if sources else []


def _subject(
    model: Compiled, sources: list[Assessment], results: list[Assessment], of: Shaded = None
) -> Subject:
    """Shows the last result that belongs to the model; or else the last of any kind, in its own model."""
    defined = [each for each in results if each.space]
    if len(sources) == 1 and not results:
        defined = sources
    preferred = [each for each in defined if each.space is model.space] or defined
    shown = preferred[-1] if preferred else None
    home = model if shown is None or shown.space is model.space else model.free
    chosen = None if of is None else (of[0], home.space.region(of[1]))
    return Subject(home.space, lambda: home.lattice_size, sources, results, shown, chosen)


def _warnings(results: Sequence[Assessment]) -> list[Diagnostic]:
    return list(dict.fromkeys(found for result in results for found in result.diagnostics))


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
    shaded = None if of is None else (of, model.formula(of))
    sources, results = ([], []) if rules is None else _evidence(Fusions(model, extra), FuseJob(rules))
    return _write(_painter(picture, _subject(model, sources, results, shaded)), output, _warnings(results))


def write_network(model: Compiled, output: str, query: Query, bare: bool) -> list[Diagnostic]:
    network = Network(model, query) if bare else Network.inferred(model, query)
    return _write(_network_painter(network), output, network.found)


def write_sweeps(sweeps: Sweeps, output: str) -> list[Diagnostic]:
    return _write(_sweep_painter(sweeps), output)


def write_timeline(courses: Sequence[Course], output: str) -> list[Diagnostic]:
    require("plot", "matplotlib")
    from dsmc.render.pictures import timeline

    return _write(partial(timeline.draw, courses), output)


def _write(paint: Painter, output: str, faults: Sequence[Diagnostic] = ()) -> list[Diagnostic]:
    """A picture is of use even where a result is undefined, so its `faults` come back as warnings."""
    from dsmc.render.pictures.canvas import Canvas, saved

    found = [each.as_warning() for each in faults]
    format = Path(output).suffix.lower()[1:]
    with missing_letters() as missing:
        data = saved(paint(Canvas()), format)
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
def missing_letters() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "Glyph .* missing from")
        yield caught


def write_report(
    model: Compiled,
    path: files.FilePath,
    rules: Sequence[str] = (),
    extra: Sequence[MassFunction] = (),
    query: Query = PLAIN,
) -> list[Diagnostic]:
    """On a model with variables it reports the marginals, unless rules or tables ask for the joint mass."""
    require("plot", "matplotlib")
    from dsmc.render import report
    from dsmc.sweep.driver import SweepJob

    files.protect(path, model.files)
    if query != PLAIN or (model.program.variables and not rules and not extra):
        network = Network.inferred(model, query)
        sweep_job = SweepJob(given=query.given, on=query.on, evidence=query.evidence)
        sweeps = report.sweeps(model, sweep_job) if network.inference and not query.samples else ""
        found, document = list(network.found), partial(report.of_network, network, sweeps)
    else:
        fusions = Fusions(model, extra)
        job = FuseJob(() if "all" in rules else rules, explain=True, lenient=True)
        sources, results = _evidence(fusions, job)
        compared = assess_fusions(fusions, FuseJob(rules if len(rules) > 1 else ["all"])) if sources else []
        sweep_job = SweepJob(rule=job.rules[-1] if job.rules else None)
        has_result = any(result.masses for result in results)
        sweeps = report.sweeps(model, sweep_job) if has_result and not extra else ""
        found = _warnings(results)
        document = partial(report.of_frame, _subject(model, sources, results), compared, sweeps)
    with missing_letters():
        text = document(Path(model.file).name, _local([*model.diagnostics, *found]))
    files.write_text(path, text)
    return found


def write_refusal(name: str, found: Sequence[Diagnostic], output: files.FilePath) -> None:
    files.write_text(output, page.refusal(Path(name).name, _local(found)))


def _local(found: Sequence[Diagnostic]) -> list[Diagnostic]:
    """A page is handed to others, so it names files without their folders."""

    def local(note: Note) -> Note:
        return replace(note, file=note.file and Path(note.file).name)

    return [replace(each, place=local(each.place), related=tuple(map(local, each.related))) for each in found]
