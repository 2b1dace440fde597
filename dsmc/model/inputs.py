"""All that a model is compiled from. Compiling it again needs nothing else, and reads no file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dsmc.diagnostics import Text
from dsmc.runtime.files import tidy

ASSUMED = "<assumed>"


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    text: Text
    assumptions: tuple[Text, ...] = ()
    params: dict[str, str] = field(default_factory=dict)  # values that override those of the text
    # For each `include`, by the text that holds it and its path as written: the text that it reaches.
    includes: dict[tuple[Text, str], Text] = field(default_factory=dict)
    paths: dict[Text, str] = field(default_factory=dict)  # the real path of each text that came from a file

    @property
    def included(self) -> list[Text]:
        """Each included text once, in the order in which they are reached."""
        return list(dict.fromkeys(self.includes.values()))

    def assuming(self, constraints: Iterable[str]) -> "Inputs":
        texts = (Text(ASSUMED, tidy(constraint)) for constraint in constraints)
        return replace(self, assumptions=(*self.assumptions, *texts))
