"""The public surface. A release keeps all that is listed here, so add to it with care, and never remove."""

import inspect

import pytest
from support import ROOT

import dsmc
from dsmc.cli import app
from dsmc.sklearn import FusionClassifier


def spelt(name, member):
    """A property by its name, and a function with its parameters."""
    if not inspect.isfunction(member):
        return name
    signature = inspect.signature(member)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    plain = inspect.Signature([each for each in parameters if each.name != "self"])
    return f"{name}{plain}"


def members(kind):
    own = [base for base in kind.__mro__ if base is kind or base.__name__ not in dsmc.__all__]
    found = {name: member for base in own if "dsmc" in base.__module__ for name, member in vars(base).items()}
    # scikit-learn adds a `set_…_request` for some methods, which depends on its version.
    return {name: member for name, member in found.items() if name[0] != "_" and "_request" not in name}


CLASSES = {name: getattr(dsmc, name) for name in dsmc.__all__ if name[0].isupper()}
CLASSES["FusionClassifier"] = FusionClassifier


def surface():
    for name in dsmc.__all__:
        yield spelt(name, getattr(dsmc, name))
    for name, kind in CLASSES.items():
        yield from (f"{name}.{spelt(*each)}" for each in sorted(members(kind).items()))
    for name, command in app.commands.items():
        yield " ".join(["dsmc", name, *sorted(flag for each in command.params for flag in each.opts)])


def test_the_surface_is_as_listed():
    assert list(surface()) == (ROOT / "tests" / "surface.txt").read_text("utf-8").splitlines()


@pytest.mark.parametrize("name", CLASSES)
def test_all_of_it_is_documented(name):
    described = {name: CLASSES[name], **members(CLASSES[name])}
    assert not [key for key, member in described.items() if not member.__doc__]
