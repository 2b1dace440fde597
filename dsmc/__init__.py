"""A compiler for Dezert-Smarandache models.

>>> import dsmc
>>> model = dsmc.compile("frame a, b; shafer")
>>> model.fuse([{"a": 0.6, "total": 0.4}, {"b": 0.5, "total": 0.5}], rule="pcr6").decide()
['a']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dsmc.api.loading import compile, load
    from dsmc.api.marginals import Marginals
    from dsmc.api.mass import Mass, Result
    from dsmc.api.model import Model
    from dsmc.api.plan import Batch, Plan
    from dsmc.api.proposition import Proposition
    from dsmc.api.rule import Rule
    from dsmc.api.tracker import Tracker
    from dsmc.diagnostics import Diagnostic, DsmError

__version__ = "0.1.0"
__all__ = [
    "Batch",
    "Diagnostic",
    "DsmError",
    "Marginals",
    "Mass",
    "Model",
    "Plan",
    "Proposition",
    "Result",
    "Rule",
    "Tracker",
    "compile",
    "load",
]

# Imported on first use, so that `dsmc check` does not pay for NumPy.
_HOMES = {
    "compile": "api.loading",
    "load": "api.loading",
    "Marginals": "api.marginals",
    "Mass": "api.mass",
    "Model": "api.model",
    "Batch": "api.plan",
    "Plan": "api.plan",
    "Proposition": "api.proposition",
    "Result": "api.mass",
    "Rule": "api.rule",
    "Tracker": "api.tracker",
    "Diagnostic": "diagnostics",
    "DsmError": "diagnostics",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dsmc' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"dsmc.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
