"""What import-linter cannot see: the modules that are loaded by name."""

import ast
import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

ROOT = Path(__file__).parent.parent
PACKAGES = ("spvrp", "columns", "scenarios")
SOURCES = [path.relative_to(ROOT) for name in PACKAGES for path in (ROOT / name).rglob("*.py")]


def nodes(source):
    return ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8")))


def late_imports():
    return [
        (source, node.value)
        for source in SOURCES
        for node in nodes(source)
        if isinstance(node, ast.Constant) and re.fullmatch(r"spvrp[\w.]+:\w+", str(node.value))
    ]


def test_late_imports_exist_and_run_down_the_folders():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (layers,) = (each["layers"] for each in contracts["contracts"] if "containers" in each)
    depth = {name: index for index, layer in enumerate(layers) for name in layer.split(" | ")}
    assert len(late_imports()) > 50
    for source, name in late_imports():
        assert callable(resolve_name(name))
        here, there = source.with_suffix("").parts[1], re.split("[.:]", name)[1]
        assert here in (there, "__init__") or depth[here] < depth[there], f"{source}: {name}"


def test_late_imports_are_all_written_so_that_the_test_above_sees_them():
    texts = {source: (ROOT / source).read_text(encoding="utf-8") for source in SOURCES}
    assert not [source for source, text in texts.items() if "import_module" in text]
    written = {name for text in texts.values() for name in re.findall(r'"spvrp[.:][^"]*"', text)}
    unseen = written - {f'"{name}"' for _, name in late_imports()}
    assert unseen == {'"spvrp.backends.{name}:"'}  # a solver, from within its own folder


def test_no_function_imports_our_own_modules_by_a_statement():
    found = [
        f"{source}: {ast.unparse(statement)}"
        for source in SOURCES
        for function in nodes(source)
        if isinstance(function, ast.FunctionDef)
        for statement in ast.walk(function)
        if isinstance(statement, ast.Import | ast.ImportFrom)
        and ast.unparse(statement).split()[1].startswith(PACKAGES)
    ]
    assert not found, "load these with resolve_name"


def test_the_tests_folders_mirror_the_source():
    folders = {
        test.parent.relative_to(ROOT / "tests")
        for package in PACKAGES
        for test in (ROOT / "tests" / package).rglob("test_*.py")
    }
    assert folders
    assert folders <= {source.parent for source in SOURCES}


def test_the_files_that_the_manual_names_exist():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    paths = re.findall(r"`((?:spvrp|columns|scenarios|scripts|tests)/[\w./]*)`", pages)
    assert paths
    assert not [path for path in paths if not (ROOT / path).exists()]
