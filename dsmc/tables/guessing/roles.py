"""Gives columns their roles. Each kind of layout proposes some, and the best supported wins."""

import re
from typing import NamedTuple

from dsmc.tables import titles
from dsmc.tables.guessing.across import masses_across
from dsmc.tables.guessing.declarations import declarations, variables
from dsmc.tables.guessing.down import listing_columns, masses_down
from dsmc.tables.guessing.sample import Proposal, Sample, SampleColumn, Shape, Support
from dsmc.tables.schema import Layout, SchemaColumn

_FRACTIONAL = re.compile(r"[0-9]*[.,][0-9]+")


class Roles(NamedTuple):
    sample: Sample
    columns: dict[int, SchemaColumn]  # of the evidence, by position
    doubtful: list[int]  # these may or may not hold evidence

    @property
    def layout(self) -> Layout:
        return Layout([*self.sample.given, *self.columns.items()])

    @property
    def unused(self) -> list[SampleColumn]:
        return [
            each for each in self.sample.free if each.at not in self.columns and (each.title or each.filled)
        ]


def guess_roles(sample: Sample) -> Roles | None:
    if any(
        _FRACTIONAL.fullmatch(each.title) and not sample.vocabulary.formula(each.title)
        for each in sample.free
    ):
        return None  # a row of masses is no header
    findings = variables(sample, sample.free)
    free = [column for column in sample.free if column.at not in findings]
    reliabilities = [column for column in free if _is_reliability(column, sample)]
    proposal = _best_proposal(sample, [column for column in free if column not in reliabilities])
    if not proposal and not findings:
        return None
    proposal = proposal or Proposal({}, Support.NONE)
    roles = Roles(sample, findings | proposal.roles, list(proposal.doubtful))
    _add_confidences(roles, [column for column in free if column.at not in roles.columns])
    _add_reliabilities(roles, reliabilities)
    return roles


def _best_proposal(sample: Sample, columns: list[SampleColumn]) -> Proposal | None:
    across = masses_across(sample, columns, loosely=False)
    listing = listing_columns(sample, columns, across)
    across = across or masses_across(sample, columns, loosely=True)
    if across and listing:
        # Titles such as `sensor A` only seem to be propositions, unless their numbers bear it out.
        masses = Layout(list(across.roles.items())).sources[0].masses
        if not sample.sum_to_whole(masses):
            across = across._replace(support=Support.NONE)
        elif across.support and all(
            sample.shape(sample.columns[at], listing[0], None) < Shape.WHOLE for at in masses
        ):
            listing = []
    proposals = [masses_down(sample, columns, listing), across, declarations(sample, columns)]
    return max(filter(None, proposals), key=lambda proposal: proposal.support, default=None)


def _add_confidences(roles: Roles, unused: list[SampleColumn]) -> None:
    """One that names no source is for the only declarations, or else for those beside it."""
    layout, columns = roles.layout, roles.sample.columns
    declared = layout.having("declaration")
    found = {column: titles.CONFIDENCE.fullmatch(column.full_title) for column in unused}
    scores = {each: title for each, title in found.items() if title and (each.numbers or not each.filled)}
    waiting = {
        each.proposition or 0: each.name for each in (*layout.sources, *layout.variables) if not each.masses
    }
    side = -1 if [each.at + 1 for each in scores] == declared else 1  # of each score, from its declarations
    for column, title in sorted(scores.items(), key=lambda each: each[0].titled(titles.AMOUNT)):
        owner = title["source"] or title["after"]
        if owner:
            pattern = re.compile(rf"(.*[\W_])?{re.escape(owner)}([\W_].*)?", re.I)
            owners = [at for at in waiting if pattern.fullmatch(columns[at].full_title)]
        elif len(declared) == 1 and not layout.masses:
            owners = declared
        else:
            owners = [at for at in declared if at + side == column.at and len(scores) == len(declared)]
        at = min(owners, key=lambda each: len(columns[each].full_title), default=None)
        if at in waiting:
            name = waiting.pop(at)
            if owner and name and at in declared and not columns[at].is_sensor:  # `cnn_label` is the cnn's
                name = owner
                roles.columns[at] = roles.columns[at]._replace(
                    source="" if name == columns[at].name else name
                )
            roles.columns[column.at] = column.with_role("confidence", name)


def _is_reliability(column: SampleColumn, sample: Sample) -> bool:
    titled = bool(titles.RELIABILITY.fullmatch(column.full_title))
    return titled and not sample.vocabulary.formula(column.title)


def _add_reliabilities(roles: Roles, columns: list[SampleColumn]) -> None:
    """A column `reliability` is for every source, and `radar:reliability` for one."""
    layout = roles.layout
    waiting = {each.name.lower(): each.name for each in (*layout.sources, *layout.variables)}
    if layout.sources:
        waiting[""] = ""
    for column in columns:
        title = titles.RELIABILITY.fullmatch(column.full_title)
        owner = title["source"].lower() if title and title["source"] else ""
        if owner not in waiting and titles.SOURCE.fullmatch(owner):
            owner = ""
        if owner in waiting:
            roles.columns[column.at] = column.with_role("reliability", waiting.pop(owner))
