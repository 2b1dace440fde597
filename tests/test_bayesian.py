"""`conditional` statements, BIF files and `dsmc convert`."""

import gzip
import pickle
import re
from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import lark
import pytest
from support import AWKWARD, codes, refused

import dsmc
from dsmc.bif.parser import GRAMMAR
from dsmc.model.conditionals import DeclaredConditional

LAWN = "variable rain; variable sprinkler { on, off }; variable grass { wet, damp, dry }\n"
SHORT = """conditional grass reliability 0.9 {
  rain:                    { wet: 0.9, wet | damp: rest }
  not rain & sprinkler.on: { wet: 0.5, damp: 0.3, total: rest }
}"""
LONG = """
source "grass[1]" reliability 0.9 { rain => grass.wet: 0.9, rain => grass.wet | grass.damp: rest }
source "grass[2]" reliability 0.9 {
  not rain & sprinkler.on => grass.wet: 0.5, not rain & sprinkler.on => grass.damp: 0.3, total: rest
}
"""


def masses(marginals):
    return {name: dict(mass) for name, mass in marginals.items()}


def sources(model):
    return {name: dict(mass) for name, mass in model.sources.items()}


def test_a_conditional_is_a_source_for_each_row(cli):
    short, long = dsmc.compile(LAWN + SHORT), dsmc.compile(LAWN + LONG)
    assert sources(short) == sources(long)
    for given in ("rain", "grass.dry", "not rain & sprinkler.on"):
        assert masses(short.infer(given, exact=True)) == masses(long.infer(given, exact=True))
    assert short.infer("rain", exact=True)["grass"]["wet"] == Fraction("0.81")
    arguments = ("fuse", "-", "--rule", "dempster", "--assume", "rain = total", "--exact", "--format", "json")
    one, other = (cli(*arguments, stdin=LAWN + each).json["results"] for each in (SHORT, LONG))
    assert one == other


def test_where_no_row_holds_nothing_is_known_and_the_advice_works():
    model = dsmc.compile(LAWN + SHORT)
    (found,) = model.diagnostics
    assert (found.code, found.line) == ("missing-row", 2)
    assert "the case not rain and sprinkler.off," in found.message
    assert dict(model.infer("not rain & sprinkler.off")["grass"]) == {"total": 1}
    row = re.search("`(.*)`", found.help)[1]
    assert not codes(dsmc.compile(LAWN + SHORT[:-1] + row + "}"))
    assert not codes(dsmc.compile(LAWN + "rain | sprinkler.on = total\n" + SHORT))


def test_rows_may_overlap_only_where_the_constraints_leave_nothing():
    rows = "conditional grass { rain: { wet: 1 }, sprinkler.on: { damp: 1 } }"
    with refused("overlapping-rows", r"the case rain and sprinkler\.on"):
        dsmc.compile(LAWN + rows)
    assert dsmc.compile(f"{LAWN}rain => sprinkler.off; {rows}").infer("rain")["grass"]["wet"] == 1
    with refused("overlapping-rows"):  # as many rows as a complete table has
        dsmc.compile(LAWN + "conditional grass { rain: { wet: 1 }, rain: { dry: 1 } }")


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("conditional gras { rain: { wet: 1 } }", "unknown-name", "did you mean `grass`"),
        ("conditional grass { rain: { wett: 1 } }", "unknown-name", "did you mean `wet`"),
        ("conditional grass { rain: { sprinkler.on: 1 } }", "unknown-name", "not a value of `grass`"),
        ("conditional grass { snow: { wet: 1 } }", "unknown-name", "`snow`"),
        ("conditional grass { grass.wet: { wet: 1 } }", "circular-condition", "`grass`"),
        ("conditional grass { rain: { wet: 0.5 } }", "mass-sum", "this row sum to 0.5"),
        ('conditional rain { total: { yes: 1 } }; source "rain[1]" { rain: 1 }', "duplicate-name", "row"),
    ],
)
def test_faults_in_a_conditional(text, code, words):
    with refused(code, words) as caught:
        dsmc.compile(LAWN + text)
    assert [each.line for each in caught.value.diagnostics] == [2]


def test_names_inside_a_row():
    model = dsmc.compile("""variable a, b; variable gear { 1..3 }; param p = 0.25
        conditional a { total: { a: p, not a: rest } }
        conditional b { total: { not yes: 0.5, total: rest } }
        conditional gear { a: { 1 | gear.2: 1 } }
        conditional gear { not a: { 3: 1 } }""")
    assert list(model.sources) == ["a[1]", "b[1]", "gear[1]", "gear[2]"]
    inferred = model.infer()
    assert dict(inferred["b"]) == {"no": 0.5, "total": 0.5}
    assert sorted(inferred["gear"].values()) == [0.25, 0.75]


# One network as four programs write it. P(c0) = 0.25 (0.02 + 0.06 + 0.15) + 0.75 (0.08 + 0.135 + 0.24).
VARIABLES = """network unknown {
}
variable a {
  type discrete [ 2 ] { a0, a1 };
}
variable b {
  type discrete [ 3 ] { <5, 5-12, Asy/Patch };
}
variable c {
  type discrete [ 2 ] { c0, c1 };
}
probability ( a ) {
  table 0.25, 0.75;
}
probability ( b ) {
  table 0.2, 0.3, 0.5;
}
"""
ROWS = f"""{VARIABLES}probability ( c | a, b ) {{
  (a0, <5) 0.1, 0.9;
  (a1, <5) 0.4, 0.6;
  (a0, 5-12) 0.2, 0.8;
  (a1, 5-12) 0.45, 0.55;
  (a0, Asy/Patch) 0.3, 0.7;
  (a1, Asy/Patch) 0.48, 0.52;
}}
"""
# The order in which pgmpy 1.0.0 and pyAgrum 3.3.1 read a `table`.
TABLE = "table 0.1, 0.2, 0.3, 0.4, 0.45, 0.48,\n 0.9, 0.8, 0.7, 0.6, 0.55, 0.52;"
DIALECTS = {
    "bnlearn": ROWS,
    "pgmpy": ROWS.replace("(a", "( a").replace(") 0", " ) 0").replace("};", "};\n property at = (1, 2) ;"),
    "pyagrum": re.sub(r"(\d), 0", r"\1 0", ROWS).replace("unknown {", '"net" {\n// written by aGrUM'),
    "table": f"{VARIABLES}probability ( c | a, b ) {{ {TABLE} }}",
    "default": ROWS.replace("(a0, <5)", "default"),
    "quoted": re.sub(r"\b([abc]\d?)\b,?", r'"\1"', VARIABLES) + f'probability ( "c" "a" "b" ) {{ {TABLE} }}',
    "comments": "/* { ; */ // x\n"
    + ROWS.replace("0.45,", "4.5e-1, /* ; */")
    .replace("a1 }", "// one\n a1 }")
    .replace(";\n", "; // (a) ;\n"),
    "properties": ROWS.replace("{\n", '{\n property "url = http://x; y" ;\n'),
    "no network": ROWS.split("}\n", 1)[1].replace("\n", "\r\n"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_gives_the_same_network(dialect, folder):
    (folder / "net.bif.gz").write_bytes(gzip.compress(DIALECTS[dialect].encode()))
    model = dsmc.load("net.bif.gz")
    assert not model.diagnostics
    assert model.infer(exact=True)["c"]["c0"] == Fraction("0.39875")
    assert model.infer(["a.a0", 'b."Asy/Patch"'])["c"]["c0"] == pytest.approx(0.3)


def test_the_grammar_has_no_conflicts(caplog):
    lark.Lark(GRAMMAR.read_text(), parser="lalr", debug=True)
    assert "conflict" not in caplog.text.lower()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("0.45, 0.55", "0.45, 0.53", 22, "sums to 0.98"),
        ("0.45, 0.55", "0,45, 0,55", 22, "`45` is not a probability"),
        ("0.45, 0.55", "-0.45, 1.45", 22, "`-0.45` is not a probability"),
        ("0.45, 0.55", "NaN, NaN", 22, "the data had no case"),
        ("0.45, 0.55", "0.45, 0.25, 0.3", 22, "expected 2 probabilities, not 3"),
        ("0.45, 0.55;", "0.45, 0.55", 23, "expected `;` or a number"),
        ("(a1, 5-12)", "(a1, 5-13)", 22, "did you mean `5-12`"),
        ("(a1, 5-12)", "(a1)", 22, "1 value, for 2 parents"),
        ("(a1, 5-12)", "(a0, 5-12)", 22, "for the second time"),
        ("  (a1, 5-12) 0.45, 0.55;\n", "", 18, r"no row for `\(a1, 5-12\)`"),
        ("| a, b", "| a, d", 18, "unknown variable `d`"),
        ("| a, b", "| a, a", 18, "listed twice"),
        ("[ 3 ]", "[ 4 ]", 7, "should have 4 values, and lists 3"),
        ("c0, c1", "c0, c0", 10, "listed twice"),
        ("variable c", "variable a", 9, "declared twice"),
        ("discrete [ 3 ]", "continuous", 7, "expected `discrete`"),
        ("( a ) {\n  table 0.25, 0.75;", "( a | c ) {\n default 0.25, 0.75;", 12, "cycle: a → c → a"),
        ("( a ) {\n  table 0.25, 0.75;", "( b ) {\n table 1, 0, 0;", 15, "two `probability` blocks"),
        (ROWS[len(VARIABLES) :], "", 9, "`c` has no `probability` block"),
        ("0.52;\n}", "0.52;", 24, "the file ends"),
        (ROWS, '<?xml version="1.0"?><BIF VERSION="0.3">', 1, "XMLBIF"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_bad_file_gets_a_located_error(old, new, line, words):
    with refused("bif", words) as caught:
        dsmc.compile(ROWS.replace(old, new), name="net.bif")
    assert [each.line for each in caught.value.diagnostics] == [line]


def test_no_cut_of_a_file_passes_or_crashes(folder):
    for end in range(1, len(ROWS) - 1, 3):
        with pytest.raises(dsmc.DsmError):
            dsmc.compile(ROWS[:end], name="net.bif")
    (folder / "net.bif.gz").write_bytes(gzip.compress(ROWS.encode())[:-20])
    with refused("file", "damaged or cut short"):
        dsmc.load("net.bif.gz")


def test_files_that_unfold_into_too_much_are_refused(folder):
    (folder / "long.bif.gz").write_bytes(gzip.compress(ROWS.encode() + b" " * 100_000))
    with refused("limit", "characters"):
        dsmc.load("long.bif.gz", limits={"characters": 1000})
    names = [f"x{n}" for n in range(40)]
    blocks = [f"variable {name} {{ type discrete [ 2 ] {{ y, n }}; }}" for name in names]
    with refused("limit", "probabilities in all"):
        dsmc.compile("\n".join([*blocks, f"probability ( {', '.join(names)} ) {{ default 1, 0; }}"]))


def test_a_model_that_only_looks_like_bif_is_still_a_model():
    for text in (
        "variable x { type, discrete }",
        "variable x { property }",
        "network = total; frame { network }",
    ):
        assert dsmc.compile(text).frame


def random_network(seed, names, values):
    """Its text, and its joint probabilities. Rows are rounded, so that some must be rescaled."""
    dice, lines, tables = Random(seed), ["network n { }"], []
    for child, name in enumerate(names):
        listed = ", ".join(f'"{value}"' for value in values)
        lines.append(f'variable "{name}" {{ type discrete [ {len(values)} ] {{ {listed} }}; }}')
        parents, rows = dice.sample(range(child), min(child, 2)), {}
        lines.append(
            f"probability ( {', '.join(f'{chr(34)}{names[x]}{chr(34)}' for x in [child, *parents])} ) {{"
        )
        for state in product(values, repeat=len(parents)):
            weights = [1, *(dice.randrange(4) for _ in values[1:])]
            numbers = [f"{weight / sum(weights):.3f}" for weight in weights]
            whole = sum(map(Fraction, numbers))
            rows[state] = {value: Fraction(each) / whole for value, each in zip(values, numbers, strict=True)}
            labels = ", ".join(f'"{value}"' for value in state)
            lines.append(f"{f'({labels})' if parents else 'table'} {', '.join(numbers)};")
        lines.append("}")
        tables.append((parents, rows))
    joint = {
        state: prod(
            rows[tuple(state[p] for p in parents)][state[x]] for x, (parents, rows) in enumerate(tables)
        )
        for state in product(values, repeat=len(names))
    }
    return "\n".join(lines), joint


@pytest.mark.parametrize(
    ("names", "values"),
    [
        (["a", "b", "c", "d"], ["x", "y", "z"]),
        (["not", "source", "in", "prior", "shafer"], ["yes", "no"]),
        (["yes", "variable", "total", "conditional"], ["no", "yes"]),
        ([AWKWARD, "1", "a.b, c"], ["rest", "total", "not", "1", "shafer", "0.5", "a\\", AWKWARD]),
    ],
)
def test_a_file_and_its_conversion_give_the_networks_probabilities(names, values, cli, folder):
    text, joint = random_network(1, names, values)
    (folder / "net.bif").write_text(text)
    assert cli("convert", "net.bif", "-o", "net.dsm").status == 0
    assert cli("convert", "-", stdin=text).out == (folder / "net.dsm").read_text()
    for model in map(dsmc.load, ("net.bif", "net.dsm")):
        inferred = model.infer({names[-1]: values[0]}, exact=True)
        evidence = sum(p for state, p in joint.items() if state[-1] == values[0])
        assert (inferred.conflict, codes(model)) == (1 - evidence, [])
        for place, name in enumerate(names):
            expected = [
                sum(p for state, p in joint.items() if state[-1] == values[0] and state[place] == value)
                for value in values
            ]
            assert sorted(inferred[name].values()) == sorted(p / evidence for p in expected if p)


def test_convert_loses_nothing_and_takes_only_bif(cli, folder):
    (folder / "net.bif").write_text(ROWS)
    assert "error[overwrite]" in cli("convert", "net.bif", "-o", "net.bif").err
    assert "not a BIF file" in cli("convert", "-", "-o", "out.dsm", stdin=LAWN).err
    assert [path.name for path in folder.iterdir()] == ["net.bif"]
    assert sources(dsmc.compile(cli("convert", "net.bif").out)) == sources(dsmc.load("net.bif"))


def test_a_bif_file_is_a_model_everywhere(cli, folder):
    (folder / "net.bif").write_text(ROWS)
    model = dsmc.load("net.bif")
    model.save("net.json")
    expected = masses(model.infer("c.c0", exact=True))
    for other in (dsmc.load("net.json"), pickle.loads(pickle.dumps(model))):
        assert masses(other.infer("c.c0", exact=True)) == expected
    assert masses(model.constrain("c.c1 = empty").infer(exact=True)) == expected
    assert model.fuse(rule="dempster", exact=True).belief("c.c0") == Fraction("0.39875")
    for command in (["check"], ["compile"], ["query", "a.a0"], ["infer", "--samples", "100"]):
        assert cli(command[0], "net.bif", *command[1:]).status == 0


def test_tables_are_not_made_into_sources_unless_those_are_asked_for(cli, monkeypatch):
    converted = cli("convert", "-", stdin=ROWS).out
    monkeypatch.setattr(DeclaredConditional, "sources", property(lambda _: pytest.fail("they were made")))
    for text in (ROWS, converted):
        assert "8 sources" in repr(dsmc.compile(text))
        assert cli("check", "-", stdin=text).status == 0
        assert cli("infer", "-", "--given", "c.c0", "--of", "a.a0 | c.c1", stdin=text).status == 0
        assert cli("draw", "network", "-", "-o", "net.svg", stdin=text).status == 0


def test_a_conditional_is_drawn_as_arrows_even_in_a_cycle():
    from matplotlib.patches import Polygon

    cycle = "conditional a { b: { yes: 1 } }; conditional b { a | c: { yes: 1 } }"
    for text, arrows in [(ROWS, 2), (f"variable a, b, c; {cycle}; source s {{ c: 0.5, total: rest }}", 3)]:
        patches = dsmc.compile(text).infer().draw().patches
        assert sum(type(each) is Polygon for each in patches) == arrows
