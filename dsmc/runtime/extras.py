"""Optional dependencies."""

import signal
from importlib import import_module
from importlib.util import find_spec

from dsmc.diagnostics import fault


def require(extra: str, *packages: str) -> None:
    for package in packages:
        if find_spec(package) is None:
            raise fault(
                "missing-extra",
                f"this needs {package}, which comes with the extra `{extra}`",
                help=f'in your copy of dsmc, run `pip install ".[{extra}]"`',
            )
    if "polars" in packages and hasattr(signal, "siginterrupt"):
        # On import, polars makes a read go on waiting after Ctrl-C. This is Python's own setting again.
        import_module("polars")
        signal.siginterrupt(signal.SIGINT, True)
