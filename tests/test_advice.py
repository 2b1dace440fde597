"""Help lines name only options that can be given, and Python arguments of the wrong kind are errors."""

import ast
import inspect
import re
from pathlib import Path

import polars as pl
import pytest
from support import ROOT, refused

import dsmc
from dsmc.cli import app
from dsmc.diagnostics.catalog import CATALOG

OPTIONS = {
    name: {flag for each in command.params for flag in each.opts} for name, command in app.commands.items()
}
MODELS = [topic.example for topic in CATALOG.values() if not topic.example.startswith(("$ ", ">>> "))]


def advised(text, command):
    """Each option in backquotes that the command lacks, or the other command that is named with it."""
    for quoted in re.findall(r"`((?:--|dsmc ).*?)`", text):
        owner = quoted.split()[1] if quoted.startswith("dsmc ") else command
        known = OPTIONS.get(owner) or set().union(*OPTIONS.values())
        yield from set(re.findall(r"--[a-z][a-z-]+", quoted)) - known - {"--help"}


def test_every_option_that_a_message_names_exists():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "dsmc").rglob("*.py"))
    texts = [node.value for each in trees for node in ast.walk(each) if isinstance(node, ast.Constant)]
    assert not [option for text in texts if isinstance(text, str) for option in advised(text, None)]


@pytest.mark.parametrize("command", ["check", "fuse", "infer", "sweep", "test", "batch t.csv -o out.csv"])
def test_no_help_line_advises_an_option_that_the_command_lacks(command, cli):
    Path("t.csv").write_text("s:a,s:total\n0.1,0.9\n")
    name, *arguments = command.split()
    helps = []
    for model in MODELS:
        Path("m.dsm").write_text(f"{model}\nexpect conflict >= 0" if name == "test" else model, "utf-8")
        found = cli(name, "m.dsm", *arguments, "--format", "json").json["diagnostics"]
        helps += [each["help"] or "" for each in found]
    assert any("--" in text for text in helps)
    assert not [option for text in helps for option in advised(text, name)]


def test_another_commands_option_is_named_with_it(cli):
    model = CATALOG["decided-by-size"].example
    assert "`dsmc fuse --by belief`" in cli("report", "-", "-o", "out.html", stdin=model).err


def test_the_list_of_commands_has_whole_sentences(cli):
    listing = " ".join(cli("--help").out.partition("Commands:")[2].split())
    assert "..." not in listing
    assert listing.count(".") >= len(OPTIONS)


def calls():
    """Each public function and method that takes arguments, with those that it needs."""
    model = dsmc.compile("frame a, b; shafer; source s { a: 0.5, total: rest }; act go { total: 1 }")
    network = dsmc.compile("variable x, y; source s { x => y: 0.5, total: rest }")
    table = pl.DataFrame({"s:a": [0.5, 0.2] * 2, "s:b": [0.5, 0.8] * 2})
    needed = {
        "text": "frame a",
        "path": "m.dsm",
        "relation": "a <= b",
        "proposition": "a",
        "masses": {"a": 1},
        "table": table,
        "reliability": 0.5,
        "other": {"a": 1},
        "name": "r",
        "function": dict,
    }
    special = {
        "Model.infer": (network, {}),
        "Model.infer_table": (network, {"table": pl.DataFrame({"x": ["yes"]})}),
        "Model.learn": (model, {"table": table.with_columns(y=pl.Series(list("abab"))), "truth": "y"}),
        "Model.plan": (model, {"sources": [["a"]]}),
        "Marginals.draw": (network.infer(), {}),
        "Plan.run": (model.plan([["a"]]), {"sources": [[1]]}),
        "Tracker.update": (model.tracker(), {"sources": {"s": "a"}}),
    }
    yield from ((name, getattr(dsmc, name), needed) for name in ("compile", "load", "Rule"))
    owners = [model, model.fuse(), model.plan([["a"]]).run([[1]]), *(owner for owner, _ in special.values())]
    for kind, owner in {type(owner): owner for owner in reversed(owners)}.items():
        for name, member in inspect.getmembers(kind, inspect.isfunction):
            if not name.startswith("_") and member.__module__.startswith("dsmc"):
                own, given = special.get(f"{kind.__name__}.{name}", (owner, {}))
                yield f"{kind.__name__}.{name}", getattr(own, name), needed | given


@pytest.mark.filterwarnings("ignore")
def test_an_argument_of_the_wrong_kind_is_an_error(folder):
    Path("m.dsm").write_text("frame a")
    outcomes = {}
    for name, function, values in calls():
        parameters = inspect.signature(function).parameters
        needed = {
            key: values[key]
            for key, each in parameters.items()
            if each.default is each.empty and key in values
        }
        for parameter in parameters.values():
            for wrong in ({object()}, [object()], object()):
                if name.startswith("Tracker") and parameter.name == "case" and type(wrong) is object:
                    continue  # anything hashable names a track
                try:
                    if parameter.kind is parameter.VAR_POSITIONAL:
                        function(wrong)
                    else:
                        function(**needed | {parameter.name: wrong})
                    outcomes[f"{name}({parameter.name})"] = "accepted"
                except dsmc.DsmError:
                    pass
                except Exception as problem:
                    outcomes[f"{name}({parameter.name})"] = type(problem).__name__
    assert outcomes == {}


@pytest.mark.parametrize(
    "slip",
    [
        lambda model: model.tracker(memory=True),
        lambda model: model.tracker(memory=0.5, per=True),
        lambda model: model.mass({"a": 1}).decide("hurwicz", pessimism=True),
        lambda model: model.mass({"a": 1}).dsmp("a", True),
        lambda model: model.fuse(b"s"),
        lambda model: model.mass({"a": 1}).decide(among={"a": True, "b": False}),
        lambda model: model.plan([{"a", "b"}]),
        lambda model: model.plan([["a"]]).run([[1]], threads=True),
        lambda model: model.plan([["a"]]).run([[1]]).decide(among={"a", "b"}),
    ],
)
def test_a_truth_value_is_no_number_and_a_set_has_no_order(slip):
    with refused("argument"):
        slip(dsmc.compile("frame a, b; shafer"))


def test_a_candidate_may_be_a_tuple_of_names_in_a_plan_too():
    out = dsmc.compile("frame a, b, c; shafer").plan([["a", "b", "c"]]).run([[0.3, 0.3, 0.4]])
    assert out.decide(among=[("a", "b"), "c"]).tolist() == [True, False]


def test_a_sweep_is_given_the_values_of_variables():
    model = dsmc.compile("variable rain, wet; rain => wet; source s { rain: 0.9, total: rest }")
    (sweep,) = model.sweep("s", on="rain", given={"rain": False})
    assert sweep.intervals[0].decision == ["rain.no"]
