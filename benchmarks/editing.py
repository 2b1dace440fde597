"""From an edit to its diagnostics, through a real `dsmc lsp` process, beside `dsmc.compile` on that text."""

import gc
import json
import subprocess
import sys
from itertools import count
from random import Random
from statistics import median
from time import perf_counter

import dsmc
from benchmarks.measuring import DSMC, duration, times

URI = "file:///benchmark/model.dsm"
EDITS = 25


def taxonomy(lines):
    """Groups of three classes, each with four constraints and two sources, and one warning at the end."""
    random, groups = Random(lines), range(1, lines // 6 + 1)
    text = [f"frame g1..g{groups[-1]}, c1..c{3 * groups[-1]}", f"exclusive g1..g{groups[-1]}"]
    for group in groups:
        a, b, c = (f"c{3 * group - each}" for each in range(3))
        text += [f"g{group} = {a} | {b} | {c}", f"exclusive {a}, {b}", f"{a} & {c} = empty"]
        text += [f"let mixed{group} = {b} & {c}"]
        for name in ("radar", "camera"):
            mass = random.randint(1, 6)
            text += [f"source {name}{group} {{ {a}: 0.{mass}, {b} | {c}: 0.3, total: rest }}"]
    return "\n".join([*text[: lines - 1], "c1 <= g1"]) + "\n"


class Editor:
    """The least that a client can be, so that the time is the server's."""

    def __init__(self):
        self.server = subprocess.Popen([*DSMC, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.versions = count(1)
        self.send("initialize", {"capabilities": {}}, id=1)
        self.receive()
        document = {"uri": URI, "languageId": "dsm", "version": 0, "text": ""}
        self.send("textDocument/didOpen", {"textDocument": document})
        self.receive()

    def send(self, method, params, **id):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **id}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self):
        headers = dict(line.split(b": ") for line in iter(self.server.stdout.readline, b"\r\n"))
        return json.loads(self.server.stdout.read(int(headers[b"Content-Length"])))

    def edit(self, text):
        """The codes of the diagnostics of this text."""
        document = {"uri": URI, "version": next(self.versions)}
        self.send("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        published = self.receive()["params"]
        if published["version"] != document["version"]:
            sys.exit("these are the diagnostics of another version")
        return [each["code"] for each in published["diagnostics"]]

    def close(self):
        self.send("shutdown", None, id=2)
        self.receive()
        self.send("exit", None)
        self.server.communicate()


def table(_):
    editor, threshold = Editor(), gc.get_threshold()
    gc.set_threshold(1_000_000)  # as in the server's process, or the compiler here would be the slower
    yield ["Lines", "`dsmc.compile`", "From an edit to its diagnostics", "Ratio"]
    for lines in (100, 1000):
        compiling, editing = [], []
        for number in range(EDITS):
            text = f"# edit {number}\n{taxonomy(lines - 1)}"
            start = perf_counter()
            expected = [each.code for each in dsmc.compile(text).diagnostics]
            between = perf_counter()
            found = editor.edit(text)
            editing.append(perf_counter() - between)
            compiling.append(between - start)
            if found != expected or not found:
                sys.exit(f"the server found {found}, and the compiler {expected}")
        ours, theirs = median(editing), median(compiling)
        yield [f"{lines:,}", duration(theirs), duration(ours), times(ours / theirs)]
    gc.set_threshold(*threshold)
    editor.close()
