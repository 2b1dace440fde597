"""The public objects: their forms, and what may be done with them."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html import escape

import pytest
from support import AWKWARD, TRACK, refused

import dsmc


def test_every_public_name_loads():
    assert [getattr(dsmc, name).__name__ for name in dsmc.__all__] == dsmc.__all__


def test_nothing_can_be_changed():
    model = dsmc.load(TRACK)
    for target, name in (
        (model, "frame"),
        (model, "part_count"),
        (model.fuse(), "conflict"),
        (model.plan([["total"]]), "focal"),
    ):
        with pytest.raises(AttributeError):
            setattr(target, name, None)
    for target, key in ((model.sources, "esm"), (model.sources["esm"], "friend")):
        with pytest.raises(TypeError):
            target[key] = None


def test_propositions_are_accepted_wherever_text_is():
    model = dsmc.compile("frame a, b, c; a <= b")
    a, c = model.proposition("a"), model.proposition("c")
    mass = model.mass({a | c: 0.5, "b" & c: 0.5})
    assert (mass["c | a"], mass[c & "b"], mass.belief(c), model.cardinality(a)) == (0.5, 0.5, 0.5, 2)
    assert mass.decide(among=[a, a | c]) == ["a | c"]
    with refused("complement"):
        _ = ~a


def test_masses_compare_by_value():
    model = dsmc.load(TRACK)
    assert (
        model.fuse(exact=True)
        == model.fuse(["radar", "esm"], exact=True)
        != model.fuse(rule="yager", exact=True)
    )
    assert len({model.mass({"friend": 1}), model.fuse([{"friend & total": 1}])}) == 1


def test_a_path_is_not_a_model():
    for path in (TRACK, "models/track.dsm"):
        with refused("argument", "dsmc.load"):
            dsmc.compile(path)


def test_pickles_open_in_another_process(limits):
    model = dsmc.load(TRACK, limits=limits)
    things = (
        model,
        model.sources["esm"],
        model.fuse(rule="dsmc"),
        model.fuse(rule="pcr6"),
        model.proposition("suspect"),
    )
    script = "import pickle, sys; print(ascii(pickle.load(sys.stdin.buffer)))"
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(things), capture_output=True, check=True
    )
    assert done.stdout.decode().strip() == ascii(things)


def test_a_model_serves_many_threads(limits):
    model = dsmc.compile("frame c0..c29; shafer", limits=limits)

    def work(number):
        return model.implies(f"c{number} & c29 = empty"), model.fuse([{f"c{number}": 1}]).decide()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(29))) == [(True, [f"c{number}"]) for number in range(29)]


def test_notebook_forms_keep_names_as_text():
    model = dsmc.compile(f'frame "{AWKWARD}", b; source s {{ "{AWKWARD}": 1 }}')
    with pytest.raises(dsmc.DsmError) as caught:
        model.proposition(f'"{AWKWARD}!"')
    for thing in (model, model.proposition(AWKWARD), model.sources["s"], model.fuse(), caught.value):
        assert AWKWARD in repr(thing)
        assert "<b>" not in thing._repr_html_()
        assert escape(AWKWARD) in thing._repr_html_().replace("<span>$</span>", "$")
