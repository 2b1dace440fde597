from contextlib import contextmanager
from pathlib import Path

import pytest

import dsmc

ROOT = Path(__file__).parent.parent
MODELS = sorted((ROOT / "models").glob("*.dsm"))
TRACK = ROOT / "models" / "track.dsm"
BUILT_IN = [
    *("dsmh", "dsmc", "dempster", "smets", "yager", "dubois_prade", "disjunctive", "average", "murphy"),
    *("pcr5", "pcr6", "pcr5_plus", "pcr6_plus", "deng", "cautious", "pcr1", "pcr2", "pcr3", "pcr4"),
]
UNPLANNED = ["deng", "cautious"]  # these compare masses, or take roots
RULES = [rule for rule in BUILT_IN if rule not in UNPLANNED]
AWKWARD = "<b>$5 & 10%_"


@contextmanager
def refused(code, match=None):
    with pytest.raises(dsmc.DsmError, match=match) as caught:
        yield caught
    assert caught.value.code == code


def codes(model):
    return [diagnostic.code for diagnostic in model.diagnostics]
