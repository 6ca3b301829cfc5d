"""The package as users get it: a wheel, beside files that are named like its folders."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import REFERENCE, ROOT

FOLDERS = ("api", "sim", "solver", "policies", "experiments")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(target)
    return target


def test_the_wheel_holds_every_source_file_under_one_name(installed):
    def files(folder):
        found = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}

    expected = files(ROOT / "api") | {name / p for name in FOLDERS[1:] for p in files(ROOT / name)}
    assert files(installed / "linersim") == expected
    assert {path.name.partition("-")[0] for path in installed.iterdir()} == {"linersim"}


def test_it_runs_beside_a_users_own_policies_py(installed, tmp_path):
    (tmp_path / "policies.py").write_text(
        "import linersim\n"
        f"assert linersim.__file__.startswith({str(installed)!r})\n"
        "class Greedy:\n"
        "    def quote(self, request): return request.product.best_price(0)\n"
    )
    for name in ("sim", "solver", "experiments"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError('shadowed')")
    command = "-m linersim compare paper-2-tight --policies policies:Greedy,myopic --json"
    environment = os.environ | {"PYTHONPATH": str(installed)}
    done = subprocess.run(
        [sys.executable, *command.split()], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["policies"]["Greedy"]["mean"] == result["policies"]["myopic"]["mean"]
    assert result["bounds"]["G_teu"] == pytest.approx(REFERENCE["small"]["paper-2-tight"]["G_teu"])
    assert b"paid once per install" in done.stderr
