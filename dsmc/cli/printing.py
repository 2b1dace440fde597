"""A table of results for standard output."""

from tempfile import SpooledTemporaryFile
from typing import Any

_IN_MEMORY = 1 << 26  # bytes


class PrintedTable:
    """Holds the CSV until the job has succeeded, so that a refusal prints no rows."""

    def __init__(self) -> None:
        self.file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115, it is closed once it is shown

    def add(self, frame: Any) -> None:
        from dsmc.tables.writing import as_csv

        self.file.write(as_csv(frame, header=not self.file.tell()).encode(errors="backslashreplace"))
