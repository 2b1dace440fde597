"""Where a table of results goes, and what is said of it. `batch` and `infer --table` share this."""

from __future__ import annotations

from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Any

import click

from dsmc.cli.outcome import Outcome
from dsmc.runtime import files
from dsmc.tables.options import Options

if TYPE_CHECKING:
    from dsmc.decision.scores import Score

_IN_MEMORY = 1 << 26  # bytes


class TableOutput:
    """`output` is a file, `-`, or None for only a score. `path` is the file, if it is one."""

    def __init__(self, outcome: Outcome, output: str | None, options: Options) -> None:
        if output is None and options.truth is None:
            raise click.UsageError(
                "Missing option '-o' / '--output'; only a score, with `--truth`, needs none."
            )
        if output == "-" and outcome.format == "json":
            raise click.UsageError("with `-o -` the table is the output, so it cannot be JSON too")
        self._outcome, self._output, self._scored = outcome, output, options.truth is not None
        self.path = None if output == "-" else output
        # Rows wait until the job has succeeded, so that a refusal prints none.
        self._printed = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115, it is closed once it is shown

    def receive(self, rows: Any) -> None:
        from dsmc.tables.writing import as_csv

        if self._output == "-":
            text = as_csv(rows, header=not self._printed.tell())
            self._printed.write(text.encode(errors="backslashreplace"))

    def finish(self, done: str, cases: int, dropped: list[str], score: Score | None) -> None:
        """`done` says what the job did."""
        outcome, scored = self._outcome, [_score_line(score)] if score else []
        outcome.data = self._printed
        outcome.json |= {"output": self._output, "cases": cases, "dropped": dropped}
        if self._scored:
            outcome.json["score"] = score and score._asdict()
        if self._output == "-":
            outcome.remarks += scored
        else:
            outcome.said = [f"{done} into {files.display_name(self.path)}" if self.path else done, *scored]


def _score_line(score: Score) -> str:
    """`u65` and `u80` are shown only where they differ from the accuracy, which needs a tie."""
    line = f"accuracy {score.accuracy:.4f}, log loss {score.log_loss:.4f}"
    return line if score.u80 == score.accuracy else f"{line}, u65 {score.u65:.4f}, u80 {score.u80:.4f}"
