"""The view of an explanation."""

from typing import Any

from dsmc.decision.assessment import Omission, Why
from dsmc.diagnostics.words import listed, shortened
from dsmc.render.blocks import Block, Cell, Heading, Prop, Remark, TableBlock
from dsmc.render.structure import ROWS, hidden_rows

_DSMH = (
    "S1: the sources agree. S2: all their focal elements are empty. S3: they conflict, and the union gets it."
)


def blocks(why: Why, full: bool = False) -> list[Block]:
    most = None if full else ROWS
    kinds = list(next(iter(why.origins.values())))
    heaviest = set(sorted(why.origins, key=lambda text: -sum(why.origins[text].values()))[:most])
    rows: list[list[Cell]] = [
        [Prop(text), *(mass or None for mass in origin.values())]
        for text, origin in why.origins.items()
        if text in heaviest
    ]
    found: list[Block] = [Heading("Where the mass came from"), TableBlock(["focal element", *kinds], rows)]
    found += hidden_rows(len(why.origins) - len(rows))
    if "S1" in kinds:
        found.append(Remark(_DSMH))
    if why.products:
        found += [Heading("The largest conflicting products"), _products(why)]
    if why.pairs:
        pairs = sorted(why.pairs, key=lambda pair: -pair.conflict)[:most]
        rows = [[" and ".join(pair.sources), pair.conflict, pair.distance] for pair in pairs]
        found += [
            Heading("Conflict between pairs of sources"),
            TableBlock(["sources", "conflict", "distance"], rows),
        ]
        found += hidden_rows(len(why.pairs) - len(pairs))
    if why.without:
        found += [Heading("Leaving out one source"), *_omissions(why.without, most)]
    return found + _shares(why)


def _omissions(without: list[Omission], most: int | None) -> list[Block]:
    shown = sorted(without, key=lambda each: not (each.changed or each.act_changed))[:most]
    header = ["without", "conflict", "decision", "changed"]
    rows: list[list[Cell]] = []
    for source, decision, changed, conflict in shown:
        decided = "undefined" if decision is None else listed(decision) or "none"
        rows.append([source, conflict, decided, "yes" if changed else "no"])
    if any(each.best_acts for each in without):
        header += ["best act", "changed"]
        for row, each in zip(rows, shown, strict=True):
            row += [listed(each.best_acts, "or") or "none", "yes" if each.act_changed else "no"]
    return [TableBlock(header, rows), *hidden_rows(len(without) - len(shown))]


def _shares(why: Why) -> list[Block]:
    if why.shares_of is None:
        return []
    heading = Heading(f"What each source adds to P({why.shares_of})")
    if why.shares is None:
        return [heading, Remark(f"Left out: {why.shares_left_out}.")]
    rows: list[list[Cell]] = [[name, share] for name, share in why.shares.items()]
    remark = Remark("These are Shapley values: they add up to P, less the P that there is with no evidence.")
    return [heading, TableBlock(["source", "share"], rows), remark]


def _products(why: Why) -> TableBlock:
    """A product that is shared takes a row for each share."""
    few = len(why.sources) <= 6
    split = any(len(product.went_to) > 1 for product in why.products)
    rows: list[list[Cell]] = []
    for focal, mass, went_to in why.products:
        tally = ", ".join(f"{focal.count(text)} × {text}" for text in dict.fromkeys(focal))
        start: list[Cell] = [*map(Prop, focal), mass] if few else [shortened(tally, 200), mass]
        for text, share in went_to.items() or [("", None)]:
            row: list[Cell] = [*start, Prop(text) if text else "discarded"]
            rows.append([*row, share] if split else row)
            start = [""] * len(start)
    header = [*(why.sources if few else ["focal elements"]), "product", "went to"]
    return TableBlock([*header, "share"] if split else header, rows)


def as_json(why: Why) -> dict[str, Any]:
    return {
        "sources": why.sources,
        "origins": why.origins,
        "products": [product._asdict() for product in why.products],
        "pairs": [pair._asdict() for pair in why.pairs],
        "without": [
            each._asdict() | {"best_acts": each.best_acts, "act_changed": each.act_changed}
            for each in why.without
        ],
        "shares": why.shares,
        "shares_of": why.shares_of,
    }
