"""Prints pip constraints that pin each dependency to the lowest version that the project declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for group in (project["dependencies"], *(extras[name] for name in extras if name not in ("lint", "bench"))):
    for requirement in group:
        if found := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=(.+)", requirement):
            print(f"{found[1]}=={found[2]}")
