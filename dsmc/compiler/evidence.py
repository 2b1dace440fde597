"""Sources and acts: propositions with a number each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm
from numbers import Rational

from dsmc.compiler.declarations import of_kind, unique
from dsmc.compiler.params import citing_params, number_text
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Fix, Span, error, warning
from dsmc.diagnostics.words import shortened
from dsmc.logic.formula import EMPTY, Formula
from dsmc.logic.free import repeats
from dsmc.model.amounts import (
    SILENT_TOLERANCE,
    brief,
    is_negative,
    read_amount,
    read_reliability,
    sums_to_one,
)
from dsmc.model.program import Act, DeclaredSource, Entry
from dsmc.syntax import tree

Written = tuple[
    Formula | None, object, Span | None
]  # a focal element (None after a fault), its mass, its place
NumberReader = Callable[[str, Span], Fraction]


def lower_sources(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> dict[str, DeclaredSource]:
    sources = {}
    for source, _ in of_kind(statements, tree.Source):
        name, span = source.name
        reliability = lower_reliability(source.reliability, scope, found)
        before = len(found)
        entries = lower_masses(source.entries, source.normalize, f"`{name}`", span, scope, found)
        if len(found) > before and not source.normalize and not any(map(_is_rest, source.entries)):
            found[before:] = (_offering_normalize(fault, span) for fault in found[before:])
        sources[name] = DeclaredSource(entries, reliability, span)
    return sources


def _is_rest(entry: tree.Entry) -> bool:
    return entry.amount.text.casefold() == "rest"


def _offering_normalize(fault: Diagnostic, name: Span) -> Diagnostic:
    if fault.code not in ("mass-sum", "mass-rounded"):
        return fault
    fix = Fix("Rescale the masses with `normalize`", Span(name.text, name.end, name.end), " normalize")
    return replace(fault, fixes=(*fault.fixes, fix))


def lower_reliability(amount: tree.Amount | None, scope: Scope, found: list[Diagnostic]) -> Fraction:
    """It is 1 if there is none, and after a fault."""
    reliability = lower_number(amount, read_reliability, scope, found) if amount else None
    return Fraction(1) if reliability is None else reliability


def lower_masses(
    entries: list[tree.Entry], normalize: bool, subject: str, at: Span, scope: Scope, found: list[Diagnostic]
) -> tuple[Entry, ...]:
    faults: list[Diagnostic] = []
    written: list[Written] = []
    for proposition, amount in entries:
        formula = scope.resolve(proposition, found)
        if amount.is_name and amount.text.casefold() != "rest":
            try:
                amount = tree.Amount(number_text(amount, scope, found), amount.span)
            except DsmError as problem:
                found += problem.diagnostics
                continue
        written.append((formula, amount, proposition.span))
    if len(written) < len(entries):
        return ()
    masses = mass_function(written, normalize, subject, at, scope, faults)
    for fault in faults:
        if fault.code == "mass-sum" and not normalize:
            fault = replace(fault, fixes=_rest_to_total(entries, [amount for _, amount, _ in written]))
        found.append(citing_params(fault, (amount for _, amount in entries), scope.params))
    return masses


def _rest_to_total(entries: list[tree.Entry], values: list[object]) -> tuple[Fix, ...]:
    """The fix for masses that sum to less than one."""
    masses = [_mass(value, None, []) for value in values]
    if not entries or None in masses or sum(mass or 0 for mass in masses) > 1:
        return ()
    title = "Give what is missing to `total`"
    for proposition, amount in entries:
        if isinstance(proposition, tree.Constant) and proposition.value == "total":
            return (Fix(title, amount.span, "rest"),)
    text, _, end = entries[-1].amount.span
    return (Fix(title, Span(text, end, end), ", total: rest"),)


def mass_function(
    written: Sequence[Written],
    normalize: bool,
    subject: str,
    at: Span | None,
    scope: Scope,
    found: list[Diagnostic],
) -> tuple[Entry, ...]:
    """The entries with a positive mass, summing to exactly one.

    What a program computed may have mass on `empty`, as some results do; a file may not. A decimal that is
    negative only by rounding is 0.
    """
    faults: list[Diagnostic] = []
    masses = [_mass(mass, span, faults) for _, mass, span in written]
    positive = None
    for position, ((formula, value, span), mass) in enumerate(zip(written, masses, strict=True)):
        if mass and mass.numerator < 0:
            positive = positive or (
                1 if None in masses else sum(each for each in masses if each and each > 0)
            )
            if isinstance(value, Rational) or is_negative(mass, positive):
                faults.append(_negative(mass, value.span if isinstance(value, tree.Amount) else span))
            else:
                masses[position] = Fraction(0)
        elif formula is EMPTY and mass != 0:
            faults.append(_on_empty(subject, span, typed=isinstance(value, tree.Amount)))
    rests = [span for (*_, span), mass in zip(written, masses, strict=True) if mass is None]
    if len(rests) > 1 or (rests and normalize):
        message = (
            "only one mass can be `rest`" if len(rests) > 1 else "`rest` has no meaning with `normalize`"
        )
        faults.append(error("mass-sum", message, rests[-1], help="give this mass as a number"))
    found += faults
    _report_repeats([(formula, span) for formula, _, span in written if formula], scope, found)
    if any(fault.severity == "error" for fault in faults):
        return ()
    # Over one denominator, since each sum of two fractions costs a greatest common divisor.
    one = lcm(*(mass.denominator for mass in masses if mass))
    shares = [mass.numerator * (one // mass.denominator) if mass else 0 for mass in masses]
    if rests:
        shares[masses.index(None)] = max(one - sum(shares), 0)
    whole = sum(shares)
    if whole != one and (fault := check_sum(Fraction(whole, one), normalize, subject, at)):
        found.append(fault)
        if fault.severity == "error":
            return ()
    return tuple(
        Entry(formula, Fraction(share, whole), span)
        for (formula, _, span), share in zip(written, shares, strict=True)
        if formula and share
    )


def check_sum(total: Fraction, normalize: bool, subject: str, at: Span | None) -> Diagnostic | None:
    if (normalize and total) or abs(total - 1) <= SILENT_TOLERANCE:
        return None
    message = f"the masses of {subject} sum to {brief(total)}"
    if sums_to_one(total):
        help = "write one mass as `rest`, or add `normalize`, to say that this is meant"
        return warning("mass-rounded", f"{message}, and are rescaled to sum to 1", at, help=help)
    help = "give what is missing to ignorance with `total: rest`, or rescale the masses with `normalize`"
    if total > 1:
        help = "rescale the masses with `normalize`, or lower them and end with `total: rest`"
    return error("mass-sum", f"{message}, not 1", at, help=help)


def _mass(written: object, span: Span | None, found: list[Diagnostic]) -> Fraction | None:
    """None stands for `rest`."""
    value, place = written[:2] if isinstance(written, tree.Amount) else (written, span)
    try:
        return None if isinstance(value, str) and value.casefold() == "rest" else read_amount(value, place)
    except DsmError as problem:
        found += problem.diagnostics
        return Fraction(0)


def _negative(mass: Fraction, at: Span | None) -> Diagnostic:
    message = f"a mass cannot be negative, and this one is {brief(mass)}"
    return error("negative-mass", message, at, help="give a mass of 0 or more")


def _on_empty(subject: str, span: Span | None, typed: bool) -> Diagnostic:
    help = "for “none of these”, add a hypothesis such as `other`; for ignorance, use `total`"
    if typed:
        return error("mass-on-empty", "a source cannot put mass on `empty`", span, help=help)
    return warning(
        "mass-on-empty", f"{subject} puts mass on `empty`, which counts as conflict", span, help=help
    )


def _report_repeats(focal: list[tuple[Formula, Span | None]], scope: Scope, found: list[Diagnostic]) -> None:
    for first, again in repeats([formula for formula, _ in focal], len(scope.frame), scope.limits):
        one, two = focal[first][1], focal[again][1]
        subject = f"`{shortened(two.written)}`" if two else "a proposition"
        found.append(
            error(
                "duplicate-focal-element",
                f"{subject} is given a mass twice",
                two,
                related=[one.note("the same proposition")] if one else [],
                help="add the two masses up in one entry",
            )
        )


def lower_acts(statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]) -> dict[str, Act]:
    declared = [act for act, _ in of_kind(statements, tree.Act)]
    unique((act.name for act in declared), found)
    acts = {}
    for act in declared:
        entries = lower_entries(act.entries, read_amount, scope, found)
        if len(entries) == len(act.entries):
            acts[act.name.text] = Act(entries, act.name.span)
    return acts


def lower_entries(
    written: list[tree.Entry], read: NumberReader, scope: Scope, found: list[Diagnostic]
) -> tuple[Entry, ...]:
    """Those without a fault."""
    entries = []
    for proposition, amount in written:
        formula, number = scope.resolve(proposition, found), lower_number(amount, read, scope, found)
        if formula and number is not None:
            entries.append(Entry(formula, number, proposition.span))
    return tuple(entries)


def lower_number(
    amount: tree.Amount, read: NumberReader, scope: Scope, found: list[Diagnostic]
) -> Fraction | None:
    try:
        return read(number_text(amount, scope, found), amount.span)
    except DsmError as problem:
        found += (citing_params(fault, [amount], scope.params) for fault in problem.diagnostics)
        return None
