"""Arrays, hidden variables and many cases at once, held to listing every joint state and to closed forms."""

import gc
import weakref
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from listing import Listing
from support import ROOT, refused

import dsmc
from dsmc.compiler.loading import from_text
from dsmc.logic.formula import TOTAL, is_inside
from dsmc.network import cases
from dsmc.network.case_answers import answer_cases
from dsmc.network.cases import CaseEvidence, propagate_cases
from dsmc.network.exact import propagate
from dsmc.network.query import PLAIN
from dsmc.network.statements import NetworkStatement
from dsmc.network.valuations import TotalConflict
from dsmc.runtime.limits import Limits


class Mixed(Listing):
    """Most variables have a table of probabilities. Some have rows with ignorance, or nothing."""

    def __init__(self, seed):
        self.declare(seed, variables=4 + seed % 2)
        dice, names = self.dice, list(self.values)
        for number, name in enumerate(names):
            kinds = ["table", "table", "table", "sources"] + (
                ["vague", "nothing"] if number > seed % 4 else []
            )
            if (kind := dice.choice(kinds)) != "nothing":
                most = 2 if number < 3 and seed % 4 > 1 else 1
                self.rows(name, dice.sample(names[:number], min(number, dice.randint(1, most))), kind)
        for _ in range(dice.randrange(3)):
            (self.constraint if dice.random() < 0.3 else self.source)()

    def rows(self, name, parents, kind):
        lines = []
        for state in product(*map(self.values.get, parents)):
            literals = list(map(self.literal, parents, state))
            condition = " & ".join(text for text, _ in literals) or "total"
            otherwise = self.total - self.total.intersection(*(states for _, states in literals))
            outcomes = dict(self.literal(name, value) for value in self.dice.sample(self.values[name], 2))
            if kind == "vague":
                outcomes.popitem()
                outcomes["total"] = self.total
            if kind == "sources":
                self.weigh(
                    {otherwise | states: f"{condition} => {text}" for text, states in outcomes.items()}
                )
                continue
            weights = {text: self.dice.randint(1, 9) for text in outcomes}
            entries = ", ".join(f"{text.removeprefix(name + '.')}: {w}" for text, w in weights.items())
            lines.append(f"{condition}: {{ {entries} }}")
            whole = sum(weights.values())
            self.tables.append(
                {otherwise | outcomes[text]: Fraction(w, whole) for text, w in weights.items()}
            )
        if lines:
            self.lines.append(f"conditional {name} normalize {{ {', '.join(lines)} }}")

    def compiled(self, **limits):
        return from_text("\n".join(self.lines), "<model>", Limits(**limits), lint=False)

    def focal_elements(self):
        """Of a source on one variable or, seldom, on two."""
        names = self.dice.sample(list(self.values), self.dice.choice([1, 1, 1, 2]))
        if self.dice.random() < 0.5:
            return [self.literal(names[0], value) for value in self.values[names[0]]]
        return [self.proposition(names), self.proposition(names), ("total", self.total)]

    def shares(self, count):
        """Half are findings."""
        weights = [self.dice.randint(1, 9) for _ in range(count)]
        if self.dice.random() < 0.5:
            weights = self.dice.sample([1] + [0] * (count - 1), count)
        return [Fraction(weight, sum(weights)) for weight in weights]

    def questions(self, model):
        """Each with a function from a joint state to the number of its bit."""

        def numbering(names):
            order = list(product(*(self.values[name] for name in names[::-1])))
            places = [list(self.values).index(name) for name in names[::-1]]
            return lambda state: order.index(tuple(state[place] for place in places))

        some = self.dice.sample(list(self.values), self.dice.choice([1, 2, len(self.values)]))
        found = {(name,): numbering([name]) for name in some}
        if self.dice.random() < 0.5:
            group = self.some()
            found[tuple(group)] = numbering(group)
        if self.dice.random() < 0.3:
            text, states = self.proposition(self.some())
            found[model.formula(text)] = lambda state: int(state not in states)
        return found

    def expected(self, evidence, questions):
        """The answers and the conflict, with more sources."""
        tables = [defaultdict(Fraction) for _ in evidence]
        for table, (focal, masses) in zip(tables, evidence, strict=True):
            for (_, states), mass in zip(focal, masses, strict=True):
                if mass:
                    table[states] += mass
        joint, conflict = self.joint(tables)
        answers = [defaultdict(Fraction) for _ in questions]
        for answer, number in zip(answers, questions.values(), strict=True):
            for states, mass in joint.items():
                answer[sum({1 << number(state) for state in states})] += mass
        return answers, conflict


def as_statement(model, focal, masses):
    claims = [is_inside(TOTAL, model.formula(text)) for text, _ in focal]
    return NetworkStatement("given", "", [pair for pair in zip(claims, masses, strict=True) if pair[1]], None)


def split_everything(monkeypatch):
    monkeypatch.setattr("dsmc.network.factors._NARROW", 2)
    monkeypatch.setattr("dsmc.network.factors._STATES_PER_NODE", 0)


def underflow_at_once(monkeypatch):
    monkeypatch.setattr("dsmc.network.numbers._LEAST", 2)


@pytest.mark.parametrize("seed", range(60))
def test_one_case_agrees_with_listing_every_state(seed, monkeypatch):
    if seed % 3 == 1:
        split_everything(monkeypatch)
    if seed % 5 == 2:
        underflow_at_once(monkeypatch)
    listing = Mixed(seed)
    model = listing.compiled()
    for sources in range(3):  # on one model, whose compiled network must not remember a case
        evidence = [
            (focal, listing.shares(len(focal)))
            for focal in (listing.focal_elements() for _ in range(sources))
        ]
        given, questions = [as_statement(model, *each) for each in evidence], listing.questions(model)
        answers, conflict = listing.expected(evidence, questions)
        if conflict == 1:
            for exact in (True, False):
                with pytest.raises(TotalConflict):
                    propagate(model, given, list(questions), exact)
            continue
        assert propagate(model, given, list(questions), True) == (answers, conflict)
        floats, lost = propagate(model, given, list(questions), False)
        assert floats == [pytest.approx(each, rel=1e-12) for each in answers]
        assert lost == pytest.approx(conflict, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(100, 140))
def test_many_cases_agree_with_listing_every_state(seed, monkeypatch):
    monkeypatch.setattr(cases, "_MOST_CASES", 1 if seed % 7 == 0 else 4)  # one by one, or in two blocks
    if seed % 3 == 1:
        split_everything(monkeypatch)
    if seed % 5 == 2:
        underflow_at_once(monkeypatch)
    listing, count = Mixed(seed), 6
    model = listing.compiled()
    sources = [listing.focal_elements() for _ in range(3)]
    masses = [[listing.shares(len(focal)) for _ in range(count)] for focal in sources]
    for case in (1, 4):
        masses[0][case] = [np.nan] * len(sources[0])
    evidence = [
        CaseEvidence([model.formula(text) for text, _ in focal], np.array(rows, float).T)
        for focal, rows in zip(sources, masses, strict=True)
    ]
    questions = listing.questions(model)
    found = answer_cases(model, PLAIN, evidence, count, list(questions), ())
    for case in range(count):
        present = [(focal, rows[case]) for focal, rows in zip(sources, masses, strict=True)]
        answers, conflict = listing.expected(present[case in (1, 4) :], questions)
        assert found.impossible[case] == (conflict == 1)
        assert found.conflict[case] == pytest.approx(conflict, abs=1e-12)
        for (focal, array), answer in zip(found.answers, answers, strict=True):
            ours = {bits: mass for bits, mass in zip(focal, array[:, case], strict=True) if mass}
            assert ours == pytest.approx(answer, rel=1e-12)


def events(count, masses):
    names = [f"f{n}" for n in range(count)]
    sources = [f"source s{name} {{ {name}: 0.001, {masses.format(name)}: rest }}" for name in names]
    return names, "\n".join([f"variable top, f0..f{count - 1}", *sources, ""])


@pytest.mark.parametrize(("rest", "plausibility"), [("not {}", 1 - 0.999**300), ("total", 1)])
@pytest.mark.parametrize(
    "gate", ["top = {0}", "conditional top {{ {0}: {{ yes: 1 }}, not ({0}): {{ no: 1 }} }}"]
)
def test_an_or_of_many_events(gate, rest, plausibility):
    names, text = events(300, rest)
    model = dsmc.compile(text + gate.format(" | ".join(names)))
    top = model.infer(on="top")["top"]
    assert (top.belief("yes"), top.plausibility("yes")) == pytest.approx((1 - 0.999**300, plausibility))
    assert model.infer("top", on="f7")["f7"].belief("yes") == pytest.approx(0.001 / plausibility)


def test_wide_questions_findings_and_sources():
    names, text = events(40, "not {}")
    either, none = " | ".join(names), Fraction(999, 1000) ** 40
    assert dsmc.compile(text).infer(on="top", of=either, exact=True).readings[either] == (1 - none, 1 - none)
    assert dsmc.compile(text).infer(either, "top", exact=True).conflict == none
    # Each focal element is on another variable.
    one = dsmc.compile(f"variable f0..f39; source s normalize {{ {', '.join(f'{f}: 1' for f in names)} }}")
    inferred = one.infer("not f0", exact=True)
    assert (inferred["f1"]["yes"], inferred.conflict) == (Fraction(1, 39), Fraction(1, 40))


def clique(size):
    """Each pair of causes has an effect, so that all the causes are tied together."""
    lines = [f"variable c0..c{size - 1}"]
    lines += [f"conditional c{n} {{ total: {{ yes: 0.5, no: 0.5 }} }}" for n in range(size)]
    for b, a in combinations(range(size), 2):
        rows = f"c{a} & c{b}: {{ yes: 0.9, no: 0.1 }}, not (c{a} & c{b}): {{ no: 1 }}"
        lines += [f"variable e{a}_{b}", f"conditional e{a}_{b} {{ {rows} }}"]
    return from_text("\n".join(lines), "<model>", Limits(states=64), lint=False)


def test_what_cannot_affect_the_question_is_left_out_and_findings_take_no_room():
    model = clique(8)
    everything = [(name,) for name in model.program.variables]
    negative = [as_statement(model, [(f"not {name}", None)], [Fraction(1)]) for (name,) in everything[8:]]
    with refused("limit", "too wide"):
        propagate(model, negative, everything, False)
    effect = as_statement(model, [("e1_0", None)], [Fraction(1)])
    (answer,), conflict = propagate(model, [effect], [("e2_1",)], True)
    assert (answer, conflict) == ({1: Fraction(9, 20), 2: Fraction(11, 20)}, Fraction(31, 40))
    # A table of findings is answered too, case by case.
    findings = [
        CaseEvidence([model.formula(f"c{n}"), model.formula(f"not c{n}")], np.eye(2)) for n in range(4)
    ]
    focal, masses = answer_cases(model, PLAIN, findings, 2, everything, ()).answers[
        everything.index(("e7_0",))
    ]
    assert masses[focal.index(1)] == pytest.approx([0.45, 0])


def test_questions_that_are_too_wide_together_are_answered_in_groups():
    model = clique(8)
    everything = [(name,) for name in model.program.variables]
    effect = as_statement(model, [("e1_0", None)], [Fraction(1)])
    answers, conflict = propagate(model, [effect], everything, True)
    causes = [1, 1, *[Fraction(1, 2)] * 6]
    effects = [causes[a] * causes[b] * Fraction(9, 10) for b, a in combinations(range(8), 2)]
    assert [answer[1] for answer in answers] == [*causes, 1, *effects[1:]]
    assert conflict == Fraction(31, 40)
    with refused("limit", "too wide"):  # one question cannot be halved
        propagate(model, [], [("c0",), tuple(f"c{n}" for n in range(8))], False)


def test_lists_take_over_where_arrays_are_past_a_limit():
    values = [f"v{n}" for n in range(400)]
    prior = ", ".join(f"x.{value}: 0.25" for value in values[:4])
    text = f"variable x {{ {', '.join(values)} }}; variable y; prior {{ {prior} }}"
    text += "; source rule { x.v0 => y: 0.5, total: rest }"
    # An array has a cell for each value of x, though only four have any mass.
    inferred = dsmc.compile(text, limits={"focal": 20}).infer(on="y")
    assert (inferred["y"]["yes"], inferred["y"]["total"]) == pytest.approx((1 / 8, 7 / 8))


def test_a_column_of_findings_needs_no_prior():
    rows = "a: { yes: 0.9, no: 0.1 }, not a: { yes: 0.2, no: 0.8 }"
    model = from_text(f"variable a, b, idle; conditional b {{ {rows} }}", "<model>", Limits())
    masses = np.eye(2)[:, [0, 1, 1, 0]]
    evidence = [CaseEvidence([model.formula(x), model.formula(f"not {x}")], masses) for x in ("a", "idle")]
    (block,) = propagate_cases(model, evidence, 4, [("b",), ("idle",)])
    assert block.answers[0].masses[0] == pytest.approx([0.9, 0.2, 0.2, 0.9])
    assert (block.answers[1].masses.tolist(), block.conflict.tolist()) == (masses.tolist(), [0] * 4)


def test_blocks_shrink_until_they_are_within_the_limits():
    text = (ROOT / "models" / "pump.dsm").read_text()
    support = np.linspace(0, 1, 600)
    results = []
    for limits in (Limits(), Limits(focal=40)):
        model = from_text(text, "pump", limits)
        evidence = CaseEvidence([model.formula("shaking"), TOTAL], np.array([support, 1 - support]))
        blocks = list(propagate_cases(model, [evidence], 600, [("bearing",)]))
        results.append((len(blocks), np.concatenate([block.conflict for block in blocks])))
    assert results[0][0] == 1 < results[1][0]
    assert results[1][1] == pytest.approx(results[0][1])


def test_probabilities_too_small_for_floats_still_count():
    """200 findings make `ill` 1e-600 times as likely as not, and a last one rules the opposite out."""
    rows = "{ ill: { yes: 0.001, no: 0.999 }, not ill: { yes: 1 } }"
    lines = ["variable ill, proof, t1..t200; prior { ill: 0.5, not ill: 0.5 }"]
    lines += [f"conditional t{n} {rows}" for n in range(1, 201)]
    lines += ["conditional proof { ill: { yes: 0.5, no: 0.5 }, not ill: { no: 1 } }"]
    model = from_text("\n".join(lines), "<model>", Limits(), lint=False)
    findings = [CaseEvidence([model.formula(f"t{n}")], np.ones((1, 5))) for n in range(1, 201)]
    findings.append(CaseEvidence([model.formula("proof")], np.array([[1, 1, np.nan, 1, 1]])))
    (block,) = propagate_cases(model, findings, 5, [("ill",)])
    assert block.answers[0].masses.tolist() == [[1, 1, 0, 1, 1], [0, 0, 1, 0, 0]]
    assert not block.impossible.any()
    given = [as_statement(model, [(name, None)], [Fraction(1)]) for name in list(model.program.variables)[1:]]
    assert propagate(model, given, [("ill",)], False) == ([{1: 1}], 1)


def test_a_small_conflict_keeps_its_digits_with_probabilities():
    priors = "; ".join(f"source s{x} {{ {x}: 1e-9, not {x}: rest }}" for x in "ab")
    model = dsmc.compile(f"variable a, b; {priors}")
    assert model.infer("not (a & b)").conflict == pytest.approx(1e-18, rel=1e-9, abs=0)
    assert model.infer().conflict == 0


def test_what_is_compiled_goes_with_its_model():
    model = clique(3)
    propagate(model, [], [("c0",)], False)
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
