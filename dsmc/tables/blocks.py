"""Which columns of a table hold what."""

from typing import NamedTuple


class Block(NamedTuple):
    """The columns of one source, by position; or of all sources, if it has no name.

    It has a column of masses for each proposition, or one of masses and one of their propositions, or
    just one of propositions, which are then declarations.
    """

    name: str
    masses: tuple[int, ...] = ()
    focal: tuple[str, ...] = ()  # what the titles of `masses` say
    proposition: int | None = None
    reliability: int | None = None


class Layout(NamedTuple):
    blocks: tuple[Block, ...]
    source: int | None = None

    @property
    def down(self) -> bool:
        """Whether a source takes several rows, one for each proposition."""
        return bool(self.blocks[0].masses) and not self.blocks[0].focal

    @property
    def wide(self) -> bool:
        """Whether a row holds every source."""
        return not self.down and bool(self.blocks[0].name)

    @property
    def name(self) -> str:
        if not self.masses:
            return "wide declarations" if self.wide else "long declarations"
        if self.down:
            return "by proposition" if self.source is None else "long"
        return "wide" if self.wide else "by source"

    @property
    def masses(self) -> list[int]:
        return [at for block in self.blocks for at in block.masses]

    @property
    def propositions(self) -> list[int]:
        return sorted({block.proposition for block in self.blocks if block.proposition is not None})

    @property
    def sources(self) -> list[int]:
        return [] if self.source is None else [self.source]

    @property
    def used(self) -> set[int]:
        others = [self.source, *(block.reliability for block in self.blocks)]
        return {*self.masses, *self.propositions, *(at for at in others if at is not None)}
