"""What the prover reports, against listing every part."""

import re

import naive
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MODELS, ROOT, codes

import dsmc

FAULTY = sorted((ROOT / "tests" / "faulty").glob("*.dsm"))


def diagnostics(text):
    try:
        return dsmc.compile(text).diagnostics
    except dsmc.DsmError as problem:
        return problem.diagnostics


def cited(diagnostic):
    return sorted({diagnostic.line, *(note.line for note in diagnostic.related)})


def is_minimal(oracle, lines, forced):
    """Whether the constraints on these lines force a fact, and no fewer of them do."""

    def enough(chosen):
        return forced(naive.Model(oracle.frame, [oracle.constraints[line - 2] for line in chosen]))

    return enough(lines) and not any(enough(set(lines) - {line}) for line in lines)


@pytest.mark.parametrize("path", FAULTY, ids=lambda path: path.stem)
def test_faulty_models(path):
    """Each line that ends in `# expect CODE: words` gets that diagnostic, and no other line gets any."""
    text = path.read_text("utf-8")
    marks = [(n, line.partition("# expect ")[2]) for n, line in enumerate(text.split("\n"), 1)]
    expected = [(number, *mark.partition(": ")[::2]) for number, mark in marks if mark]
    found = diagnostics(text)
    assert [(each.line, each.code) for each in found] == [(line, code) for line, code, _ in expected]
    for each, (*_, words) in zip(found, expected, strict=True):
        assert each.help
        assert words in f"{each.message}; {each.help}"


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_example_models_are_clean(path):
    expected = {"empty-hypothesis", "empty-focal-element"} if path.stem == "dynamic" else set()
    assert set(codes(dsmc.load(path))) == expected


@settings(max_examples=200)
@given(strategies.models(largest=5, most_constraints=7, consistent=False))
def test_warnings_and_degenerate_models(oracle):
    found = diagnostics(repr(oracle))
    if not oracle.total:
        assert [each.code for each in found] == ["inconsistent"]
        assert is_minimal(oracle, cited(found[0]), lambda model: not model.total)
        return

    empty = [each for each in found if each.code == "empty-hypothesis"]
    names = [each.message.split("`")[1] for each in empty]
    assert set(names) == {name for name in oracle.frame if not oracle.element(name)}
    for name, each in zip(names, empty, strict=True):
        assert is_minimal(oracle, cited(each), lambda model, name=name: not model.element(name))

    equal = {frozenset(each.message.split("`")[1::2]) for each in found if each.code == "equal-hypotheses"}
    groups = {
        frozenset(n for n in oracle.frame if oracle.element(n) == x)
        for x in map(oracle.element, oracle.frame)
        if x
    }
    assert equal == {group for group in groups if len(group) > 1}

    redundant = {each.line - 2 for each in found if each.code == "redundant-constraint"}
    kept = [number + 2 for number in range(len(oracle.constraints)) if number not in redundant]
    assert is_minimal(oracle, kept, lambda model: model.total == oracle.total)


@settings(max_examples=150)
@given(strategies.models(largest=5, most_constraints=5), st.data())
def test_queries_and_assertions(oracle, data):
    left, right = (data.draw(strategies.propositions(oracle.frame)) for _ in range(2))

    def same(model):
        return model.element(left) == model.element(right)

    model = dsmc.compile(repr(oracle))
    assert model.implies(f"{left} <= {right}") == (oracle.element(left) <= oracle.element(right))
    answer = model.query(f"{left} = {right}")
    errors = [each for each in diagnostics(f"{oracle}\n{left} != {right}") if each.severity == "error"]
    assert answer.holds == same(oracle) == bool(errors) != model.implies(f"{left} != {right}")
    if answer.holds:
        assert is_minimal(oracle, answer.because, same)
        assert errors[0].line == len(oracle.constraints) + 2
        assert is_minimal(oracle, cited(errors[0])[:-1], same)
    else:
        assert frozenset(answer.witness) in oracle.element(left) ^ oracle.element(right)


def test_each_assertion_may_have_its_own_witness():
    assert dsmc.compile("frame a, b; shafer; a != empty; b != empty").part_count == 2


def test_an_inconsistency_reads_as_an_argument():
    text = "frame penguin, bird, fish, cat\npenguin <= bird\ncat & fish = empty\nexclusive bird, fish\n"
    with pytest.raises(dsmc.DsmError) as caught:
        dsmc.compile(f"{text}penguin & fish != empty", name="zoo.dsm")
    assert str(caught.value).splitlines() == [
        "error[inconsistent]: these 3 statements cannot all hold",
        " --> zoo.dsm:5:1",
        "  |",
        "2 | penguin <= bird",
        "  | --------------- every penguin is a bird",
        "4 | exclusive bird, fish",
        "  | -------------------- nothing is both bird and fish",
        "5 | penguin & fish != empty",
        "  | ^^^^^^^^^^^^^^^^^^^^^^^ but this needs something that is both penguin and fish",
        "  = help: remove or weaken one of them",
    ]


def test_an_empty_hypothesis_is_not_buried(cli):
    lines = ["frame h1..h400, x", "shafer", *(f"h{i} & h{i + 1} = empty" for i in range(1, 399)), "x <= h400"]
    (empty,) = [each for each in diagnostics("\n".join(lines)) if each.code == "empty-hypothesis"]
    assert cited(empty) == [2, 401]
    shown = cli("compile", "-", stdin="\n".join(lines)).out
    assert re.search(r"forced empty +x(, h\d+ & h\d+){6}, … [\d,]+ more", shown)
