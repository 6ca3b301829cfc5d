"""Print the lowest declared version of every library, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    name, lowest = requirement.split(">=")  # fails on a library that declares none
    print(f"{name.partition('[')[0]}=={lowest}")
