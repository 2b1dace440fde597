import codecs
import json
import unicodedata
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lark import Lark
from support import MODELS, ROOT, RULES, TRACK, refused

import dsmc
from dsmc.compiler.driver import analyse
from dsmc.compiler.loading import load
from dsmc.diagnostics import Text
from dsmc.logic.formula import TOTAL, hypothesis
from dsmc.runtime.limits import Limits
from dsmc.syntax.grammar import parser
from dsmc.syntax.tokens import keywords, lex

CLEAN = 'frame forêt, "Class 1", c\nforêt & c = empty\nsource s { forêt: 0.25, "Class 1": 3/4 }\n'


def test_the_grammar_has_no_conflicts():
    strict = Lark(
        (ROOT / "grammar" / "dsm.lark").read_text("utf-8"), parser="lalr", lexer="basic", strict=True
    )
    assert strict.parse("shafer").children


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", ";", "  # why\n\n")),
        *(CLEAN.replace(" &", space + "&").encode() for space in ("\xa0", "\t", "\u202f")),
        CLEAN.replace('"Class 1"', "“Class 1”").encode("cp1252"),
        unicodedata.normalize("NFD", CLEAN).encode(),
        *(
            CLEAN.replace("0.25", number).encode()
            for number in ("25%", "25 %", ".25", "2.5e-1", "1 / 4", "REST")
        ),
        CLEAN.replace("frame", "FRAME").replace("empty", "Empty").replace("source", "Source").encode(),
        CLEAN.replace("& c = empty", "∩ c == ∅").encode(),
        CLEAN.replace("forêt & c = empty", "exclusive forêt,\n c").encode(),
        CLEAN.replace("forêt & c = empty", "(forêt\n& c) ⊆\n empty").encode(),
        CLEAN.replace("forêt & c = empty", "x = empty; let x = forêt &\nc").encode(),
        CLEAN.replace("s {", "s\n{\n").replace("0.25,", "0.25;\n").encode(),
        CLEAN.replace("s {", "s normalize {").replace("0.25", "1").replace("3/4", "3").encode(),
        CLEAN.replace('frame forêt, "Class 1", c', 'frame {\nforêt\n"Class 1", c\n}').encode(),
    ],
)
def test_every_way_of_writing_gives_one_model(data, tmp_path):
    (tmp_path / "m.dsm").write_bytes(data)
    model = dsmc.load(tmp_path / "m.dsm")
    assert (model.frame, model.part_count) == (("forêt", "Class 1", "c"), 5)
    assert dict(model.fuse(exact=True)) == {"forêt": Fraction(1, 4), '"Class 1"': Fraction(3, 4)}


@pytest.mark.parametrize(
    ("written", "frame"),
    [
        ("c0..c2", ("c0", "c1", "c2")),
        ("x, t9..t11", ("x", "t9", "t10", "t11")),
        ("c08..c10", ("c08", "c09", "c10")),
        ("θ1, θ, a, A", ("θ1", "θ", "a", "A")),
        ('"empty", "Θ", "a \\" b"', ("empty", "Θ", 'a " b')),
        ("frame, source, let, act, rest, dsmh", ("frame", "source", "let", "act", "rest", "dsmh")),
    ],
)
def test_names(written, frame):
    model = dsmc.compile(f"frame {written}")
    assert model.frame == frame
    for text in model.mass({written.split(",")[0].split("..")[0]: 1}):
        assert model.cardinality(text) == 2 ** (len(frame) - 1)


def test_a_keyword_can_start_a_constraint():
    assert dsmc.compile("frame source, act, shafer\nsource <= act\nshafer & act = empty").part_count == 3


def test_intersection_binds_tighter():
    model = dsmc.compile("frame a, b, c")
    assert (model.cardinality("a | b & c"), model.cardinality("(a | b) & c")) == (5, 3)


def test_reliability_discounts():
    model = dsmc.compile("frame a, b; source s reliability 80% { a: 0.5, total: 0.5 }")
    assert dict(model.fuse(exact=True)) == {"a": Fraction(2, 5), "total": Fraction(3, 5)}


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "no-frame"),
        (b"# only this\n", "no-frame"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not-text"),
        (None, "file"),
    ],
)
def test_files_that_hold_no_model(data, code, tmp_path):
    if data is not None:
        (tmp_path / "m.dsm").write_bytes(data)
    with refused(code, "m.dsm"):
        dsmc.load(tmp_path / "m.dsm")


EVERY_STATEMENT = """variable gear { 1..3 }; variable on
param p = 0.9 [0.5, 1]
prior reliability p { gear.1: 0.2, gear.2 | on: rest }
conditional gear { on: { 1: p, {2, 3}: rest }, not on: { 1: 1 } }
sensor cam confusion {
  gear.1: { gear.1: .7, gear.2: rest }
} temperature 2 weights { on: 4 }
memory 0.5 per 60
expect decision not on, gear.1 given on
expect P(gear.1) < p
"""


@settings(max_examples=300)
@given(st.data())
def test_damage_gives_located_diagnostics(data):
    text = data.draw(st.sampled_from([TRACK.read_text("utf-8"), EVERY_STATEMENT]))
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        junk = data.draw(st.text('{}()&|=!<:;,."\n#%/-1e[]\\Θ~\x1b', max_size=3))
        text = text[:at] + junk + text[at + data.draw(st.integers(0, 8)) :]
    try:
        found = dsmc.compile(text).diagnostics
    except dsmc.DsmError as problem:
        found = problem.diagnostics
    assert all(each.file == "<model>" and each.help for each in found)
    assert "\x1b" not in str(dsmc.DsmError(found))


SAVED = ROOT / "tests" / "saved" / "version-1.json"


def test_the_first_saved_format_opens(limits):
    model = dsmc.load(SAVED, limits=limits)
    assert (model.frame, model.part_count) == (("a", "b", "c"), 2)
    result = model.run(exact=True)["both"]
    assert dict(result) == {"a": Fraction(".34"), "b": Fraction(".25"), "total": Fraction(".41")}
    assert result.choose().best == ["pick"]


def test_saving_is_repeatable(tmp_path):
    dsmc.load(TRACK).save(tmp_path / "one.json")
    dsmc.load(tmp_path / "one.json", limits={"parts": 0}).save(tmp_path / "two.json")
    assert (tmp_path / "one.json").read_bytes() == (tmp_path / "two.json").read_bytes()


def test_reformatting_a_saved_model_does_no_harm():
    assert dsmc.compile(json.dumps(json.loads(SAVED.read_text("utf-8")), sort_keys=True)).part_count == 2


@pytest.mark.parametrize(
    ("damage", "code"),
    [
        (lambda text: text[: len(text) // 2], "damaged-model"),
        (lambda text: text.replace("0.4", "0.5"), "damaged-model"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer-format"),
        (lambda text: "[" * 100_000, "damaged-model"),
        (lambda text: '{"frame": []}', "damaged-model"),
    ],
)
def test_damaged_saved_models(damage, code):
    with refused(code):
        dsmc.compile(damage(SAVED.read_text("utf-8")))


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([*'.-=>!<~ \n#"1eΘθ∅\\{;%', "not", "Total", "\\cap", "\\neq", "a", "\u200b"]))
)
def test_tokens_are_those_of_larks_own_lexer(pieces):
    text = "".join(pieces)
    theirs = parser().parse_interactive(text, start="start").lexer_thread.lex(None)
    assert [(token.type, token.span.start, str(token)) for token in lex(Text("", text))] == [
        (token.type, token.start_pos, str(token)) for token in theirs
    ]


ABC = "frame A, B, C; shafer; source m2 { A: 1 }\n"


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("source m { {A}: 0.6, {A,B}: 0.4 }", "source m { A: 0.6, A | B: 0.4 }"),
        ("source m {\n{A, B} & {B, C}: 0.6\n{ A,\nC }: rest\n}", "source m { B: 0.6, A | C: 0.4 }"),
        (
            r"source m { A \cup B: 0.6, \Theta: 0.4 }; A \cap \Theta = \emptyset",
            "source m { B: 0.6, total: 0.4 }; A = empty",
        ),
        ("source m｛A｜B：60％，C：rest｝＃ 注", "source m { A | B: 0.6, C: 0.4 }"),
    ],
)
def test_notations_with_one_meaning(typed, plain):
    assert dict(dsmc.compile(ABC + typed).sources["m"]) == dict(dsmc.compile(ABC + plain).sources["m"])


def test_subscripts_are_written_as_they_were_declared():
    model = dsmc.compile('frame θ₁..θ₂, "θ₃"')
    assert str(model.proposition('"θ₁" & θ₂ & θ₃')) == 'θ₁ & θ₂ & "θ₃"'


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("m1(A) = 0.6", "source m1 { A: 0.6, total: rest }"),
        ("m1({A,B}) = 0.6, m1(Θ) = 40%", "source m1 { A | B: 0.6, Θ: 40% }"),
        ("m1 = {A: 0.6, B: 0.4}", "source m1 { A: 0.6, B: 0.4 }"),
        ("m1 = {\n{A}: 0.6  # why\n{A, B}: 0.4\n}", "source m1 { A: 0.6, A | B: 0.4 }"),
        ("source m1 { A = 0.6, (A, B) = 0.4 }", "source m1 { A: 0.6, A | B: 0.4 }"),
        ("source m1 { A: 0.6, A,B: 0.4 }", "source m1 { A: 0.6, A | B: 0.4 }"),
        ("source m1 { A: ０．６, B: 0.4 }", "source m1 { A: 0.6, B: 0.4 }"),
        ("source m1 { A: 0.6, AB: 0.4 }", "A | B"),
        ("m1 = dempster(m2, m2)", "fuse m1 = dempster(m2, m2)"),
        ("m1 = m2 ⊕ m2", "fuse m1 = dempster(m2, m2)"),
        ("fuse m1 = DS(m2, m2)", "dempster"),
        ("Θ = {θ1, θ2}", "frame θ1, θ2"),
        (r"$\Theta = \{\theta_1, \theta_{2}\}$", "frame θ1, θ2"),
        ("weather = {sun, rain}", "variable weather { sun, rain }"),
    ],
)
def test_other_notations_get_the_right_form_and_no_second_error(typed, meant):
    with pytest.raises(dsmc.DsmError) as caught:
        dsmc.compile(f"{ABC}{typed}\nfuse all = dsmh(m1)")
    (only,) = caught.value.diagnostics
    assert f"`{meant}`" in only.help


def test_a_model_in_another_encoding(tmp_path):
    (tmp_path / "m.dsm").write_text("frame 飞机，导弹", "gbk")
    assert load(tmp_path / "m.dsm", Limits(), encoding="gbk").program.frame == ("飞机", "导弹")
    with pytest.raises(dsmc.DsmError, match="--encoding"):
        dsmc.load(tmp_path / "m.dsm")


def test_rule_and_sensors_are_saved(tmp_path):
    dsmc.compile(
        "frame a, b; shafer; rule PCR6; sensor plain; sensor esm reliability 70%\n"
        'sensor "c n" temperature 1.4 reliability {\n not a: 0.9\n total: 0\n}'
    ).save(tmp_path / "m.json")
    program = load(tmp_path / "m.json", Limits()).program
    assert program.rule == "pcr6"
    assert {
        name: ([entry[:2] for entry in sensor.reliability], sensor.temperature)
        for name, sensor in program.sensors.items()
    } == {
        "plain": ([], 1),
        "esm": ([(TOTAL, Fraction(7, 10))], 1),
        "c n": ([(hypothesis(1), Fraction(9, 10)), (TOTAL, 0)], Fraction(7, 5)),
    }


def test_a_float_that_is_negative_by_rounding_is_zero():
    model = dsmc.compile("frame a, b")
    assert dict(model.mass({"a": 0.9, "b": 0.1, "total": 1 - 0.9 - 0.1})) == {"a": 0.9, "b": 0.1}
    for masses in ({"a": 1.001, "b": -0.001}, {"a": 1, "b": Fraction(-1, 10**17)}, {"a": 2e-9, "b": -1e-9}):
        with refused("negative-mass"):
            model.mass(masses, normalize=True)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "text",
    [
        'frame "a b", "total", "c|\\"d", not; exclusive "a b", "total"\n'
        'source s { "a b": 1e-160, "total": 0.5, not: rest }\n'
        'source t { "a b": 1e-160, "c|\\"d": 0.2, "a b" | not: rest }',
        "frame a, b, c; shafer; source s { a: 0.6, total: rest }; source t { b: 0.3, a | c: rest }",
        "variable p, q; source s { p: 0.6, q => p: rest }; source t { not p: 0.3, total: rest }",
    ],
    ids=["quoted and tiny", "shafer", "variables"],
)
def test_every_result_is_a_mass_again(text, rule, recwarn):
    model = dsmc.compile(text)
    result = model.fuse(rule=rule)
    assert dict(result.model.mass(dict(result))) == pytest.approx(dict(result), rel=1e-12, abs=0)
    assert sum(model.mass(dict(result)).values()) == pytest.approx(1)
    assert any("mass-on-empty" in str(each.message) for each in recwarn) == ("empty" in dict(result))


@pytest.mark.parametrize("word", sorted(set(keywords()) - {"empty", "total"}))
def test_a_keyword_is_a_name_in_every_place(word):
    model = dsmc.compile(
        "frame W, x\nW & x = empty\nx |\nW = total\nparam W = 1/4\n"
        "source W reliability W {\nW: W\nx: rest\n}\nfuse f = dsmh(\nW\n)\nact W { total: 1 }\n"
        "sensor W confusion {\nW: { W: 1 }\n}\nexpect act W in f\nexpect m(W) = W".replace("W", word)
    )
    assert model.run(exact=True)["f"][word] == Fraction(1, 16)


@pytest.mark.parametrize("values", ["1, 2, 10", "1..10", '"1", "2", "10"'])
@pytest.mark.parametrize("name", ["gear", "temperature", "memory", "source", '"a b"'])
def test_numbers_name_values(name, values):
    model = dsmc.compile(
        f"variable V {{ {values} }}; variable on\nV.2 => on\nsource p {{ V.1: .2, {{V.2, V.10}}: .8 }}\n"
        "conditional V { on: { 1 | 2: 1/2, {10}: rest }, not on: { total: 1 } }".replace("V", name)
    )
    assert model.sources["p"].belief(f'{name}."1"') == 0.2


def test_a_point_may_still_follow_a_keyword_closely():
    model = dsmc.compile("frame a, b; source s reliability.5 { a:.5, b:.5 }; sensor t temperature.5")
    assert model.sources["s"]["a"] == 0.25


@pytest.mark.parametrize(
    "typed",
    [
        "source s { frend: 1 }",
        "source s { friendfoe: 1 }",
        "source s { friend: 0,5, foe: 0.5 }",
        "source s { friend: 0.5 }",
        "source s { friend: 0.5, total: 0.1 }",
        "source s reliability 0.5 { friend: 5 }",
        "prior { friend: 5 }",
        "source s {\n  friend: 1\nact go { total: 1 }",
        "source s { friend | foe: 1",
        "let x = (friend | foe",
        "sorce s { friend: 1 }",
        "m(friend) = 0.6",
        "let total = friend",
        "source s1 { foe: 1 }; source s2 { foe: 1 }; fuse f = dsmh(s2..s1)",
        "source radar { foe: 1 }; fuse f = dsmh(rader)",
        "rule DS",
        "param trust = 1; memory trsut",
    ],
)
def test_every_fix_mends_its_fault(typed):
    text = f"frame friend, foe\n{typed}"
    (fault,) = analyse(Text("m", text), Limits()).diagnostics
    assert fault.fixes
    for _, span, replacement in fault.fixes:
        assert not dsmc.compile(text[: span.start] + replacement + text[span.end :]).diagnostics


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_half_typed_line_costs_no_other_source(path):
    lines = path.read_text("utf-8").split("\n")
    whole = set(dsmc.load(path).sources)
    at = next(number for number, line in enumerate(lines) if line.startswith("source"))
    for end in range(0, len(lines[at]), 3):
        text = "\n".join([*lines[:at], lines[at][:end], *lines[at + 1 :]])
        assert len(whole - analyse(Text("m", text), Limits(), lint=False).program.sources.keys()) <= 1
