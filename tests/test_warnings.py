"""What the user is told, and how much of it."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import naive
import pytest
import strategies
from hypothesis import given
from support import TRACK, codes

import dsmc


def test_the_size_of_a_winner_is_pointed_out(cli):
    """`neutral` has three of the five parts."""
    assert "P = 0.6000 with no evidence" in cli("fuse", TRACK).err
    assert not cli("fuse", TRACK, "--by", "belief").err
    assert not cli("fuse", TRACK, "--among", "friend", "--among", "hostile").err
    with pytest.warns(UserWarning, match="`neutral` wins by its size, with less belief than `hostile`"):
        dsmc.load(TRACK).fuse().decide()


@given(strategies.evidence(most=2))
def test_decided_by_size_against_its_definition(evidence):
    oracle, sources = evidence
    masses, _ = naive.fuse(oracle, sources, "dsmh")
    candidates = list(map(oracle.element, oracle.most_specific()))
    top = max(naive.pignistic(masses, each) for each in candidates)
    winners = [each for each in candidates if naive.pignistic(masses, each) == top]

    def change(element):
        return naive.pignistic(masses, element) - Fraction(len(element), len(oracle.total))

    expected = any(
        (len(winner) > len(other) and naive.belief(masses, winner) < naive.belief(masses, other))
        or change(winner) < 0 < change(other)
        for winner in winners
        for other in candidates
    )
    assert ("decided-by-size" in codes(dsmc.compile(repr(oracle)).fuse(sources))) == expected


def test_a_winner_whose_probability_the_evidence_lowered(cli):
    """`leak` has 5 of 9 parts and `a` 2. No candidate has any belief, and P(leak) falls to 0.5167."""
    model = "frame bad, a, b, c, leak; a | b | c <= bad; exclusive a, b, c\n"
    Path("m.dsm").write_text(model)
    Path("t.csv").write_text("s:a|b,s:total\n0.7,0.3\n0,1\n")
    alone = f"{model}source s {{ a | b: 0.7, total: rest }}\n"
    assert "`leak` wins by its size, though the evidence lowered its P" in cli("fuse", "-", stdin=alone).err
    assert (
        "in 1 case the winner's size decides; in `1`, `leak`" in cli("batch", "m.dsm", "t.csv", "-o", "-").err
    )
    settled = f"{alone}source t {{ a: 0.9, total: rest }}"
    assert not cli("fuse", "-", stdin=settled).err
    assert "without `t`, `leak` wins by its size" in cli("fuse", "-", "--explain", stdin=settled).err
    with pytest.warns(UserWarning, match="`leak` wins by its size"):
        dsmc.compile(alone).fuse().explain()


def test_the_gravest_come_first_and_the_rest_are_counted(cli):
    exclusions = "".join(f"c{number} & c{number + 1} = empty\n" for number in range(60))
    Path("m.dsm").write_text(f"frame c0..c60, z\nshafer\n{exclusions}z = empty\n")
    brief, thorough = cli("compile", "m.dsm").err, cli("check", "m.dsm").err
    assert brief.startswith("warning[empty-hypothesis]")
    assert thorough.startswith("warning[empty-hypothesis]")
    assert [each.count("warning[redundant-constraint]") for each in (brief, thorough)] == [3, 60]
    assert "57 more `redundant-constraint`" in brief


def test_a_rule_that_is_passed_over(cli):
    Path("m.dsm").write_text("frame a, b; shafer; source s { a: 1 }; fuse f = pcr6(s)")
    Path("t.csv").write_text("s:a,s:b\n0.5,0.5\n")
    for command in (["fuse", "m.dsm", "--table", "t.csv"], ["batch", "m.dsm", "t.csv", "-o", "-"]):
        assert "rule-passed-over" in cli(*command).err
        assert "rule-passed-over" not in cli(*command, "--rule", "dsmh").err


def test_variables_have_no_default_decision(cli):
    text = "variable wet, late; source s { wet & not late: 1 }"
    run = cli("fuse", "-", "--format", "json", stdin=text).json
    assert run["results"][0]["decision"] == []
    assert "dsmc infer" in run["diagnostics"][0]["help"]
    assert "decision  not late" in cli("fuse", "-", "--among", "late", "--among", "not late", stdin=text).out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["rules"], ["rules", "--format", "json"], ["--help"]], ids=" ".join)
@pytest.mark.parametrize(("redirection", "reason"), [(">/dev/full", "no space left"), (">&-", "closed")])
def test_output_that_cannot_be_written(arguments, redirection, reason):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "dsmc", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), reason in done.stderr) == (1, 1, True)
