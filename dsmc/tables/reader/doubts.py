"""What reads as evidence, but may not be meant so. Each is a warning."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.evidence.correcting import folded
from dsmc.logic.formula import EMPTY, TOTAL, Formula
from dsmc.runtime.arrays import Indices
from dsmc.tables import titles
from dsmc.tables.reader.cases import Cases, folded_ids, same_ids
from dsmc.tables.reader.findings import Examples, Findings
from dsmc.tables.reader.header import Header
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.reports import ReportReader, WrittenReports
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.reader.sums import agree, summed_up
from dsmc.tables.vocabulary import folded_label

_FEW = 1000  # reports, in which a table's habits show


def about_sources(sheet: Sheet, sources: Sequence[WrittenReports], names: list[str]) -> Iterator[Diagnostic]:
    """Of a table's first block, with the masses as they are written."""
    names = [name for name in names if name][:_FEW]
    variables = {each.name for each in sheet.layout.variables}
    suspects = [f"`{name}`" for name in names if name not in variables and _seems_derived(name, names)]
    if not suspects and not sheet.layout.keys and _ends_in_a_summary(sources):
        suspects = ["the last source"]
    if suspects and len(names) != 1:
        message = f"{listed(suspects)} may be derived from the other sources, but is fused with them"
        help = "evidence must not count twice: if it is derived, delete its rows or `--ignore` its columns"
        yield warning("summary", message, Note(file=sheet.header.file), help=help)
    for written in sources:
        if sheet.schema.normalize and written.source.masses and (doubt := _no_masses(sheet, written)):
            yield doubt


def _seems_derived(name: str, names: list[str]) -> bool:
    """`fused`, `radar+esm`, or `m12` after `m1` and `m2` unless there are twelve."""
    if any(each.fullmatch(name) for each in (titles.DERIVED, titles.SUM, titles.MEAN)):
        return True
    if len(parts := re.split(r" ?[+&] ?", name)) > 1:
        return set(parts) <= set(names)
    found = re.fullmatch(r"(\D+?)([1-9](?:[,_-]?[1-9]){1,8})", name)
    if not found:
        return False
    digits = re.findall(r"\d", found[2])
    rising = digits == sorted(set(digits))
    return rising and int("".join(digits)) > len(names) and all(found[1] + each in names for each in digits)


def _ends_in_a_summary(sources: Sequence[WrittenReports]) -> bool:
    first = sources[0].reports
    if not sources[0].source.masses or not 2 < len(first.case) * len(sources) <= _FEW:
        return False
    alike = [each.reports.masses for each in sources if each.reports.focal == first.focal]
    *others, last = np.hstack(alike).T
    if len(others) < 2 or not np.isfinite(others).all() or np.allclose(others, last, atol=0.01):
        return False
    return any(np.allclose(each(others, axis=0), last, rtol=1e-4, atol=1e-4) for each in (np.sum, np.mean))


def _no_masses(sheet: Sheet, written: WrittenReports) -> Diagnostic | None:
    """Any numbers can be rescaled, so their sum no longer shows up those that are no masses."""
    focal, masses = written.reports.focal, written.reports.masses[:, :_FEW]
    masses = masses[:, np.isfinite(masses).all(axis=0)]
    title, why = sheet.header.plain[written.source.masses[0]], None
    help = "if so, delete it, or leave its column aside with `--ignore`"
    if len(focal) == 1 and len(np.unique(masses)) > 1:
        why = "rescaled, each of its numbers is certainty"
        help = "for scores, use `--rest` and not `--normalize`"
    elif len(focal) == 1 or not masses.size:
        return None
    elif sheet.layout.down and len(sheet.layout.sources) > 1 and np.ptp(masses, axis=0).max() == 0:
        why = "it is the same for every proposition, but is read as a source"
    elif TOTAL in focal:
        total, title = masses[focal.index(TOTAL)], written.texts[focal.index(TOTAL)]
        others = masses.sum(axis=0) - total
        sums = np.isclose(total, others, rtol=0.01)
        if total.any() and any(np.allclose(others, whole, rtol=0.003) for whole in (1, 100)):
            why = "the other masses make a whole without it, but it is read as ignorance"
        elif others.max() > 0.75 and titles.SUM.fullmatch(title) and (sums[0] or sums.mean() >= 0.5):
            why = "it is the sum of the other counts in some rows, but is read as ignorance"
    message = f"`{shortened(title)}` may hold no masses: {why}"
    return warning("doubtful-masses", message, sheet.header.note(), help=help) if why else None


def about_rows(
    read: ReportReader, cases: Cases, sources: Sequence[WrittenReports], model: Compiled, findings: Findings
) -> None:
    """Of any block."""
    sheet, header, keyed = read.sheet, read.sheet.header, bool(read.sheet.layout.keys)
    for at in sheet.layout.having("sum", "mean"):
        written, expected = summed_up(sheet, at)
        differing = sheet.rows[~agree(written, expected) & (written != 0)]
        findings.add(("sum", at), differing, partial(_no_sum, header, at))
    for what, taken, twins in _spellings(sheet, cases):
        findings.add((what, taken), twins, partial(_alike, header, what, taken))
    findings.add("repeated", _repeated(read, cases, sources), partial(_again, header, keyed, read.names))
    informed = read.faults.bad.copy()
    for each in sources:
        if not informed.all():
            informed[each.reports.case[each.reports.present]] = True
    uninformed = np.sort(sheet.rows[cases.firsts[~informed]])
    findings.add("no-evidence", uninformed, partial(_no_evidence, header, keyed))
    findings.once(_on_nothing(sources, model, Note(file=header.file)))
    if sheet.is_text:
        findings.once(_named_like_blanks(sources, header))


def _named_like_blanks(sources: Sequence[WrittenReports], header: Header) -> Iterator[Diagnostic]:
    """R writes a blank as `NA`, which may be a name of the model too."""
    for each in sources:
        at = each.source.proposition
        if at is not None and any(text == "NA" or text.endswith(": NA") for text in each.texts):
            message = f"`NA` in the column `{header.titles[at]}` is read as the model's name, not as a blank"
            help = "leave a missing one blank; to say that the name is meant, write `{NA}`"
            yield warning("table", message, header.note(None, at), help=help)


def _no_sum(header: Header, at: int, rows: Examples) -> Diagnostic:
    message = f"`{header.titles[at]}` is left aside, "
    message += f"being often the sum of the others; but it is not in {rows.as_rows}"
    help = "if it is evidence, give it another title, such as `ignorance`, or the role `mass` in a `--schema`"
    return warning("summary", message, header.note(rows.first[0], at), help=help)


def _spellings(sheet: Sheet, cases: Cases) -> Iterator[tuple[str, str, list[str]]]:
    """Names that are written in several ways: of what, how they are read, and the ways."""
    layout = sheet.layout
    names = [each.name for each in layout.sources] if layout.source is None else sheet.source_labels.texts
    merged = layout.down and layout.source is not None
    yield "source names", "one source" if merged else "different sources", _twins(names, folded_label)
    for number, at in enumerate(layout.cases):
        if sheet.compared_keys(at).dtype != pl.String:
            continue
        ids = cases.keys.to_series(number).alias("id")
        if (alike := folded_ids(ids)) is not ids and alike.n_unique() < ids.n_unique():
            yield "ids", "different cases", _twins(ids.drop_nulls().to_list(), folded)
        if same_ids(column := sheet.column(at)) is not column:
            distinct = sheet.keys(at).unique(maintain_order=True).drop_nulls()
            merged_ids = distinct.filter(same_ids(distinct).is_duplicated())
            yield "ids", "one case", _twins(merged_ids.to_list(), folded_label)


def _twins(names: Collection[str], fold: Callable[[str], str]) -> list[str]:
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[fold(name)].append(name)
    return ["/".join(f"`{shortened(name)}`" for name in each) for each in spellings.values() if len(each) > 1]


def _alike(header: Header, what: str, taken: str, twins: Examples) -> Diagnostic:
    message = f"some {what} differ only in letter case or form, and are read as {taken}: {twins}"
    return warning("letter-case", message, Note(file=header.file), help="write each name in one way")


def _repeated(read: ReportReader, cases: Cases, sources: Sequence[WrittenReports]) -> Indices:
    """Each row in which a source comes again in its case, with the number of that source."""
    layout = read.sheet.layout
    if layout.down or (len(cases.firsts) == len(cases.of_row) if layout.keys else layout.wide):
        return np.zeros(0, np.int64)
    again, named = np.full(len(cases.of_row), -1), np.array(list(map(bool, read.names)))
    for reports, _, _, starts, _ in reversed(sources):
        if len(present := np.flatnonzero(reports.present & named[reports.source])):
            owners = reports.source + reports.case * len(named) if layout.keys else reports.source
            later = np.delete(present, numbered(owners[present])[1])
            again[starts[later]] = reports.source[later]
    return np.column_stack([read.sheet.rows, again])[again >= 0]


def _again(header: Header, keyed: bool, names: list[str], examples: Examples) -> Diagnostic:
    rows = Examples([row for row, _ in examples.first], examples.count)
    where = " in its case" if keyed else ""
    message = f"a source comes again{where} {counted(rows.count, 'time')}, and counts each time: "
    message += f"`{shortened(names[examples.first[0][1]])}` is the first, in {rows.as_rows}"
    help = "delete copies; in a batch, name what tells the rows apart with `--case` or `--time`"
    return warning("repeated-source", message, header.note(rows.first[0]), help=help)


def _no_evidence(header: Header, keyed: bool, rows: Examples) -> Diagnostic:
    message = f"there is no evidence in {counted(rows.count, 'case' if keyed else 'row')}: {rows.as_rows}"
    help = "a blank source is missing, so these cases rest on the model alone"
    return warning("no-evidence", message, header.note(rows.first[0]), help=help)


def _is_empty(formula: Formula, model: Compiled) -> bool:
    """A network may be too large for its parts to be worked out, and is asked only about intersections."""
    if model.program.variables and formula.operator != "&":
        return formula is EMPTY
    return not model.space.region(formula)


def _on_nothing(sources: Sequence[WrittenReports], model: Compiled, at: Note) -> Iterator[Diagnostic]:
    void = {
        f"`{text}`": formula is EMPTY
        for each in sources
        for text, formula, masses in zip(each.texts, each.reports.focal, each.reports.masses, strict=True)
        if _is_empty(formula, model) and (masses > 0).any()
    }
    if any(void.values()):
        help = "that mass counts as conflict; for “none of these”, add a hypothesis such as `other`"
        yield warning("mass-on-empty", "the table puts mass on `empty`", at, help=help)
    if made := [text for text, empty in void.items() if not empty]:
        message = f"the table puts mass on {listed(made)}, which the model makes empty"
        help = "that mass counts as conflict; `dsmh` is the rule made for this case"
        yield warning("empty-focal-element", message, at, help=help)
