"""Standard output and standard error, whatever they are connected to."""

import codecs
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from dsmc.diagnostics import Diagnostic, snippet
from dsmc.diagnostics.words import printable
from dsmc.render.blocks import Block
from dsmc.runtime import progress

_STYLES = {
    "error": "bold red",
    "warning": "bold yellow",
    "headline": "bold",
    "margin": "blue",
    "related": "blue",
    "remark": "dim",
    "answer": "bold cyan",
}
_STAND_INS = dict(zip("∩∪─×“”→−", '&|-x"">-', strict=True)) | {
    "Θ": "Theta",
    "∅": "empty",
    "…": "...",
    "ε": "eps",
}
_PATIENCE = 0.7  # seconds before progress is shown
_WIDTH_IN_A_PIPE = 200


def _stand_in(problem: UnicodeError) -> tuple[str, int]:
    assert isinstance(problem, UnicodeEncodeError)
    letters = problem.object[problem.start : problem.end]
    return "".join(_STAND_INS.get(letter) or ascii(letter)[1:-1] for letter in letters), problem.end


codecs.register_error("dsmc", _stand_in)


def fitted(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return text if text.isascii() else text.encode(encoding, "dsmc").decode(encoding)


@contextmanager
def _until_closed(stream: TextIO) -> Iterator[None]:
    """A reader that has seen enough, such as `head`, is no failure."""
    try:
        yield
        stream.flush()
    except BrokenPipeError:
        discard(stream)


def discard(stream: TextIO) -> None:
    """From here on, so that what it still holds is not tried again at the exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def stand_in_for_closed_streams() -> None:
    """Python makes them None. Opened the wrong way round, they fail as any other file does."""
    if sys.stdin is None:
        sys.stdin = os.fdopen(os.open(os.devnull, os.O_WRONLY))
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def write_data(data: str | bytes) -> bool:
    """For other programs; false if the reader has just gone. Text is UTF-8, and bytes stay as they are."""
    if sys.stdout.isatty():
        text = data if isinstance(data, str) else data.decode(errors="replace")
        data = "\n".join(map(printable, text.split("\n")))
    with _until_closed(sys.stdout):
        sys.stdout.flush()
        sys.stdout.buffer.write(data if isinstance(data, bytes) else data.encode(errors="backslashreplace"))
        sys.stdout.flush()
        return True
    return False


def write_blocks(blocks: Iterable[Block], places: int = 4) -> None:
    from dsmc.render import text

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
    write_lines(text.lines(blocks, max(width, 40), places, lambda each: fitted(each, sys.stdout)), sys.stdout)


def write_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    write_lines((line for each in diagnostics for line in (*snippet.lay_out(each), [])), sys.stderr)


def write_lines(lines: Iterable[list[tuple[str, str]]], stream: TextIO) -> None:
    coloured = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    with _until_closed(stream):
        if not coloured:
            stream.write(fitted("".join("".join(text for text, _ in line) + "\n" for line in lines), stream))
            return
        pieces = [(fitted(text, stream), role) for line in lines for text, role in (*line, ("\n", ""))]
        if pieces:
            from rich.console import Console
            from rich.segment import Segment, Segments
            from rich.style import Style

            segments = (Segment(text, Style.parse(_STYLES.get(role, "none"))) for text, role in pieces)
            Console(file=stream, no_color=False).print(Segments(segments), crop=False, end="")


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, and only once the work has lasted a moment."""
    if not sys.stderr.isatty():
        yield
        return
    due = time.monotonic() + _PATIENCE
    bar: Any = None

    def listen(task: str, done: int, total: int) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        due = time.monotonic() + 0.1
        bar = bar or _started_bar()
        bar.tasks[0].total = total or None
        bar.update(bar.task_ids[0], description=task, completed=done, refresh=True)

    token = progress.listener.set(listen)
    try:
        yield
    finally:
        progress.listener.reset(token)
        with suppress(OSError):
            if bar:
                bar.stop()


def _started_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn("line"), "{task.description}", BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=None)
    bar.start()
    return bar
