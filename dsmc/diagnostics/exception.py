"""The one exception that dsmc raises for a fault in a model or its data."""

from __future__ import annotations

from collections.abc import Iterable

from dsmc.diagnostics.data import Diagnostic, Note, Span, error
from dsmc.diagnostics.snippet import plain


class DsmError(ValueError):
    """A model or its data is at fault, or past a limit. `diagnostics` holds all that was found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    @property
    def code(self) -> str:
        """The code of the first error."""
        return next(found.code for found in self.diagnostics if found.severity == "error")

    def located(self, place: Note) -> DsmError:
        """The same fault, with `place` for each diagnostic that has none."""
        return DsmError(found.located(place) for found in self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(plain, self.diagnostics))

    def __repr__(self) -> str:
        return f"DsmError({list(self.diagnostics)})"

    def _repr_html_(self) -> str:
        from html import escape

        return f"<pre>{escape(str(self))}</pre>"

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback through dsmc.
        return str(self).splitlines()


def fault(code: str, message: str, at: Span | Note | None = None, *, help: str | None = None) -> DsmError:
    return DsmError([error(code, message, at, help=help)])
