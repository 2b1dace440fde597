"""Models in several files, and their parameters."""

import json
import os
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT, codes, refused

import dsmc
from dsmc.compiler.editing import edited
from dsmc.compiler.loading import load
from dsmc.runtime.limits import Limits
from dsmc.syntax.tokens import keywords

PROJECT = {
    "shared/frame.dsm": "frame a, b\nshafer\n",
    "shared/witness.dsm": 'include "frame.dsm"\nparam trust = 0.9 [0.5, 1]\n'
    "source x reliability trust { a: 0.8, total: rest }\n",
    "cases/one.dsm": 'include "../shared/witness.dsm"\ninclude "../shared/frame.dsm"\nrule dempster\n'
    "source y { b: 0.6, total: rest }\n",
}
ONE = "cases/one.dsm"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")


@pytest.fixture
def project(folder):
    write(PROJECT)


def mass_of_a(trust):
    support = Fraction(trust) * Fraction("0.8")
    return support * Fraction("0.4") / (1 - support * Fraction("0.6"))


def fused_a(model):
    return model.fuse(exact=True)["a"]


def faults(path, **options):
    with pytest.raises(dsmc.DsmError) as caught:
        dsmc.load(path, **options)
    return caught.value.diagnostics


def test_included_statements_stand_in_place_and_count_once(project):
    model = dsmc.load(ONE)
    assert (list(model.sources), fused_a(model), codes(model)) == (["x", "y"], mass_of_a("0.9"), [])


def test_a_file_counts_once_under_any_name(project):
    os.symlink("shared", "link")
    os.symlink(ONE, "current.dsm")
    write({"m.dsm": 'include "link/frame.dsm"; include "shared\\frame.dsm"; include "current.dsm"'})
    assert fused_a(dsmc.load("m.dsm")) == fused_a(dsmc.load("current.dsm")) == mass_of_a("0.9")


def test_a_long_chain_of_includes(folder):
    write({f"{n}.dsm": f'include "{n + 1}.dsm"' for n in range(1200)} | {"1200.dsm": "frame a"})
    assert dsmc.load("0.dsm").frame == ("a",)


@pytest.mark.parametrize("value", [0.6, "60%", " 3/5", Fraction(3, 5)])
def test_parameters_are_set(project, value):
    assert fused_a(dsmc.load(ONE, params={"trust": value})) == mass_of_a("0.6")


def test_set_on_the_command_line(project, cli):
    (result,) = cli("fuse", ONE, "--set", "trust=0.6", "--exact", "--format", "json").json["results"]
    assert result["decision"] == ["b"]
    run = cli("check", ONE, "--set", "trust=0.2")
    assert (run.status, "warning[param-range]" in run.err) == (0, True)


def test_a_parameter_stands_for_any_number(folder):
    text = """frame a, b; shafer; param {} = 1/4; param same = {}
        source s reliability P { a: P, total: rest }; prior { b: same, a: rest }; act go { total: P }
        sensor t reliability { a: P } temperature P weights { a: P } confusion { a: { a: P, b: rest } }
        memory P per P; expect conflict < P"""
    write({"m.dsm": text.replace("{}", "reliability").replace("P", "reliability")})
    program = load("m.dsm", Limits(), params={"reliability": "1/3"}).program
    source, sensor = program.sources["s"], program.sensors["t"]
    entries = (source.entries, program.sources["prior"].entries, program.acts["go"].entries)
    entries += (sensor.reliability, sensor.weights, sensor.confusion[0].entries)
    numbers = (
        source.reliability,
        sensor.temperature,
        *program.memory[:2],
        program.expectations[0].bound.value,
    )
    assert {*numbers, *(each[0].amount for each in entries)} == {Fraction(1, 3)}


@pytest.mark.parametrize(
    ("params", "code", "place"),
    [
        ({"trsut": 1}, "unknown-name", (ONE, None)),
        ({"trust": "high"}, "number", ("shared/witness.dsm", 2)),
        ({"trust": float("nan")}, "number", ("shared/witness.dsm", 2)),
        ({"trust": 1.5}, "reliability", ("shared/witness.dsm", 3)),
        *((bad, "argument", (None, None)) for bad in ({"trust": True}, {"trust": None}, {1: 1}, ["trust"])),
    ],
)
def test_bad_values(project, params, code, place):
    (found,) = [each for each in faults(ONE, params=params) if each.severity == "error"]
    assert (found.code, (found.file, found.line)) == (code, place)


@pytest.mark.parametrize(
    ("path", "code", "words"),
    [
        ("shared/frme.dsm", "file", "`frame.dsm`"),
        ("-", "file", "no such file"),
        ("shared", "include", "a folder"),
        ("pipe", "include", "a pipe"),
        ("m.dsm", "include", "m.dsm → m.dsm"),
        ("saved.json", "include", "saved model"),
        ("binary", "not-text", "binary"),
        ("a\0", "include", "null"),
    ],
)
def test_a_bad_include_is_one_error_at_its_line(project, path, code, words):
    os.mkfifo("pipe")
    dsmc.load(ONE).save("saved.json")
    write(
        {
            "binary": "\1\2",
            "m.dsm": f'{"#" * 5000}\ninclude "{path}"\nsource s {{ a: trust }}\nfuse f = dsmh(x)',
        }
    )
    (found,) = faults("m.dsm")
    assert (found.code, found.file, found.line) == (code, "m.dsm", 2)
    assert words in f"{found.message} {found.help}"


def test_a_failed_include_hides_the_names_that_it_may_declare(folder):
    write({"m.dsm": 'frame a\ninclude "gone.dsm"\nsource s reliability trust { b: 1 }\nfuse f = dsmh(x)'})
    assert [each.code for each in faults("m.dsm", params={"other": 1})] == ["file"]


def test_a_circle_is_shown(folder):
    write({"m.dsm": 'frame a; include "p.dsm"', "p.dsm": 'include "q.dsm"', "q.dsm": '\ninclude "p.dsm"'})
    (found,) = faults("m.dsm")
    assert found.message.endswith("p.dsm → q.dsm → p.dsm")
    assert [(note.file, note.line) for note in (found.place, *found.related)] == [("q.dsm", 2), ("p.dsm", 1)]


def test_an_inconsistency_spans_files(project):
    write({"m.dsm": 'include "shared/frame.dsm"\na & b != empty'})
    (found,) = faults("m.dsm")
    places = [(note.file, note.line) for note in (found.place, *found.related)]
    assert places == [("m.dsm", 2), ("shared/frame.dsm", 2)]


def test_only_a_folder_lets_a_text_include(project, cli):
    with refused("include", "folder="):
        dsmc.compile(PROJECT[ONE], name=ONE)
    assert cli("check", "-", stdin='include "shared/frame.dsm"').status == 1
    assert fused_a(dsmc.compile(PROJECT[ONE], folder=Path("cases"))) == mass_of_a("0.9")
    with refused("argument"):
        dsmc.compile(PROJECT[ONE], folder=1)


def test_the_limit_counts_all_the_files(project):
    size = sum(map(len, PROJECT.values()))
    assert dsmc.load(ONE, limits={"characters": size}).frame == ("a", "b")
    assert [each.code for each in faults(ONE, limits={"characters": size - 1})] == ["limit"]


def test_a_model_outlives_its_files(project):
    model = dsmc.load(ONE, params={"trust": 0.6})
    shutil.rmtree("shared")
    model.constrain("a != empty").save("one.json")
    dsmc.load("one.json").save("two.json")
    assert Path("one.json").read_text() == Path("two.json").read_text()
    assert fused_a(dsmc.load("one.json")) == mass_of_a("0.6")
    assert fused_a(dsmc.load("one.json", params={"trust": 1})) == mass_of_a(1)
    pickled = pickle.dumps(model)
    dsmc.compiler.compiled._PICKLED.clear()
    assert fused_a(pickle.loads(pickled)) == mass_of_a("0.6")


@pytest.mark.parametrize(("text", "version"), [("prior { a: 1 }", 1), ("param p = 1", 2)])
def test_the_oldest_format_that_will_do(folder, text, version):
    dsmc.compile(f"frame a; {text}").save("m.json")
    assert json.loads(Path("m.json").read_text())["version"] == version


def test_the_second_saved_format_opens(folder):
    path = ROOT / "tests" / "saved" / "version-2.json"
    assert fused_a(dsmc.load(path)) == mass_of_a("0.6")
    assert faults(path, params={"trust": 2})[-1].file == f"{path}:../shared/witness.dsm"


def test_a_saved_model_reads_no_file(project):
    with refused("include"):
        dsmc.compile(json.dumps(resaved(text=['include "shared/frame.dsm"'])), folder=".")


def resaved(**changes):
    body = {"format": "dsmc-model", "version": 1, "assumptions": [], **changes}
    return body | {"sha256": dsmc.model.saved._digest(body)}


@pytest.mark.parametrize("command", ["compile", "report"])
@pytest.mark.parametrize("faulty", ["", "oops"])
def test_an_included_file_is_not_overwritten(project, cli, command, faulty):
    write({ONE: PROJECT[ONE] + faulty})
    run = cli(command, ONE, "-o", "shared/frame.dsm")
    assert (run.status, "overwrite" in run.err) == (1, True)
    with refused("overwrite"):
        dsmc.load("shared/witness.dsm").save("shared/frame.dsm")
    assert Path("shared/frame.dsm").read_text() == PROJECT["shared/frame.dsm"]


def rewritten(output, statements, sensors, **options):
    new = edited(load(ONE, Limits(), **options), statements, sensors, output)
    write({output or "printed/m.dsm": new.program.inputs.text.content})
    return load(output or "printed/m.dsm", Limits()).program


def test_an_edited_model_still_finds_its_includes(project):
    program = rewritten("out/deep/m.dsm", {"rule": "rule pcr6", "memory": "memory 0.5"}, {"s": "sensor s"})
    assert program.inputs.text.content == (
        'include "../../shared/witness.dsm"\ninclude "../../shared/frame.dsm"\nrule pcr6\n'
        "source y { b: 0.6, total: rest }\n\nmemory 0.5\nsensor s\n"
    )


@pytest.mark.parametrize("output", ["m.dsm", "cases/two.dsm", None])
@pytest.mark.parametrize("changed", ["shared/frame.dsm", "shared/witness.dsm"])
def test_an_included_file_that_must_change_is_copied(project, changed, output):
    files = PROJECT | {changed: PROJECT[changed] + "prior { a: 1 }; sensor old; memory 0.1  # kept"}
    write(files)
    program = rewritten(output, {"prior": "prior { b: 1 }"}, {"s": "sensor s"}, params={"trust": "0.4"})
    assert (list(program.sensors), program.memory.reliability) == (["s"], Fraction("0.1"))
    assert program.sources["prior"].entries[0].span.written == "b"
    assert program.sources["x"].reliability == Fraction("0.4")
    assert len(program.inputs.included) == (1 if output and "witness" in changed else 0)
    assert all(Path(name).read_text() == text for name, text in files.items())


def test_the_report_has_all_the_files_but_not_their_folders(project, cli):
    assert cli("report", Path(ONE).resolve(), "--set", "trust=0.6", "-o", "m.html").status == 0
    page = Path("m.html").read_text("utf-8")
    assert all(
        text in page for text in ("Included: frame.dsm", "frame a, b\nshafer", "0.6, of a range from 0.5")
    )
    assert os.getcwd() not in page


def test_a_missing_include_says_what_is_there(folder):
    Path("air.dsm").write_text("frame a")
    Path("link.dsm").symlink_to("gone.dsm")
    with refused("file", "that folder has `air.dsm`"):
        dsmc.compile('include "air"', folder=".")
    with refused("file", "this link leads to no file"):
        dsmc.compile('include "link.dsm"', folder=".")


@pytest.mark.parametrize("word", keywords())
def test_every_keyword_is_also_a_name(word):
    """Only `empty` and `total` are reserved, and `not` is an operator wherever it can be."""
    text = f"""variable x,
          {word} {{ {word}, other }}
        {word}.{word} => x.{word}
        param {word} = 1/4; memory {word} per {word}; sensor {word} reliability {word} temperature {word}
        source {word} reliability {word} {{ {word}.{word}: 1 }}; act {word} {{ total: {word} }}
        expect act {word} given {word}.other, {word}.other"""
    if word in ("empty", "total"):
        with refused("reserved-name"):
            dsmc.compile(text)
    else:
        assert dsmc.compile(text).sources[word][f'"{word}"."{word}"'] == 1 / 4
