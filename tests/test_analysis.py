"""What the language server says, asked without the protocol. `▮` marks the cursor."""

import os
import re

import pytest
from support import refused

import dsmc
from dsmc.analysis import completion, highlighting, hovering, navigation, outline, renaming
from dsmc.analysis.project import ModelOptions, Project
from dsmc.diagnostics import Note, fault
from dsmc.render.blocks import Fact, Remark
from dsmc.runtime.limits import Limits
from dsmc.syntax.mistakes import FORMS

WITH_A_FRAME = """\
frame car, "big van", t1..t5, source
shafer
param trust = 0.8 [low, 1]
param low = 0.5
let road = car | "big van"
exclusive t2..t4, road
t1 != source
prior { car: low, total: rest }
source s1 reliability trust { road: 0.5, {t1, t3}: rest }
source s2 { not t1: low, total: rest }
fuse both = dempster(s1..s2, prior)
act stop { road: trust, total: 0 }
rule pcr6
sensor cam temperature trust weights { car: trust } confusion { car: { road: low, t3: rest } }
memory low per trust
expect P(road) > low in both
expect decision car
expect act stop
"""
WITH_VARIABLES = """\
variable rain
variable grass, moss { wet, damp, dry }
variable gear { 1..3 }
source sky { rain: 0.2, not rain: 0.8 }
source seen { gear.2 => moss.wet: 0.6, total: rest }
conditional grass {
  rain:     { wet: 0.9, {wet, grass.damp}: rest }
  not rain: { dry: 1 }
}
conditional gear { rain: { 1: 0.5, 2 | 3: rest }, not rain: { total: 1 } }
expect Bel(rain) = 1 given grass.wet
"""


class Folder(dict):
    """Files that are on no disk."""

    def read(self, path):
        if path not in self:
            raise fault("file", "there is no such file", Note(file=path))
        return self[path]

    def models(self):
        return sorted(self)

    def identity(self, path):
        return path


def path_of(name):
    return os.path.abspath(f"/project/{name}.dsm")


def cursor(**texts):
    """The project, and the draft, text and offset of the cursor."""
    files = Folder({path_of(name): text.replace("▮", "") for name, text in texts.items()})
    project = Project(files, ModelOptions(Limits(), {}))
    ((path, offset),) = ((path_of(name), text.index("▮")) for name, text in texts.items() if "▮" in text)
    draft = project.home(path)
    return project, draft, draft.text_of(path), offset


def marked(text, place):
    assert place.replace("▮", "") in text
    return text.replace(place.replace("▮", ""), place, 1)


def renamed(name, **texts):
    project, draft, text, offset = cursor(**texts)
    replacements = renaming.rename(project, draft, renaming.renamable(draft, text, offset), name)
    results = {path: draft.files[path] for path in draft.files}
    for _, span, new in sorted(replacements, key=lambda each: -each.span.start):
        old = results[span.text.name]
        results[span.text.name] = old[: span.start] + new + old[span.end :]
    return {name: results[path_of(name)] for name in texts}


def suggested(**texts):
    return [each.text for each in completion.complete(*cursor(**texts)[1:])[1]]


def hover(text):
    """Each fact by its label, with Bel, P and Pl as numbers, and the remarks under None."""
    said = {}
    for block in hovering.describe(*cursor(m=text)[1:]).blocks:
        match block:
            case Fact(label, value) if value.startswith("Bel "):
                said[label] = [float(number) for number in re.findall(r"\d\.\d+", value)]
            case Fact(label, value):
                said[label] = value
            case Remark(remark):
                said.setdefault(None, []).append(remark)
    return said


def test_the_examples_have_every_statement():
    starts = {line.split()[0] for line in (WITH_A_FRAME + WITH_VARIABLES).splitlines()}
    assert FORMS.keys() - starts == {"include"}


@pytest.mark.parametrize("text", [WITH_A_FRAME, WITH_VARIABLES], ids=["frame", "variables"])
def test_the_compiler_agrees_with_each_renaming(text):
    """A mention that is missed, or taken for another name's, would be an unknown name afterwards."""
    _, draft, _, _ = cursor(m=f"▮{text}")
    before = dsmc.compile(text)
    for declared in draft.names.declared.values():
        if declared.role != "prior":
            offset = declared.span.start
            after = dsmc.compile(renamed("new name", m=f"{text[:offset]}▮{text[offset:]}")["m"])
            assert [each.code for each in after.diagnostics] == [each.code for each in before.diagnostics]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("frame t1..t8; ▮t4 = t1", "x", "frame t1..t3, x, t5..t8; x = t1"),
        ("frame c08..1▮1; exclusive c09..c11", "θ₁", "frame c08..c10, θ₁; exclusive c09, c10, θ₁"),
        ('frame "a ▮b", c; c = “a b”  # a b', "total", 'frame "total", c; c = "total"  # a b'),
        ("frame ▮a; source a { a: 1 }; act a { a: 1 }", '"b"', "frame b; source a { b: 1 }; act a { b: 1 }"),
        (
            "variable x, y { a, b }; variable z { a, b }; x.▮a = y.a | z.a",
            "1",
            "variable x, y { 1, b }; variable z { a, b }; x.1 = y.1 | z.a",
        ),
        (
            "variable ▮a; variable v { a, b }; conditional v { a: { a: 1 } }; a.no = v.b",
            "not",
            'variable "not"; variable v { a, b }; conditional v { "not": { a: 1 } }; "not".no = v.b',
        ),
    ],
)
def test_renaming(text, name, expected):
    assert renamed(name, m=text)["m"] == expected


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("frame ▮a, t1..t3", "t2", "already declared"),
        ("frame a; prior { a: 1 }; source ▮s { a: 1 }", "prior", "already declared"),
        ("frame ▮a, b\nb = a a", "c", "first mend line 2"),
        ("frame a; a = ▮b", "c", "not declared"),
        ("frame ▮a", " ", "not blank"),
        ("frame a; param ▮p = 1", "Rest", "cannot be called"),
        ("frame a; rule ▮dsmh", "x", "only a name"),
        ("variable v; v.▮yes = total", "on", "`yes` and `no`"),
        ("variable ▮v", "no", "taken for the variable's value"),
        ('variable v { ▮a, b }; "v.a" = total', "c", "without quotes"),
    ],
)
def test_a_renaming_that_would_change_the_model_is_refused(text, name, reason):
    with refused("argument", re.escape(reason)):
        renamed(name, m=text)


def test_renaming_reaches_every_model_that_shares_the_name():
    files = {
        "day": 'frame ▮a, b; include "seen.dsm"',
        "seen": "source s { a: 1 }",
        "night": 'include "sky.dsm"; include "seen.dsm"',
        "sky": "frame a, c",
        "dawn": 'include "sky.dsm"; a = c',
        "apart": "frame a, b",
    }
    expected = {name: re.sub(r"▮?\ba\b", "z", text) for name, text in files.items()}
    assert renamed("z", **files) == expected | {"apart": "frame a, b"}


def test_a_fragment_is_read_as_a_part_of_its_model():
    _, draft, text, offset = cursor(day='frame a, b\ninclude "seen.dsm"', seen="source s { ▮b: 1 }")
    assert draft.diagnostics == ()
    declared = navigation.definition(draft, text, offset)
    assert (declared.text.name, declared.start) == (path_of("day"), 9)
    assert cursor(day='include "sky.dsm"', sky="frame ▮a")[1].path == path_of("sky")


HYPOTHESES = ["car", '"big van"', "t1", "t2", "t3", "t4", "t5", "source", "road"]
IN_A_PROPOSITION = ["not", "empty", "total"]


@pytest.mark.parametrize(
    ("text", "typed", "expected"),
    [
        (WITH_A_FRAME, "source new { car: 0.5, t1 | ▮", HYPOTHESES + IN_A_PROPOSITION),
        (
            WITH_A_FRAME,
            'source new {\n  car car\n  {t1, "bi▮\nlet x = car',
            [*HYPOTHESES, "x", *IN_A_PROPOSITION],
        ),
        (WITH_A_FRAME, "source new { car: ▮ }", ["rest", "trust", "low"]),
        (WITH_A_FRAME, "act new { car: t▮ }", ["trust", "low"]),
        (WITH_A_FRAME, "source new ▮", ["reliability", "normalize"]),
        (WITH_A_FRAME, "sensor new w▮", ["reliability", "temperature", "weights", "confusion"]),
        (WITH_A_FRAME, "memory 1 ▮", ["per"]),
        (WITH_A_FRAME, "fuse both = dsmh(s1, ▮)", ["prior", "s1", "s2", "both"]),
        (WITH_A_FRAME, "expect ▮", ["P", "Bel", "Pl", "DSmP", "m", "conflict", "act", "decision"]),
        (WITH_A_FRAME, "expect act ▮", ["stop"]),
        (WITH_A_FRAME, "expect conflict < 1 in ▮", ["both"]),
        (WITH_A_FRAME, "let ▮", []),
        (WITH_A_FRAME, "# car | ▮", []),
        (WITH_A_FRAME, "memory 0.▮", []),
        (WITH_VARIABLES, "rain => moss.▮", ["wet", "damp", "dry"]),
        (WITH_VARIABLES, "conditional ▮", ["rain", "grass", "moss", "gear"]),
        (WITH_VARIABLES, "conditional gear { rain: { ▮", ["1", "2", "3", *IN_A_PROPOSITION]),
        ("variable x; variable y { 1, b }\n", "x = ▮", ["x", "y.1", "y.b", *IN_A_PROPOSITION]),
    ],
    ids=lambda value: value if "▮" in value else "",
)
def test_completion(text, typed, expected):
    assert sorted(suggested(m=text + typed)) == sorted(expected)


def test_completion_of_statements_rules_and_files():
    assert set(suggested(m="frame a\nso▮")) == {"a", *FORMS, *IN_A_PROPOSITION}
    assert {"dsmh", "pcr6"} <= set(suggested(m="frame a\nfuse f = ▮"))
    assert suggested(m='include "▮"', **{"frames/air": ""}) == ['"frames/air.dsm"']


def test_hover_on_a_proposition():
    """The three parts are a alone, b alone, and both. The one source is the result."""
    text = "frame a, b\nlet both = a & b\nsource s { a: 0.6, {a, both} ▮| b & a: 0, total: rest }"
    said = hover(text.replace("a: 0.6", "a & b: 0.6"))
    assert (said["canonical text"], said["DSm cardinality"]) == ("a", "2 of 3")
    assert said["all sources"] == [0.6, round(0.6 + 0.4 * 2 / 3, 4), 1]


def test_hover_has_a_line_for_each_fusion():
    text = "frame ▮a, b; shafer; source x { a: 1 }; source y { b: 1 }\n"
    text += "fuse d = dempster(x, y); fuse h = dsmh(x, y)"
    said = hover(text)
    assert said["h"] == [0, 0.5, 1]
    assert "conflict" in said["d"]
    assert hover(marked(text.replace("▮", ""), "fuse ▮h"))["conflict"] == "1.0000"


def test_hover_with_variables():
    text = WITH_VARIABLES.replace("source seen", "# ")
    assert hover(marked(text, "{wet, grass.damp▮}"))["inferred"] == pytest.approx([0, 0.01, 0.02])
    assert hover(marked(text, "▮{wet, grass.damp}"))["inferred"] == pytest.approx([0.2, 0.2, 0.2])
    assert hover(marked(text, "conditional ▮grass"))["grass.wet"] == pytest.approx([0.18, 0.19, 0.2])
    assert hover(marked(text, "Bel(▮rain)"))["given grass.wet"] == pytest.approx([1, 1, 1])
    assert hover(marked(text, "gear { rain: { 1: 0.5, 2 ▮| 3"))["inferred"][::2] == pytest.approx([0.1, 0.9])
    assert hover(marked(text, "▮expect"))[None] == ["This holds."]


def test_hover_on_other_names():
    assert hover(marked(WITH_A_FRAME, "reliability ▮trust"))["value"] == "0.8"
    assert hover(marked(WITH_A_FRAME, "s1..▮s2"))[None] == ["source s2 { not t1: low, total: rest }"]
    assert hover(marked(WITH_A_FRAME, "▮prior"))["masses"] == "car: 0.5 and total: 0.5"
    assert "conflict" in hover(marked(WITH_A_FRAME, "▮pcr6"))["pcr6"]


def test_hover_gives_no_numbers_that_are_wrong_or_slow():
    said = hover("frame a, b; shafer; source s { ▮a: 1 }\nsource t { b: 0.")
    assert (said["DSm cardinality"], said[None]) == (
        "1 of 2",
        ["The results are left out while the model has errors."],
    )
    sources = "".join(f"source s{n} {{ t{n}: 0.5, total: rest }}\n" for n in range(1, 41))
    assert hover(f"frame ▮t1..t40\n{sources}")[None] == ["The results are too much work to show here."]


@pytest.mark.parametrize("text", [WITH_A_FRAME, WITH_VARIABLES], ids=["frame", "variables"])
def test_every_name_has_a_hover_and_a_definition(text):
    _, draft, file, _ = cursor(m=f"▮{text}")
    for mention in draft.names.mentions:
        assert hovering.describe(draft, file, mention.span.start).blocks
        if mention.role not in ("rule", "measure"):
            assert navigation.definition(draft, file, mention.span.start)


def test_the_outline():
    text = "▮frame a, t1..t3\nvariable v { x, y }\na <= t1\nsource s {\n  a: 1\n}\nact go {"
    items = outline.outline(*cursor(m=text)[1:3])
    assert [(item.title, item.role, [child.title for child in item.children]) for item in items] == [
        ("frame a, t1..t3", None, ["a", "t1..t3"]),
        ("v", "variable", ["x", "y"]),
        ("a <= t1", None, []),
        ("s", "source", []),
        ("go", "act", []),
    ]


def test_a_keyword_that_is_a_name_is_coloured_as_one():
    text = '▮frame source, "#" # c\nsource frame { not source: 1/2, Θ: rest }\nlet x = source &'
    found = " ".join(
        f"{span.content}:{kind}" for span, kind, _ in highlighting.highlights(*cursor(m=text)[1:3])
    )
    assert found == (
        'frame:keyword source:hypothesis "#":hypothesis # c:comment '
        "source:keyword frame:source not:keyword source:hypothesis 1:number /:number 2:number Θ:keyword "
        "rest:keyword let:keyword x:let =:operator source:hypothesis &:operator"
    )


@pytest.mark.parametrize("text", [WITH_A_FRAME, WITH_VARIABLES], ids=["frame", "variables"])
def test_every_question_has_an_answer_while_a_model_is_typed(text):
    for end in range(0, len(text), 13):
        _, draft, file, offset = cursor(m=f"{text[:end]}▮")
        word, _ = completion.complete(draft, file, offset)
        assert word.start <= offset <= word.end
        starts = [span.start for span, _, _ in highlighting.highlights(draft, file)]
        assert starts == sorted(set(starts))
        assert all(item.span.start <= item.name_span.start for item in outline.outline(draft, file))
        described = hovering.describe(draft, file, offset)
        assert described is None or described.span.start <= offset <= described.span.end


def test_an_included_network():
    bif = "network n {}\nvariable rain { type discrete [2] { no, some }; }\n"
    bif += "probability (rain) { table 0.8, 0.2; }"
    files = Folder({path_of("m"): 'include "n.bif"\nlet dry = rain.no', path_of("n")[:-3] + "bif": bif})
    project = Project(files, ModelOptions(Limits(), {}))
    draft = project.home(path_of("m"))
    at = draft, draft.text_of(path_of("m")), files[path_of("m")].index("rain")
    assert navigation.definition(*at).start == bif.index("rain")
    assert Fact("inferred", "Bel 0.8000, P 0.8000, Pl 0.8000") in hovering.describe(*at).blocks
    with refused("argument", "dsmc convert"):
        renaming.rename(project, draft, renaming.renamable(*at), "wet")
