"""Print each dependency pinned to the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["dxf"]):
    if ">=" not in requirement:
        raise SystemExit(f"{requirement} has no lowest version")
    print(requirement.replace(">=", "=="))
