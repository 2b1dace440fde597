"""The view of an explanation."""

from typing import Any

from dsmc.decision.assessment import Why
from dsmc.diagnostics.words import listed, shortened
from dsmc.render.blocks import Block, Cell, Heading, Prop, Remark, Table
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
    found: list[Block] = [Heading("Where the mass came from"), Table(["focal element", *kinds], rows)]
    found += [*hidden_rows(len(why.origins) - len(rows)), *[Remark(_DSMH)] * ("S1" in kinds)]
    if why.products:
        found += [Heading("The largest conflicting products"), _products(why)]
    if why.pairs:
        pairs = sorted(why.pairs, key=lambda pair: -pair.conflict)[:most]
        rows = [[" and ".join(pair.sources), pair.conflict, pair.distance] for pair in pairs]
        found += [
            Heading("Conflict between pairs of sources"),
            Table(["sources", "conflict", "distance"], rows),
        ]
        found += hidden_rows(len(why.pairs) - len(pairs))
    if why.without:
        omissions = sorted(why.without, key=lambda omission: not omission.changed)[:most]
        rows = [
            [
                source,
                conflict,
                "undefined" if decision is None else listed(decision) or "none",
                "yes" if changed else "no",
            ]
            for source, decision, changed, conflict in omissions
        ]
        found += [
            Heading("Leaving out one source"),
            Table(["without", "conflict", "decision", "changed"], rows),
        ]
        found += hidden_rows(len(why.without) - len(omissions))
    return found


def _products(why: Why) -> Table:
    """A product that is shared takes a row for each share."""
    few = len(why.sources) <= 6
    split = any(len(product.went_to) > 1 for product in why.products)
    rows: list[list[Cell]] = []
    for focal, mass, went_to in why.products:
        tally = ", ".join(f"{focal.count(text)} × {text}" for text in dict.fromkeys(focal))
        start: list[Cell] = [*map(Prop, focal), mass] if few else [shortened(tally, 200), mass]
        for text, share in went_to.items() or [("", None)]:
            rows.append([*start, Prop(text) if text else "discarded", *[share] * split])
            start = [""] * len(start)
    return Table(
        [*(why.sources if few else ["focal elements"]), "product", "went to", *["share"] * split], rows
    )


def as_json(why: Why) -> dict[str, Any]:
    return {
        "sources": why.sources,
        "origins": why.origins,
        "products": [product._asdict() for product in why.products],
        "pairs": [pair._asdict() for pair in why.pairs],
        "without": [omission._asdict() for omission in why.without],
    }
