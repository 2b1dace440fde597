"""The definitions, word for word: every part is listed, and every tuple of focal elements is visited.

A part is a frozenset of names, and an element of the lattice is a frozenset of parts.
"""

import ast
from collections import defaultdict
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product
from math import prod, sqrt
from operator import and_, or_

EMPTY = frozenset()


def subsets(items):
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


@cache
def holds(text, part):
    def walk(node):
        if isinstance(node, ast.Name):
            return node.id == "total" or node.id in part
        return (and_ if isinstance(node.op, ast.BitAnd) else or_)(walk(node.left), walk(node.right))

    return walk(ast.parse(text.strip(), mode="eval").body)


def satisfies(constraint, part):
    if constraint == "shafer":
        return len(part) == 1
    if constraint.startswith("exclusive "):
        return sum(holds(each, part) for each in constraint.removeprefix("exclusive ").split(",")) <= 1
    if "<=" in constraint:
        inner, outer = constraint.split("<=")
        return holds(inner, part) <= holds(outer, part)
    left, right = constraint.split("=")
    return holds(left, part) == holds(right, part)


class Model:
    def __init__(self, frame, constraints=()):
        self.frame, self.constraints = list(frame), list(constraints)
        self.total = frozenset(
            part
            for part in subsets(self.frame)
            if part and all(satisfies(each, part) for each in constraints)
        )

    def __repr__(self):
        return "\n".join([f"frame {', '.join(self.frame)}", *self.constraints])

    def element(self, text):
        return frozenset(part for part in self.total if holds(text, part))

    def meet(self, names):
        return frozenset(part for part in self.total if part >= set(names))

    def lattice(self):
        elements = {EMPTY}
        for part in self.total:
            elements |= {element | self.meet(part) for element in elements}
        return elements

    def impossible(self):
        empty = [names for names in subsets(self.frame) if not self.meet(names)]
        return {names for names in empty if not any(other < names for other in empty)}

    def inclusions(self):
        pairs = product(self.frame, repeat=2)
        return {(a, b) for a, b in pairs if a != b and EMPTY < self.element(a) <= self.element(b)}

    def most_specific(self):
        regions = {name: self.element(name) for name in self.frame if self.element(name)}
        return [name for name in regions if not any(other < regions[name] for other in regions.values())]

    def spell(self, element):
        if element in (EMPTY, self.total):
            return "total" if element else "empty"
        terms = []
        while uncovered := element.difference(*map(self.meet, terms)):
            least = min(uncovered, key=lambda part: sum(2 ** self.frame.index(name) for name in part))
            term = [name for name in self.frame if name in least]
            for name in term[::-1]:
                if self.meet(set(term) - {name}) <= element:
                    term.remove(name)
            terms.append(term)
        for term in terms[::-1]:
            if EMPTY.union(*(self.meet(other) for other in terms if other is not term)) == element:
                terms.remove(term)
        terms.sort(key=lambda term: [self.frame.index(name) for name in term])
        return " | ".join(" & ".join(term) for term in terms)

    def spelt(self, masses):
        return {self.spell(element): mass for element, mass in masses.items()}

    def scope(self, text):
        """u(X): the union of the hypotheses that occur in X's minimal form in the free model."""
        free = Model(self.frame).element(text)
        minimal = [part for part in free if not any(other < part for other in free)]
        return EMPTY.union(*(self.element(name) for part in minimal for name in part))


def fuse(model, sources, rule):
    """The masses and the conflict; None where the rule is undefined. A source maps texts to masses."""
    if rule == "dsmc":
        return fuse(Model(model.frame), sources, "smets")
    if rule in ("average", "murphy"):
        mean = defaultdict(Fraction)
        for source in sources:
            for text, mass in source.items():
                mean[text] += mass / len(sources)
        if rule == "murphy":
            return fuse(model, [summed(model, mean)] * len(sources), "dempster")
        return fuse(model, [mean], "disjunctive")
    if rule in ("pcr1", "pcr2", "pcr3", "pcr4"):
        return early_pcr(model, sources, rule)
    if rule.startswith("pcr"):
        sources = [summed(model, source) for source in sources]

    fused, conflict = defaultdict(Fraction), 0
    listed = [[(model.element(x), m, model.scope(x)) for x, m in source.items() if m] for source in sources]
    for chosen in product(*listed):
        elements, masses, scopes = zip(*chosen, strict=True)
        mass, meet, union = prod(masses), reduce(and_, elements), reduce(or_, elements)
        if rule == "disjunctive" or meet:
            fused[union if rule == "disjunctive" else meet] += mass
            continue
        conflict += mass
        if rule.startswith("pcr") and union:
            weigh = sum if "6" in rule else prod
            sharing = kept(set(elements) - {EMPTY}) if "plus" in rule else set(elements) - {EMPTY}
            weights = {x: weigh(m for y, m, _ in chosen if y == x) for x in sharing}
            for element, weight in weights.items():
                fused[element] += mass * weight / sum(weights.values())
        elif rule != "dempster":
            hybrid = union or reduce(or_, scopes) or model.total
            fused[{"smets": EMPTY, "yager": model.total, "dubois_prade": union}.get(rule, hybrid)] += mass
    if not fused:
        return None
    whole = sum(fused.values())
    return {x: mass / whole for x, mass in fused.items()}, None if rule == "disjunctive" else conflict


def early_pcr(model, sources, rule):
    listed = [[(model.element(x), m, model.scope(x)) for x, m in source.items() if m] for source in sources]
    columns, agreed, conflicts = defaultdict(Fraction), defaultdict(Fraction), []
    for element, mass, _ in (each for source in listed for each in source):
        columns[element] += mass
    for chosen in product(*listed):
        elements, masses, _ = zip(*chosen, strict=True)
        if meet := reduce(and_, elements):
            agreed[meet] += prod(masses)
            continue
        present = set(elements) - {EMPTY, model.total}
        least = {x for x in present if not any(y < x for y in present)}
        conflicts.append((prod(masses), least, EMPTY.union(*(u for x, _, u in chosen if not x))))

    fused, scopes = agreed.copy(), EMPTY.union(*(scope for *_, scope in conflicts))
    for mass, least, scope in conflicts:
        involved = {x for _, others, _ in conflicts for x in others}
        recipients = {"pcr1": set(columns) - {EMPTY}, "pcr2": involved}.get(rule, least)
        weights = agreed if rule == "pcr4" and recipients <= agreed.keys() else columns
        for element in recipients:
            fused[element] += mass * weights[element] / sum(weights[x] for x in recipients)
        if not recipients:
            fused[{"pcr3": scope or model.total, "pcr4": model.total}.get(rule, scopes)] += mass
    return dict(fused), sum(mass for mass, *_ in conflicts)


def distance(one, other):
    gap = {x: one.get(x, 0) - other.get(x, 0) for x in {*one, *other}}
    alike = {(x, y): Fraction(len(x & y), len(x | y)) if x | y else 1 for x in gap for y in gap}
    return sqrt(sum(gap[x] * gap[y] * likeness for (x, y), likeness in alike.items()) / 2)


def deng(model, sources):
    masses = [fuse(model, [source], "smets")[0] for source in sources]
    support = [Fraction(sum(1 - distance(one, two) for two in masses if two is not one)) for one in masses]
    weights = support if any(support) else [1] * len(sources)
    mean = defaultdict(Fraction)
    for source, weight in zip(sources, weights, strict=True):
        for text, mass in source.items():
            mean[text] += mass * weight / sum(weights)
    return fuse(model, [summed(model, mean)] * len(sources), "dempster")


def cautious(model, sources):
    """Denœux's formula for the weights, over all sets of parts: w(A) = ∏ q(B)^±1, over the B that hold A."""
    sets = subsets(model.total)

    def weight(masses, a):
        commonality = {b: sum(m for x, m in masses.items() if x >= b) for b in sets if b >= a}
        return prod(q if len(b - a) % 2 else 1 / q for b, q in commonality.items())

    masses, fused = [fuse(model, [source], "smets")[0] for source in sources], {model.total: Fraction(1)}
    for a in sets[:-1]:
        least, before, fused = min(weight(each, a) for each in masses), fused, defaultdict(Fraction)
        for x, mass in before.items():
            fused[x] += mass * least
            fused[x & a] += mass * (1 - least)
    conflict = fused.pop(EMPTY, 0)
    return {x: mass / (1 - conflict) for x, mass in fused.items() if mass}, conflict


def summed(model, source):
    merged = defaultdict(Fraction)
    for text, mass in source.items():
        merged[model.spell(model.element(text)) if model.element(text) else text] += mass
    return merged


def kept(elements):
    chosen = []
    for x in sorted(elements, key=len, reverse=True):
        if any(len(y) > len(x) for y in chosen) or any(len(y) <= len(x) and not y <= x for y in elements):
            chosen.append(x)
    return chosen or [min(elements, key=len)]


def belief(masses, element):
    return sum(mass for focal, mass in masses.items() if focal and focal <= element)


def plausibility(masses, element):
    return sum(mass for focal, mass in masses.items() if focal & element)


def pignistic(masses, element):
    return _shared_out(masses, element, lambda part: 1)


def dsmp(masses, element, epsilon=Fraction(1, 1000)):
    return _shared_out(masses, element, lambda part: epsilon + masses.get(frozenset([part]), 0))


def best(masses, candidates, by="pignistic", pessimism=Fraction(1, 2)):
    """The names of the best candidates, which map names to elements."""
    if not any(masses):
        return []
    bel, pl = ({name: f(masses, x) for name, x in candidates.items()} for f in (belief, plausibility))
    if by == "dominance":
        return [name for name in candidates if not any(pl[name] < other for other in bel.values())]
    if by == "hurwicz":
        scores = {name: pessimism * bel[name] + (1 - pessimism) * pl[name] for name in candidates}
    else:
        scores = {name: globals()[by](masses, element) for name, element in candidates.items()}
    return [name for name in scores if scores[name] == max(scores.values())]


def expected_utility(model, masses, act):
    """An act maps texts to utilities. A part is worth the first that holds in it."""
    utility = {part: next(u for text, u in act.items() if holds(text, part)) for part in model.total}
    return sum(pignistic(masses, frozenset([part])) * utility[part] for part in model.total)


def _shared_out(masses, element, weight):
    focal = {x: mass for x, mass in masses.items() if x}
    if not focal:
        return None
    shares = (mass * sum(map(weight, x & element)) / sum(map(weight, x)) for x, mass in focal.items())
    return sum(shares) / sum(focal.values())
