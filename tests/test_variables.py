"""Variables, `not` and `=>`, against listing every state."""

import pickle
from itertools import product

import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from support import codes, refused

import dsmc
from dsmc.compiler.loading import from_text
from dsmc.render.blocks import Prop
from dsmc.runtime.limits import Limits

VALUES = {"p": ["yes", "no"], "q": ["yes", "no"], "x": ["a", "b", "c"], "y": ["a", "b", "c", "d", "e"]}
DECLARED = "variable p, q\nvariable x { a, b, c }\nvariable y { a, b, c, d, e }\n"
STATES = frozenset(product(*([f"{name}.{value}" for value in values] for name, values in VALUES.items())))
WEATHER = "variable weather { sun, rain, snow }\nvariable wet, late\nweather.rain => wet\n"


def holding(value):
    return frozenset(state for state in STATES if value in state)


def compound(smaller):
    """Each proposition is its text and the states in which it holds."""

    def pair(sign, combine):
        return st.builds(lambda a, b: (f"({a[0]} {sign} {b[0]})", combine(a[1], b[1])), smaller, smaller)

    return st.one_of(
        smaller.map(lambda a: (f"not {a[0]}", STATES - a[1])),
        pair("&", frozenset.intersection),
        pair("|", frozenset.union),
        pair("=>", lambda a, b: (STATES - a) | b),
    )


ATOMS = [(value, holding(value)) for value in sorted(set().union(*STATES))] + [("p", holding("p.yes"))]
PROPOSITIONS = st.recursive(st.sampled_from(ATOMS), compound, max_leaves=4)
RULES = st.builds(lambda a, b: (f"{a[0]} => {b[0]}", (STATES - a[1]) | b[1]), PROPOSITIONS, PROPOSITIONS)


def surviving(rules):
    return STATES.intersection(*(states for _, states in rules))


@settings(max_examples=100)
@given(st.lists(RULES, max_size=5), PROPOSITIONS, st.sampled_from([1, 32]))
def test_models_and_their_warnings(monkeypatch, rules, proposition, samples):
    monkeypatch.setattr("dsmc.compiler.checks._SAMPLES", samples)  # with one, most values are in no sample
    (text, states), total = proposition, surviving(rules)
    written = DECLARED + "".join(f"{rule}\n" for rule, _ in rules) + f"source s {{ {text}: 1 }}"
    if not total:
        with refused("inconsistent"):
            dsmc.compile(written)
        return
    model = dsmc.compile(written)
    assert {frozenset(part) for part in model.parts} == set(map(frozenset, total))
    element = model.proposition(text)
    assert (element.cardinality, (~element).cardinality) == (len(states & total), len(total - states))
    assert not element & ~element
    assert model.proposition(str(element)) == element
    assert not any(word in str(element) for word in (".yes", ".no", '"'))

    found = codes(model)
    assert found.count("empty-hypothesis") == sum(not holding(value) & total for value in model.frame)
    varying = [
        holding(value) & total for value in model.frame if frozenset() < holding(value) & total < total
    ]
    assert ("equal-hypotheses" in found) == (len(set(varying)) < len(varying))
    assert ("empty-focal-element" in found) == (not states & total)
    redundant = {each.line - 4 for each in model.diagnostics if each.code == "redundant-constraint"}
    assert redundant <= set(range(len(rules)))
    kept = [rule for number, rule in enumerate(rules) if number not in redundant]
    assert surviving(kept) == total
    assert all(surviving(kept[:number] + kept[number + 1 :]) != total for number in range(len(kept)))


@settings(max_examples=100)
@given(strategies.models(largest=4), st.data())
def test_a_complement_in_a_frame(oracle, data):
    text = data.draw(strategies.propositions(oracle.frame))
    inside, model = oracle.element(text), dsmc.compile(repr(oracle))
    apart = [name for name in oracle.frame if not oracle.element(name) & inside]
    if inside.union(*map(oracle.element, apart)) == oracle.total:
        assert model.proposition(f"not {text}") == model.proposition(" | ".join(["empty", *apart]))
        assert ~model.proposition(text) == model.proposition(f"¬{text}")
    else:
        with refused("complement", "the part that is"):
            model.proposition(f"not {text}")


def test_not_may_stand_anywhere_in_a_frame():
    model = dsmc.compile(
        "frame a, b, c, d\nsource s { rest: 0.5, a => b: 0.5 }\nlet rest = not (a | b)\nrest <= not d\nshafer"
    )
    assert dict(model.sources["s"]) == {"c": 0.5, "b | c": 0.5}
    assert model.part_count == 3


def test_an_assumption_does_not_change_what_not_was_written_as():
    model = dsmc.compile("frame a, b, c; shafer; source s { not c: 0.5, total: 0.5 }").constrain("c = empty")
    assert dict(model.fuse(rule="dsmc")) == {"a | b": 0.5, "total": 0.5}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("not p & q", "(not p) & q"),
        ("p | q => x.a & y.a", "not (p | q) | (x.a & y.a)"),
        ("p => q => x.a", "not p | not q | x.a"),
        ("~p -> ¬q", "p | q.no"),
        ("NOT not p ⇒ !q → empty", "p.no | q"),
        ("p =>\n q", 'not "p.yes" | "q"."yes"'),
    ],
)
def test_precedence_and_signs(written, meant):
    model = dsmc.compile(DECLARED)
    assert model.proposition(written) == model.proposition(meant)


def test_an_implication_is_a_constraint_in_any_model():
    model = dsmc.compile("frame a, b, c; a => b => c")
    assert model.part_count == 6
    assert model.implies("a & b => c")
    assert not model.implies("a => c")


def test_lists_and_ranges():
    model = dsmc.compile('variable x1..x2, "a b" { d0..d1, "2" }\nvariable wet { no, yes }')
    assert model.frame[:4] == ("x1.d0", "x1.d1", "x1.2", "x2.d0")
    assert str(model.proposition('"a b"."2" & wet.no')) == '"a b"."2" & not wet'


@pytest.mark.parametrize("word", ["not", "rule", "sensor", "variable", "temperature"])
def test_a_keyword_is_still_a_name(word):
    model = dsmc.compile(
        f'frame {word}, "a.b"\n{word} <= "a.b"\nlet x = "a.b" & {word}\n'
        f"source {word} reliability 1 {{\n{word}: 0.5\ntotal: rest }}\n"
        f"fuse f = dsmh({word})\nact {word} {{ total: 1 }}"
    )
    assert dict(model.run()["f"]) == {word: 0.5, "total": 0.5}
    negated = ~dsmc.compile(f"variable {word}, b").proposition(f"{word} | b")
    assert str(negated) == f"not {word} & not b"
    assert negated.model.proposition(str(negated)) == negated


def test_an_inconsistency_is_in_the_users_words():
    with refused("inconsistent") as caught:
        dsmc.compile(WEATHER + "late => not wet\nlate & weather.rain != empty")
    assert [note.message for note in caught.value.diagnostics[0].related] == [
        "wet either holds or does not",
        "if weather.rain, then wet",
        "if late, then `not wet`",
    ]


def test_warnings_are_in_the_users_words_and_can_be_left_out():
    text = WEATHER + "late = total\nvariable damp\ndamp = wet"
    assert [each.message for each in dsmc.compile(text).diagnostics] == [
        "`not late` is forced to be empty",
        "`wet` and `damp` are forced to be equal",
    ]
    assert not from_text(text, "m", Limits(), lint=False).diagnostics
    with refused("inconsistent"):
        from_text(text + "\nlate = empty", "m", Limits(), lint=False)


def test_commands_speak_the_users_words(cli):
    for command in (["compile"], ["lattice"], ["query", "wet.no", "wet <= weather.rain"]):
        out = cli(command[0], "-", *command[1:], stdin="variable weather { sun, rain }; variable wet").out
        assert "not wet" in out
        assert "wet.yes" not in out
        assert '"' not in out


def test_a_queried_implication_is_a_relation_and_a_proposition(cli):
    answers = cli("query", "-", "weather.rain => wet", "late => wet", "--format", "json", stdin=WEATHER).json[
        "answers"
    ]
    assert answers[0] == {"holds": True, "because": [3], "canonical": "total", "cardinality": 10}
    assert (answers[1]["holds"], answers[1]["canonical"]) == (False, "wet | not late")
    assert not cli("query", "-", "a => b", "--format", "json", stdin="frame a, b").json["answers"][0]["holds"]


def test_saved_and_pickled_models_keep_their_variables(tmp_path):
    dsmc.compile(WEATHER).save(tmp_path / "m.json")
    model = pickle.loads(pickle.dumps(dsmc.load(tmp_path / "m.json")))
    assert str(model.proposition("not (wet | weather.snow)")) == "weather.sun & not wet"


def test_typesetting():
    assert (
        Prop('not wet & w.sun | "not x" | note & not').symbols() == "(not wet ∩ w.sun) ∪ not x ∪ (note ∩ not)"
    )
    assert Prop("a & b=>~c").symbols() == "a ∩ b ⇒ not c"


def test_many_values_and_deep_propositions():
    negations = "\n".join(f"source s{i} {{ not x.v{i}: 1 }}" for i in range(1, 2000, 7))
    text = f"variable x {{ v1..v2000 }}\nvariable p\n{'not ' * 3000}p => x.v1\n{negations}"
    assert from_text(text, "m", Limits(), lint=False).program.sources
    with refused("limit", "values in all"):
        dsmc.compile("variable x1..x1000 { v1..v1000 }")
