"""Puts the rows of a table in order of case and time. Each time of a case is then one case of the stack."""

from dataclasses import replace

import numpy as np

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import shortened
from dsmc.tables.cells import by_position
from dsmc.tables.numbering import numbered
from dsmc.tables.stack import Stack
from dsmc.tables.table import Faults, Tracks, Truth
from dsmc.tables.times import Instants, TimeError, instants


def in_order_of_time(stack: Stack) -> tuple[Stack, Tracks]:
    keys, when = by_position(stack.cases), _instants(stack)
    track = numbered(keys[:, :-1])[0] if keys.width > 1 else np.zeros(len(keys), np.int64)
    order = np.argsort(track.astype(np.min_scalar_type(track.max())), kind="stable")
    starts = np.diff(track[order], prepend=-1) > 0
    if not (starts[1:] | (when[order][1:] > when[order][:-1])).all():  # a log is mostly in order already
        order = np.lexsort([when, track])
    # `1` and `1.0` are one time.
    fresh = starts | np.append(True, when[order][1:] != when[order][:-1])
    step, firsts = np.empty_like(order), order[fresh]
    step[order] = np.cumsum(fresh) - 1

    faults = Faults(len(firsts))
    faults.diagnostics, faults.more = stack.faults.diagnostics, stack.faults.more
    faults.bad[step[stack.faults.bad]] = True
    truth = stack.truth and Truth(
        stack.truth.formulas, np.maximum.reduceat(stack.truth.codes[order], fresh.nonzero()[0])
    )
    ordered = replace(stack, cases=stack.cases[firsts], case=step[stack.case], faults=faults, truth=truth)
    return ordered, Tracks(starts[fresh], when[firsts])


def _instants(stack: Stack) -> Instants:
    times = stack.cases.to_series(-1).alias("0")
    if times.null_count() == len(times):
        return np.zeros(len(times))
    # A blank time is a fault already. It stands apart, so that no other is dropped with it.
    blank = times.is_null().to_numpy()
    times = times.fill_null(strategy="backward").fill_null(strategy="forward") if blank.any() else times
    codes, firsts = numbered(times.to_frame())
    try:
        when = instants(times.gather(firsts))[codes]
    except TimeError as problem:
        position, what, help = problem.args
        case = np.flatnonzero((codes == position) & ~blank)[:1]
        sheet, (row,) = stack.sheet, stack.first_rows(case)
        message = f"{sheet.where(row, sheet.key_columns[-1])}: `{shortened(str(times[int(case[0])]))}` {what}"
        raise fault("time", message, sheet.note(row, sheet.key_columns[-1]), help=help) from None
    when[blank] = when.min() - 1
    return when
