"""Completion in a shell."""

import pytest


@pytest.fixture
def offered(cli, monkeypatch):
    def ask(line):
        monkeypatch.setenv("_DSMC_COMPLETE", "bash_complete")
        monkeypatch.setenv("COMP_WORDS", line)
        monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
        return cli().out.split()

    return ask


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("dsmc f", ["plain,fuse", "plain,fmt"]),
        ("dsmc fuse m.dsm --rule PCR6", ["plain,pcr6", "plain,pcr6_plus"]),
        ("dsmc batch m.dsm t.csv --rule demp", ["plain,dempster"]),
        ("dsmc explain mass-s", ["plain,mass-sum"]),
        ("dsmc fuse m.dsm --among a", []),
    ],
)
def test_words(offered, line, expected):
    assert sorted(offered(line)) == sorted(expected)


@pytest.mark.parametrize(
    "line",
    [
        "check",
        "check a.dsm",
        "fmt",
        "batch m.dsm",
        "batch m.dsm t.csv -o",
        "fuse m.dsm --table",
        "report m.dsm -o",
    ],
)
def test_files(offered, line):
    assert offered(f"dsmc {line} mo") == ["file,mo"]
