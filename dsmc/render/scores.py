"""A score in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dsmc.decision.scores import Score


def score_line(score: Score) -> str:
    """`u65` and `u80` are shown only where they differ from the accuracy, which needs a tie."""
    line = f"accuracy {score.accuracy:.4f}, log loss {score.log_loss:.4f}"
    return line if score.u80 == score.accuracy else f"{line}, u65 {score.u65:.4f}, u80 {score.u80:.4f}"
