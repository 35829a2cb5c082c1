"""The import rule, lazy loading and the list of packages."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PARTS = ("solvers", "envs", "agents", "scoring", "cli")
ALLOWED = {
    "solvers": {"solvers"},
    "envs": {"envs", "solvers"},
    "agents": {"agents", "envs", "solvers"},
    "scoring": {"scoring", "agents", "envs", "solvers"},
    "cli": set(PARTS),
}


def imports(path):
    """The full name of everything that a file imports."""
    package = ["alpsgym", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level or not node.module.startswith("alpsgym"), f"{path}: not relative"
            base = package[: len(package) - node.level + 1] if node.level else []
            module = base + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_one_way(part):
    for path in (ROOT / part).rglob("*.py"):
        for name in imports(path):
            if name[0] == "alpsgym" and name[1] in PARTS:
                assert name[1] in ALLOWED[part], f"{path} imports {'.'.join(name)}"
                if (part, name[1]) == ("agents", "envs"):
                    assert "setting" in name, f"{path} may see only the settings of envs"
            assert not (part == "solvers" and name[0] == "gymnasium"), path


def test_help_loads_no_heavy_module():
    code = (
        "import sys\nfrom alpsgym.cli.main import main\n"
        "try: main(['--help'])\nfinally: print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"numba", "scipy", "pandas", "networkx", "matplotlib", "highspy"}
    assert "run" in done.stdout and "typer" in done.stderr.split()
    assert not heavy & set(done.stderr.split())


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent for part in PARTS for path in (ROOT / part).rglob("*.py")}
    found = {".".join(("alpsgym", *folder.relative_to(ROOT).parts)) for folder in folders}
    assert set(listed) == found | {"alpsgym"}


def test_no_top_level_name_hides_a_standard_module():
    assert not {path.stem for path in ROOT.iterdir()} & sys.stdlib_module_names
