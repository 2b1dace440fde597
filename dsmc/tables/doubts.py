"""What reads as evidence, but may not be meant so. Each is a warning."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.logic.formula import EMPTY, TOTAL
from dsmc.model.space import Space
from dsmc.tables import titles
from dsmc.tables.headers import folded
from dsmc.tables.numbering import numbered
from dsmc.tables.sheet import rows_named
from dsmc.tables.stack import Stack

_FEW = 1000  # records, in which a table's habits show


def doubts(stack: Stack, space: Space, normalize: bool) -> Iterator[Diagnostic]:
    """Of the masses as they are written."""
    yield from _derived(stack)
    if normalize:
        yield from _no_masses(stack)
    yield from _alike(stack)
    yield from _repeated(stack)
    yield from _without_evidence(stack)
    yield from _on_nothing(stack, space)


def _derived(stack: Stack) -> Iterator[Diagnostic]:
    """Sources that seem computed from others, by their names or by their numbers."""
    names, patterns = stack.names()[:_FEW], (titles.DERIVED, titles.SUM, titles.MEAN)
    suspects = [
        f"`{name}`" for name in names if any(each.fullmatch(name) for each in patterns) or _joins(name, names)
    ]
    if not suspects and _ends_in_a_summary(stack):
        suspects = ["the last source"]
    if suspects and len(names) != 1:
        message = f"{listed(suspects)} may be derived from the other sources, but is fused with them"
        help = "evidence must not count twice: if it is derived, delete its rows or `--ignore` its columns"
        yield warning("summary", message, stack.sheet.note(0), help=help)


def _ends_in_a_summary(stack: Stack) -> bool:
    first, count = stack.groups[0], len(stack.case) * len(stack.groups)
    if stack.sheet.key_columns or first.declared or not 2 < count <= _FEW:
        return False
    *others, last = np.hstack([group.masses for group in stack.groups if group.focal == first.focal]).T
    if len(others) < 2 or not np.isfinite(others).all() or np.allclose(others, last, atol=0.01):
        return False
    return any(np.allclose(each(others, axis=0), last, rtol=1e-4, atol=1e-4) for each in (np.sum, np.mean))


def _joins(name: str, names: list[str]) -> bool:
    """`m12` after `m1` and `m2`, unless there are twelve; or `radar+esm`."""
    if len(parts := re.split(r" ?[+&] ?", name)) > 1:
        return set(parts) <= set(names)
    found = re.fullmatch(r"(\D+?)([1-9](?:[,_-]?[1-9])+)", name)
    digits = re.findall(r"\d", found[2]) if found else []
    return (
        found is not None
        and int("".join(digits)) > len(names)
        and digits == sorted(set(digits))
        and all(found[1] + digit in names for digit in digits)
    )


def _no_masses(stack: Stack) -> Iterator[Diagnostic]:
    """Any numbers can be rescaled, so their sum no longer shows up those that are no masses."""
    sheet = stack.sheet
    for group in stack.groups:
        masses = group.masses[:, :_FEW]
        masses = masses[:, np.isfinite(masses).all(axis=0)]
        if group.declared or len(group.focal) < 2 or not masses.size:
            continue
        title, why = sheet.header[group.columns[0]], None
        if sheet.layout.down and len(stack.groups) > 1 and np.ptp(masses, axis=0).max() == 0:
            why = "it is the same for every proposition, but is read as a source"
        elif TOTAL in group.focal:
            total = masses[at := group.focal.index(TOTAL)]
            others, title = masses.sum(axis=0) - total, group.texts[at]
            if total.any() and any(np.allclose(others, whole, rtol=0.003) for whole in (1, 100)):
                why = "the other masses make a whole without it, but it is read as ignorance"
            elif (
                others.max() > 0.75
                and titles.SUM.fullmatch(title)
                and np.isclose(total, others, rtol=0.01).mean() >= 0.5
            ):
                why = "it is often the sum of the other counts, but is read as ignorance"
        if why:
            message = f"`{shortened(title)}` may hold no masses: {why}"
            help = "if so, delete it, or leave its column aside with `--ignore`"
            yield warning("doubtful-masses", message, sheet.note(sheet.header_row), help=help)


def _alike(stack: Stack) -> Iterator[Diagnostic]:
    sheet, source = stack.sheet, stack.sheet.layout.source
    names = [group.name for group in stack.groups] if source is None else sheet.labels(source).texts
    merged = sheet.layout.down and source is not None
    kinds = [("source names", _twins(names), "one source" if merged else "different sources")]
    for ids in stack.cases if sheet.key_columns else ():
        if (
            ids.dtype == pl.String
            and (written := ids.str.join("").item()).lower() != written != written.upper()
        ):
            distinct = (
                ids.unique(maintain_order=True).drop_nulls() if stack.cases.width > 1 else ids.drop_nulls()
            )
            hashes = np.sort(distinct.str.to_lowercase().hash().to_numpy())
            if (hashes[1:] == hashes[:-1]).any():
                kinds.append(("ids", _twins(distinct.to_list()), "different cases"))
    for what, twins, taken in kinds:
        if shown := listed(twins, most=5):
            message = f"some {what} differ only in letter case or form, and are read as {taken}: {shown}"
            yield warning("letter-case", message, sheet.note(0), help="write each name in one way")


def _twins(names: Collection[str]) -> list[str]:
    if len(set(map(folded, names))) == len(names):
        return []
    spellings = defaultdict(list)
    for name in names:
        spellings[folded(name)].append(name)
    return ["/".join(f"`{shortened(name)}`" for name in each) for each in spellings.values() if len(each) > 1]


def _repeated(stack: Stack) -> Iterator[Diagnostic]:
    sheet = stack.sheet
    if stack.labels is None or sheet.layout.down:
        return
    texts, index = stack.labels
    records = np.flatnonzero(stack.groups[0].present & np.array(list(map(bool, texts)))[index])
    owners = (stack.case * len(texts) + index if sheet.key_columns else index)[records]
    if len(owners) and len(firsts := numbered(pl.DataFrame({"owner": owners}))[1]) < len(owners):
        again = np.delete(records, firsts)
        where, first = " in its case" * bool(sheet.key_columns), shortened(texts[index[again[0]]])
        message = (
            f"a source comes again{where} {counted(len(again), 'time')}, and counts each time: "
            f"`{first}` is the first, in {rows_named(sheet.rows[again])}"
        )
        help = "delete copies; in a batch, name what tells the rows apart with `--case` or `--time`"
        yield warning("repeated-source", message, sheet.note(sheet.rows[again[0]]), help=help)


def _without_evidence(stack: Stack) -> Iterator[Diagnostic]:
    present = np.any([group.present for group in stack.groups], axis=0)
    if present.all() or not present.any():
        return
    informed = stack.faults.bad.copy()
    informed[stack.case[present]] = True
    if not informed.all():
        rows, noun = stack.first_rows(np.flatnonzero(~informed)), "case" if stack.sheet.key_columns else "row"
        message = f"there is no evidence in {counted(len(rows), noun)}: {rows_named(rows)}"
        help = "a blank source is missing, and a case with no source ends in ignorance"
        yield warning("no-evidence", message, stack.sheet.note(rows[0]), help=help)


def _on_nothing(stack: Stack, space: Space) -> Iterator[Diagnostic]:
    void = {
        f"`{text}`": formula is EMPTY
        for group in stack.groups
        for text, formula, masses in zip(group.texts, group.focal, group.masses, strict=True)
        if not space.region(formula) and (masses > 0).any()
    }
    if any(void.values()):
        help = "that mass counts as conflict; for “none of these”, add a hypothesis such as `other`"
        yield warning("mass-on-empty", "the table puts mass on `empty`", stack.sheet.note(0), help=help)
    if made := [text for text, empty in void.items() if not empty]:
        message = f"the table puts mass on {listed(made)}, which the model makes empty"
        help = "that mass counts as conflict; `dsmh` is the rule made for this case"
        yield warning("empty-focal-element", message, stack.sheet.note(0), help=help)
