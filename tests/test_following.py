"""`dsmc batch --follow`, and batches that come in blocks."""

import io
import queue
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx  # noqa: PT013

from dsmc.batch import driver
from dsmc.tables.formats import opening
from dsmc.tables.reader import streaming

MODEL = """frame a, b; shafer; rule dempster; memory 0.5 per 60; prior { a: 0.3, total: rest }
sensor s reliability 0.8; sensor u reliability 0.6; act go { a: 1, b: -1 }; act stay { total: 0 }
"""
LOGS = {
    "wide": "id,t,s,u\nx,0,a,b\ny,5,,b\nx,60,b,\ny,6,a,a\nx,61,a,unknown\n",
    "long": "id,t,source,declaration\nx,0,s,a\ny,5,u,b\nx,0,u,b\nx,60,s,b\ny,6,s,a\ny,6,u,a\n",
    "masses": "id,t,source,focal,mass\nx,0,s,a,0.6\nx,0,s,total,0.4\nx,0,u,b,1\nx,9,s,b,0.5\nx,9,s,a,0.5\n",
}
COMMAND = ["batch", "m.dsm", "-", "--case", "id", "--time", "t", "-o", "-"]


def rows(text):
    return pl.read_csv(io.StringIO(text)).sort("id", "t")


@pytest.mark.parametrize("options", [[], ["--by", "dominance", "--of", "a"], ["--rule", "pcr6", "--masses"]])
@pytest.mark.parametrize("log", LOGS.values(), ids=LOGS)
def test_following_gives_what_a_batch_gives(log, options, cli):
    Path("m.dsm").write_text(MODEL)
    live, whole = (rows(cli(*COMMAND, *options, *more, stdin=log).out) for more in (["--follow"], []))
    assert_frame_equal(live[whole.columns], whole, rel_tol=1e-12, abs_tol=1e-12)


def test_each_result_comes_while_the_pipe_is_open(folder):
    Path("m.dsm").write_text(
        "frame a, b; shafer; rule dempster; sensor s reliability 0.5; sensor u reliability 1"
    )
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-m", "dsmc", *COMMAND, "--follow"], text=True, **pipes
    ) as process:
        lines = queue.Queue()
        threading.Thread(target=lambda: list(map(lines.put, process.stdout)), daemon=True).start()

        def answer(sent):
            process.stdin.write(sent)
            process.stdin.flush()
            return lines.get(timeout=60).split(",")

        try:
            assert answer("id,t,s,u\nx,1,a,\n")[:3] == ["id", "t", "decision"]
            assert float(answer("")[4]) == approx(0.75)
            assert float(answer("x,0,b,\nx,2,nonsense,\nx,soon,b,\nx,3,a,\n")[4]) == approx(0.875)
            assert answer("x,4,,a\n")[1] == "4"
            assert answer("x,5,,b\nx,6,b,\n")[1:3] == ["6", "a"]
        finally:
            process.stdin.close()
        warnings = process.stderr.read()
        assert process.wait(60) == 0
    for code, row in [("late-row", 3), ("unknown-name", 4), ("time", 5), ("total-conflict", 8)]:
        assert f"<stdin>:{row}" in warnings.partition(f"warning[{code}]")[2].splitlines()[1]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
@pytest.mark.parametrize("interrupted", [True, False], ids=["ctrl-c", "closed output"])
def test_following_ends_while_its_input_is_open(interrupted, folder):
    Path("m.dsm").write_text(MODEL)
    # A shell may start the tests with the signal ignored.
    script = "import signal, dsmc.cli; signal.signal(2, signal.default_int_handler); dsmc.cli.main()"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-c", script, *COMMAND, "--follow"], bufsize=0, **pipes
    ) as process:
        process.stdin.write(b"id,t,s,u\nx,1,a,b\n")
        assert [process.stdout.readline()[:2] for _ in range(2)] == [b"id", b"x,"]
        if interrupted:
            time.sleep(0.3)  # until it waits for a row
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(b"x,2,a,b\n")
        assert process.wait(30) == (130 if interrupted else 0)


def test_following_scores_and_needs_times_and_standard_output(cli):
    Path("m.dsm").write_text(MODEL)
    log, command = "id,t,s,y\nx,0,a,a\nx,600,b,a\nx,601,b,\n", [*COMMAND[:-2], "--truth", "y"]
    assert cli(*command, "--follow", stdin=log).out == cli(*command, stdin=log).out
    assert cli(*command, "--follow", "-o", "out.csv", stdin=log).status == 2
    assert cli("batch", "m.dsm", "-", "--follow", "-o", "-", stdin=log).status == 2


@pytest.mark.parametrize("output", ["-", "out.csv", "out.parquet"])
def test_a_batch_in_blocks_gives_the_same_rows_and_score(output, cli, monkeypatch):
    """Only the later blocks have mass on `b`."""
    Path("m.dsm").write_text("frame a, b, c; shafer; sensor s reliability 0.8; act go { a: 1, total: -1 }")
    Path("t.csv").write_text(
        "id,s,y\n" + "".join(f"{n},{'ab'[n // 3000]},{'ab'[n % 3 // 2]}\n" for n in range(4000))
    )
    cli("schema", "m.dsm", "t.csv", "--case", "id", "--truth", "y", "-o", "t.toml")

    def run():
        done = cli("batch", "m.dsm", "t.csv", "--schema", "t.toml", "--masses", "-o", output)
        read = pl.read_parquet if output.endswith("parquet") else pl.read_csv
        return done, read(io.StringIO(done.out) if output == "-" else output).to_dicts()

    whole, blocks = run(), []
    monkeypatch.setattr(streaming, "_AT_ONCE", 0)
    monkeypatch.setattr(opening, "_CHUNK", 4096)
    monkeypatch.setattr(driver, "note_undefined", lambda table, *_: blocks.append(table))
    assert run() == whole
    assert len(blocks) > 2
