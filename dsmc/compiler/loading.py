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
    name = files.display_name(path)
    text = files.decode(read_limited(path, limits), name, encoding)
    return from_text(text, name, limits, assume, lint=lint)


def read_limited(path: files.FilePath, limits: Limits) -> bytes:
    most = 4 * limits.characters + 4096
    data = files.read_bytes(path, most)
    if len(data) == most:
        raise too_long(files.display_name(path), limits)
    return data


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
