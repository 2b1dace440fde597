"""A sheet measured in inches, on which a picture takes the room that its labels need."""

import io
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyBboxPatch, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from dsmc.diagnostics.words import printable

# From Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart.
BLUE, SKY, ORANGE = "#0072b2", "#56b4e9", "#e69f00"
COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", SKY, "#d55e00")  # for curves
PALE_BLUE, PALE_ORANGE = "#d5ebf9", "#fae5b8"
INK, GREY, PALE, WHITE = "#1a1a1a", "#666666", "#e3e3e3", "#ffffff"

SIZE, SMALL = 10, 8.5  # points
LINE = 0.18  # the height of a line of text
KEY_ROW = 1.3 * LINE
_FONT = ["DejaVu Sans", "sans-serif"]
_MARGIN = 0.15
_SAVING: Any = {"svg.hashsalt": "dsmc", "svg.fonttype": "none", "pdf.fonttype": 42}
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}

Point = tuple[float, float]


@lru_cache(4096)
def width_of(text: str, size: float = SIZE, bold: bool = False) -> float:
    font = FontProperties(family=_FONT, size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(printable(text), font, ismath=False)[0]) / 72


class Canvas:
    """The figure is resized to the picture if it is our `own`. Otherwise the picture is fitted into `ax`."""

    def __init__(self, ax: Axes | None = None, own: bool = True) -> None:
        self._own = own
        self.ax = Figure().add_axes((0, 0, 1, 1)) if ax is None else ax
        self.left = self.right = self.bottom = self.top = 0.0
        self._texts: list[Any] = []

    def reach(self, left: float, bottom: float, right: float, top: float) -> None:
        self.left, self.bottom = min(self.left, left), min(self.bottom, bottom)
        self.right, self.top = max(self.right, right), max(self.top, top)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "center",
        size: float = SIZE,
        bold: bool = False,
        **style: Any,
    ) -> None:
        """One line, centred on `y`. A user's `$` is never mathematics."""
        width = width_of(text, size, bold)
        if "rotation" in style:
            self.reach(x - LINE / 2, y, x + width * 0.58, y + width * 0.83 + LINE / 2)
        else:
            left = x - width * {"left": 0, "center": 0.5, "right": 1}[align]
            self.reach(left, y - LINE / 2, left + width, y + LINE / 2)
        style = {"color": INK, "family": _FONT, "weight": "bold" if bold else "normal", "zorder": 5, **style}
        style.update(parse_math=False, usetex=False, rotation_mode="anchor")
        self._texts.append(
            self.ax.text(x, y, printable(text), ha=align, va="center_baseline", size=size, **style)
        )

    def add(self, patch: Patch) -> None:
        patch.set_clip_on(False)
        self.ax.add_artist(patch)

    def box(
        self, left: float, y: float, width: float, height: float, fill: str, rounding: float = 0, **style: Any
    ) -> None:
        shape = f"round,pad=0,rounding_size={rounding}" if rounding else "square,pad=0"
        self.reach(left, y - height / 2, left + width, y + height / 2)
        style = {"edgecolor": "none", "zorder": 2, **style}
        self.add(FancyBboxPatch((left, y - height / 2), width, height, shape, facecolor=fill, **style))

    def circle(self, x: float, y: float, radius: float, fill: str, **style: Any) -> None:
        self.reach(x - radius, y - radius, x + radius, y + radius)
        self.add(Circle((x, y), radius, facecolor=fill, **{"edgecolor": "none", "zorder": 4} | style))

    def line(
        self, points: Sequence[Point], colour: str = GREY, width: float = 0.8, zorder: float = 1
    ) -> None:
        self.add(PathPatch(Path(points), facecolor="none", edgecolor=colour, linewidth=width, zorder=zorder))

    def level(self, y: float, width: float, label: str) -> None:
        """A grid line of a plot that starts at x = 0."""
        self.line([(0, y), (width, y)], PALE)
        self.text(-0.08, y, label, "right", SMALL, color=GREY)

    def key(self, right: float, top: float, row: int, label: str, colour: str) -> None:
        """A row of the legend beside a plot's top right corner."""
        y = top - (row + 0.5) * KEY_ROW
        self.line([(right + 0.15, y), (right + 0.4, y)], colour, 2.4)
        self.text(right + 0.48, y, label, "left")

    def finish(self, title: str, notes: Sequence[str]) -> Axes:
        letters = max(72, int((self.right - self.left) * 16))
        middle = (self.left + self.right) / 2
        self.bottom -= 0.12
        for line in (line for note in notes for line in textwrap.wrap(note, letters)):
            self.text(middle, self.bottom - LINE / 2, line, size=SMALL, color=GREY)
        self.top += 0.12
        for line in reversed(textwrap.wrap(title, letters * 2 // 3)):
            self.text(middle, self.top + 0.13, line, size=11, bold=True)

        ax, figure = self.ax, self.ax.get_figure(root=True)
        assert figure
        width, height = self.right - self.left + 2 * _MARGIN, self.top - self.bottom + 2 * _MARGIN
        ax.set(
            xlim=(self.left - _MARGIN, self.right + _MARGIN), ylim=(self.bottom - _MARGIN, self.top + _MARGIN)
        )
        ax.set_aspect("equal")
        ax.set_axis_off()
        if self._own:
            figure.set_size_inches(width, height)
        else:
            room = ax.get_window_extent()
            scale = min(room.width / width, room.height / height) / figure.dpi
            for text in self._texts:
                text.set_fontsize(text.get_fontsize() * scale)
        return ax


def saved(ax: Axes, format: str) -> bytes:
    """The same bytes for the same picture."""
    figure, file = ax.get_figure(root=True), io.BytesIO()
    assert figure
    with matplotlib.rc_context(_SAVING):
        dpi = min(160, 12_000 / max(figure.get_size_inches()))
        figure.savefig(file, format=format, dpi=dpi, metadata=_UNDATED[format], facecolor=WHITE)
    return file.getvalue()
