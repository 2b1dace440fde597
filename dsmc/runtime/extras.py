"""Optional dependencies."""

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
