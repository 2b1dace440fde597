"""From a file or a text to a compiled model, with what is assumed on top of it."""

from collections.abc import Iterable

from dsmc.compiler.compiled import Compiled, compiled
from dsmc.compiler.driver import too_long
from dsmc.diagnostics import Text
from dsmc.model import saved
from dsmc.runtime import files
from dsmc.runtime.limits import Limits


def load(
    path: files.FilePath,
    limits: Limits,
    assume: Iterable[str] = (),
    *,
    lint: bool = True,
    encoding: str | None = None,
) -> Compiled:
    """Without `lint`, only the checks that find errors are run."""
    name, most = files.display_name(path), 4 * limits.characters + 4096
    data = files.read_bytes(path, most)
    if len(data) == most:
        raise too_long(name, limits)
    return from_text(files.decode(data, name, encoding), name, limits, assume, lint=lint)


def from_text(
    text: str, name: str, limits: Limits, assume: Iterable[str] = (), *, lint: bool = True
) -> Compiled:
    file = Text(name, files.tidy(text))
    return assuming(
        saved.from_json(file) if saved.is_saved(file.content) else (file,), assume, limits, lint=lint
    )


def assuming(
    texts: tuple[Text, ...], assume: Iterable[str], limits: Limits, *, lint: bool = True
) -> Compiled:
    return compiled((*texts, *(Text("<assumed>", files.tidy(text)) for text in assume)), limits, lint)
