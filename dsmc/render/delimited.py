"""One table as CSV."""

import csv
import io

from dsmc.diagnostics.words import inert, printable
from dsmc.render.blocks import Cell, Prop, TableBlock, shown


def document(table: TableBlock) -> str:
    out = io.StringIO()
    rows = (table.header, *table.rows, *table.footer)
    csv.writer(out, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def _cell(cell: Cell) -> object:
    if isinstance(cell, str | Prop):
        return inert(printable(cell.text if isinstance(cell, Prop) else cell))
    return cell if cell is None or isinstance(cell, int | float) else shown(cell)
