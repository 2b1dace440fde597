"""Models in programs that have threads, or ask many questions."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from support import ROOT, refused

import dsmc
from dsmc.api.holder import core
from dsmc.logic.stack import with_stack
from dsmc.runtime.once import once


def python(code):
    """In a process of its own, since a failure ends it."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_value_is_made_once():
    both_inside = threading.Barrier(2)

    class Lazy:
        @once
        def value(self):
            with suppress(threading.BrokenBarrierError):
                both_inside.wait(0.2)
            return object()

    with ThreadPoolExecutor(2) as pool:
        one, two = pool.map(lambda lazy: lazy.value, [Lazy()] * 2)
    assert one is two


def test_threads_that_first_use_one_model():
    code = """if True:
        import sys, dsmc
        from concurrent.futures import ThreadPoolExecutor
        sys.setswitchinterval(1e-5)
        model = dsmc.compile("frame c0..c99; c0 & c1 = empty")
        def work(n):
            fused = model.fuse([{"c0": 0.5, f"c{n + 2}": 0.5}, {"c1": 1}])
            holds = model.implies(f"c0 & c1 <= c{n}")
            return fused[f"c1 & c{n + 2}"], fused["c0 | c1"], len(dict(fused)), holds
        print(set(ThreadPoolExecutor(4).map(work, range(40))) == {(0.5, 0.5, 2, True)})
    """
    assert python(code) == ["True"]


def test_a_large_model_on_a_small_stack():
    code = """if True:
        import pickle, threading, dsmc
        def work():
            model = dsmc.compile("frame c1..c12000")
            either = model.proposition("c1 | c12000") & model.proposition("total")
            print(pickle.loads(pickle.dumps(either)).cardinality == 3 * 2**11998, threading.stack_size())
        threading.stack_size(1 << 20)
        threading.Thread(target=work).start()
    """
    assert python(code) == ["True", str(1 << 20)]


def test_a_refusal_comes_back_from_a_deeper_stack():
    assert with_stack(1 << 27, threading.get_ident) != threading.get_ident()
    with refused("no-frame"):
        with_stack(1 << 27, dsmc.compile, "")


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_dropped_models_give_their_threads_back():
    code = """if True:
        import gc, os, time, dsmc
        gc.disable()
        def threads():
            return len(os.listdir("/proc/self/task"))
        before = threads()
        for _ in range(10):
            model = dsmc.compile("frame c1..c40; c1 <= c2; source s { c1: 0.5, total: rest }")
            result = model.fuse([model.fuse(rule="dsmc"), "s"])
            result.decide("dsmp"), dict(result), result.explain(), model.closure, model.implies("c1 <= c2")
        print(threads() > before)
        del model, result
        deadline = time.monotonic() + 20
        while threads() > before and time.monotonic() < deadline:
            time.sleep(0.01)
        print(threads() - before)
    """
    assert python(code) == ["True", "0"]


def test_the_solver_does_not_grow_with_the_questions():
    model = dsmc.compile("frame a, b, c; a <= b; b <= c")
    for _ in range(1000):
        assert model.query("a & b <= c & (a | b)").because == (1,)
        assert not model.implies("c & (a | b) <= a & b")
    assert core(model).oracle._prover._sat._solver.nof_vars() < 600
