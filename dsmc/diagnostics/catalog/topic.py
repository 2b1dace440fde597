"""The description of one code."""

from typing import NamedTuple


class Topic(NamedTuple):
    meaning: str
    example: str  # a model; or a command, if it starts with `$`; or Python, with `>>>`
    fix: str
