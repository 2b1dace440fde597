"""`dsmc fmt`: the style, and all that it must keep."""

import os
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

from dsmc.diagnostics import Span, Text
from dsmc.formatting.original import Original
from dsmc.formatting.style import formatted
from dsmc.runtime.files import tidy
from dsmc.syntax import tree
from dsmc.syntax.mistakes import FORMS
from dsmc.syntax.parser import parse

UNTIDY, TIDY = "frame  forêt,b # é\nshafer\n", "frame forêt, b  # é\nshafer\n"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", ""),
        ("\n\n# a \n\n\n\nframe a ,b,;shafer;\n\n", "# a\n\nframe a, b\nshafer\n"),
        ("frame t1 .. t8\nvariable g{1 .. 5}", "frame t1..t8\nvariable g { 1..5 }\n"),
        ("a∩¬ b⊆( c∪\\neg  d )", "a ∩ ¬b ⊆ (c ∪ \\neg d)\n"),
        ("not(x . y)->gear.1", "not (x.y) -> gear.1\n"),
        (
            "SOURCE s reliability 90 %{a:1 / 2;{ a,b }:rest,}",
            "SOURCE s reliability 90% { a: 1/2, {a, b}: rest }\n",
        ),
        ("act x\n{a:1,b:2,\n\n\nc|\nd:-3}", "act x {\n  a: 1, b: 2\n\n  c |\n    d: -3\n}\n"),
        ("act x { # why\n\n a: 1\n   # last\n\n}", "act x {  # why\n  a: 1\n  # last\n}\n"),
        ("act x # why\n{ a: 1 }", "act x {  # why\n  a: 1\n}\n"),
        ("fuse f=dsmh (\na,\n    b,\n )", "fuse f = dsmh(\n  a,\n  b\n)\n"),
        ("let x=a|\nb", "let x = a |\n  b\n"),
        ("param p=.9[0,1]", "param p = .9 [0, 1]\n"),
        ("expect P (a)>=1/2 in f given(a),(b)", "expect P(a) >= 1/2 in f given (a), (b)\n"),
        ("a=b#1\n森林=b#2\nc=d\nc=e      #3", "a = b     #1\n森林 = b  #2\nc = d\nc = e  #3\n"),
        ('frame "a  #1"，b', 'frame "a  #1"， b\n'),
        (
            "conditional v{\nrain:{yes:1}\nnot rain:\n{no:1}}",
            "conditional v {\n  rain:     { yes: 1 }\n  not rain: { no: 1 }\n}\n",
        ),
    ],
)
def test_the_style(typed, expected):
    assert formatted(typed) == expected
    assert formatted(expected) == expected


# Tokens stand between spaces. `_` is a place where a line may end, and `;` a separator inside braces.
STATEMENTS = [
    "frame a , _ θ₁ , _ t1 .. t8 , _ source",
    "frame _ { _ a ; 'b#' ; e\u0301 _ }",
    "variable x , _ y _ { _ 1 .. 5 ; frame ; }",
    "exclusive a | _ b , _ ( _ c _ & _ d _ ) , _ t1 .. 3",
    "shafer",
    "let not = _ ¬ a ∪ _ \\neg ( _ not x . y _ ) => _ gear.1",
    "a =\u0338 _ ∅",
    "source s reliability 9 / _ 10 normalize _ { _ a : _ 25 % ; { _ a ; b _ } | _ c : _ rest _ }",
    "prior _ { _ a : p ; b : 1e-3 ; }",
    "conditional v _ { _ a & _ b : _ { _ 1 : .5 ; { 2 ; 3 } : rest _ } ; { c ; d } : _ { _ } _ }",
    "fuse f = _ pcr6 ( _ s1 .. s3 _ , _ prior , _ )",
    "act go _ { _ total : _ -1 _ }",
    "rule dempster",
    "sensor c temperature .5 weights _ { a : 4 } confusion _ { _ a : _ { a : 1 } ; b : { b : 1 } _ }",
    "memory 0.5 per 60",
    'include "a#b.dsm"',
    "param p = _ 1 [ 0 , _ q ]",
    "expect Bel ( _ a _ ) <= _ 0.5 in f given a , _ ( b )",
    "expect decision not a , _ x . y",
]


def untidy(random):
    """A model with random layout, and its comments."""
    comments = []

    def line_ends():
        ends = ""
        for _ in range(random.randint(1, 3)):
            if random.random() < 0.4:
                comments.append(f"#{len(comments)} " + random.choice(["{", "; a, b", "# e\u0301", "😀"]))
                ends += comments[-1]
            ends += random.choice(["\n", " \n\t"])
        return ends

    text = line_ends()
    for statement in random.choices(STATEMENTS, k=4):
        for token in statement.split():
            if token == "_":
                text += line_ends() if random.random() < 0.3 else ""
            elif token == ";":
                text += random.choice([",", ";", "，", ""]) + line_ends() if random.random() < 0.4 else ","
            else:
                text += token + random.choice([" ", "  ", "\t", "\u00a0"])
        text += line_ends() if random.random() < 0.8 else ";"
    return text, comments


def meaning(text):
    """The syntax trees without their places."""

    def bare(node):
        if isinstance(node, tree.Operation):
            return node.operator, bare(node.operands)
        if isinstance(node, list | tuple):
            return type(node).__name__, [bare(each) for each in node if not isinstance(each, Span)]
        return node

    found = []
    statements = parse(Text("", tidy(text)), found)
    assert not found
    return bare(statements)


def test_the_random_models_have_every_statement():
    assert FORMS.keys() <= {statement.split()[0] for statement in STATEMENTS}


@settings(max_examples=150)
@given(st.randoms(use_true_random=True), st.sampled_from(["\n", "\r\n", "\r"]))
def test_it_keeps_meaning_comments_and_signs_and_is_idempotent(random, line_end):
    text, comments = untidy(random)
    text = text.replace("\n", line_end)
    result = formatted(text)
    assert meaning(result) == meaning(text)
    lines = result.split(line_end)
    assert not {"\r", "\n"} & set("".join(lines))
    remaining = iter(lines)
    assert all(any(line.endswith(comment) for line in remaining) for comment in comments)
    layout = dict.fromkeys(map(ord, " \t\u00a0\r\n,，;"))
    assert sorted(result.translate(layout)) == sorted(text.translate(layout))
    assert formatted(result) == result


@given(
    st.lists(st.sampled_from(["a", "\r\n", "\r\r\n", "\u2028", "e\u0301", "\u1112\u1161\u11ab", "😀", "θ₁"]))
)
def test_offsets_are_found_again_in_what_was_typed(pieces):
    original = Original("", "\ufeff" + "".join(pieces))
    for count in range(len(pieces) + 1):
        before = "".join(pieces[:count])
        assert original.text_offset(1 + len(before)) == len(tidy(before))
        assert original.typed_offset(len(tidy(before))) == 1 + len(before)


def test_the_models_are_formatted(cli):
    run = cli("fmt", "--check", "--diff", ROOT / "models")
    assert (run.status, run.out) == (0, "")


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_it_keeps_the_encoding_the_line_ends_and_the_accents(cli, encoding, mark):
    def saved(text):
        return (mark + unicodedata.normalize("NFD", text).replace("\n", "\r\n")).encode(encoding)

    Path("m.dsm").write_bytes(saved(UNTIDY))
    assert cli("fmt", "m.dsm").out == "formatted m.dsm\n"
    assert Path("m.dsm").read_bytes() == saved(TIDY)


@pytest.mark.parametrize(("encoding", "options"), [("cp1252", []), ("gbk", ["--encoding", "gbk"])])
def test_it_keeps_a_code_page(cli, encoding, options):
    Path("m.dsm").write_bytes(UNTIDY.encode(encoding))
    assert cli("fmt", "m.dsm", *options).status == 0
    assert Path("m.dsm").read_bytes() == TIDY.encode(encoding)


def test_a_folder_with_a_file_that_does_not_parse(cli):
    Path("deep").mkdir()
    texts = {"bad.dsm": "frame  a b", "deep/new.dsm": UNTIDY, "notes.txt": UNTIDY, "old.dsm": TIDY}
    for name, text in texts.items():
        Path(name).write_text(text, "utf-8")
    os.utime("old.dsm", (0, 0))
    run = cli("fmt", ".", "--format", "json")
    assert (run.status, [each["code"] for each in run.json["diagnostics"]]) == (1, ["syntax"])
    assert (run.json["changed"], run.json["unchanged"]) == (["deep/new.dsm"], ["old.dsm"])
    assert {name: Path(name).read_text("utf-8") for name in texts} == texts | {"deep/new.dsm": TIDY}
    assert os.path.getmtime("old.dsm") == 0


@pytest.mark.parametrize(
    ("text", "words"), [("network x {}\n", "a BIF file"), ('{"format": "dsmc-model"}', "a saved model")]
)
def test_other_kinds_of_model_are_left_alone(cli, text, words):
    Path("m").write_text(text)
    run = cli("fmt", "m")
    assert (run.status, Path("m").read_text()) == (1, text)
    assert f"{words} is left as it is" in run.err


def test_check_and_diff_write_nothing(cli):
    typed = "frame a, b\nlet  c = a"
    Path("m.dsm").write_text(typed)
    checked, compared = cli("fmt", "--check", "m.dsm"), cli("fmt", "--diff", "m.dsm")
    assert (checked.status, compared.status) == (1, 0)
    assert "m.dsm:2" in checked.err
    assert Path("m.dsm").read_text() == typed
    assert compared.out.splitlines() == [
        *("--- m.dsm", "+++ m.dsm", "@@ -1,2 +1,2 @@", " frame a, b"),
        *("-let  c = a", "\\ No newline at end of file", "+let c = a"),
    ]


def test_the_filter(cli):
    assert cli("fmt", "-", stdin=UNTIDY)[:2] == (0, TIDY)
    assert cli("fmt", "-", stdin="frame  {")[:2] == (1, "frame  {")
    assert cli("fmt", "-", "--check", stdin=UNTIDY)[:2] == (1, "")
    assert cli("fmt", "-", "m.dsm").status == 2
