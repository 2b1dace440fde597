"""The manual's examples, the catalogue of diagnostics, and the wheel."""

import ast
import doctest
import re
import shlex
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from support import BUILT_IN, ROOT

import dsmc
from dsmc.cli import app
from dsmc.diagnostics.catalog import CATALOG
from dsmc.runtime.limits import Limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = sorted((ROOT / "dsmc").rglob("*.py"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_manual(page, cli):
    """A block with a title is saved as that file, or must equal it; sessions must print what they show."""
    Path("models").symlink_to(ROOT / "models")
    text, namespace = page.read_text("utf-8"), {}
    for kind, title, body in re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', text, re.M | re.S):
        if title.startswith("models/"):
            assert Path(title).read_text("utf-8") == body
        elif title:
            Path(title).write_text(body, "utf-8")
        elif kind == "dsm":
            dsmc.compile(body)
        elif kind == "pycon":
            session = doctest.DocTestParser().get_doctest(body, namespace, page.name, None, 0)
            report = []
            assert not doctest.DocTestRunner().run(session, out=report.append, clear_globs=False).failed, (
                report
            )
            namespace = session.globs
        elif kind == "console":
            for command, _, shown in (
                each.partition("\n") for each in re.split(r"^\$ ", body, flags=re.M)[1:]
            ):
                run = cli(*shlex.split(command)[1:])
                printed = (run.err + run.out).strip()
                assert doctest.OutputChecker().check_output(shown.strip(), printed, doctest.ELLIPSIS), printed
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
        assert (page.parent / link).exists()


def test_the_manual_is_complete():
    def page(name):
        return (ROOT / "docs" / f"{name}.md").read_text("utf-8")

    for name, command in app.commands.items():
        assert f"dsmc {name}" in page("commands")
        assert all(
            option.opts[0] in page("commands") for option in command.params if option.opts[0][0] == "-"
        )
    for limit in fields(Limits):
        assert f"| `{limit.name}` | {limit.default:,} |" in page("limits")
    assert all(f"| `{rule}` |" in page("rules") for rule in BUILT_IN)


def test_every_code_is_explained():
    raised = {
        call.args[0].value
        for path in SOURCES
        for call in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(call, ast.Call)
        and ast.unparse(call.func).rpartition(".")[2] in ("fault", "error", "warning", "_forced")
        and isinstance(call.args[0], ast.Constant)
    }
    assert len(raised) > 30
    assert raised <= CATALOG.keys()


@pytest.mark.parametrize("code", CATALOG)
def test_each_explanations_example_gives_its_code(code, cli, monkeypatch):
    example = cli("explain", code, "--format", "json").json["example"]
    if example.startswith(">>> "):
        with pytest.raises(dsmc.DsmError, match=rf"\[{code}\]"):
            exec(example[4:], {"dsmc": dsmc})
        return
    Path("model.dsm").write_text("frame a, b")
    sources = "frame a, b; shafer\n" + "".join(f"source s{n} {{ a: 0.{n}, b: rest }}\n" for n in (1, 2, 3))
    Path("three-sources.dsm").write_text(f"{sources}fuse f = pcr6(s1, s2)")
    Path("faint.dsm").write_text(
        f"{sources}source t {{ a: 0.99, total: rest }}; fuse f = pcr6({'t, ' * 200}); fuse g = dempster(f)"
    )
    Path("dates.csv").write_text("day,a\n01/02/2024,1\n02/01/2024,1\n")
    Path("labelled.csv").write_text("esm,truth\na,a\nb,b\n")
    Path("messy.csv").write_text("id,source,a,b,theta\nx,s,1,0,9\nx,s,0,1,9\nX,t,,,\ny,fused,1,0,9\n")
    Path("ambiguous.csv").write_text("source,a,uncertainty\ns,3,4\n")
    Path("log.csv").write_text("esm\na\n")
    Path("sensors.dsm").write_text("frame a, b; shafer; sensor radar reliability 0.9")
    Path("confused.dsm").write_text("frame a, b; shafer; sensor esm confusion { a: { b: 1 } }")
    Path("turning.csv").write_text("t,radar\n" + "".join(f"{t},{'ab'[t // 20]}\n" for t in range(40)))
    Path("late.csv").write_text("t,esm\n2,a\n1,a\n")
    Path("biased.dsm").write_text("frame a, b; shafer; prior { a: 0.99999, b: rest }")
    Path("chinese.dsm").write_text("frame 森林", "utf-8")
    Path("picture.png").write_bytes(b"\x89PNG\0\0\1")
    Path("table.csv").write_text("id,time,a,b\n1,9,1,0\n2,9,1,1\n")
    Path("cyrillic.csv").write_text("source,a\nрадар,1\n", "cp1251")
    if code == "missing-extra":
        monkeypatch.setitem(sys.modules, "matplotlib", None)
    arguments = (
        shlex.split(example)[2:]
        if example.startswith("$ ")
        else ["test" if "\nexpect " in example else "fuse", "-"]
    )
    if "--follow" in arguments:  # which has no JSON
        assert f"warning[{code}]" in cli(*arguments).err
        return
    found = cli(*arguments, "--format", "json", stdin=example).json["diagnostics"]
    assert code in [each["code"] for each in found]


def test_the_wheel_works_outside_the_checkout(tmp_path):
    with zipfile.ZipFile(next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path)))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {"dsmc/py.typed", "dsmc/render/report.css", "dsmc/render/report.js"} <= set(wheel.namelist())
    script = "import dsmc; print(dsmc.compile('frame a, b').part_count, dsmc.__file__)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path / "site", capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith(f"3 {(tmp_path / 'site').resolve()}")
