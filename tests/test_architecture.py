import ast
from functools import cache
from graphlib import TopologicalSorter

import pytest

from forestpso.config.built_in_methods import BUILT_IN
from forestpso.model.terms import TERMS

from support import ROOT

PACKAGE = ROOT / "src" / "forestpso"
MAY_IMPORT = {
    "base": set(),
    "config": {"base"},
    "synthetic": {"base"},
    "model": {"base", "config"},
    "readers": {"base", "config", "model"},
    "woodstock": {"base", "config", "model", "readers"},
    "preparing": {"base", "config", "model", "readers"},
    "solvers": {"base", "config", "model"},
    "rivals": set(),
    "planning": {"base", "config", "model", "readers", "solvers"},
    "experiments": {"base", "config", "model", "readers", "solvers", "planning"},
}
MAY_IMPORT["results"] = {*MAY_IMPORT["experiments"], "experiments", "preparing"}
MAY_IMPORT["sensitivity"] = {*MAY_IMPORT["results"], "results"}
MAY_IMPORT["reports"] = {*MAY_IMPORT["sensitivity"], "sensitivity"}
SHARED_BY_REPORTS = {"render", "wording", "periods", "options"}
REPORT_MAY_IMPORT = {
    "render": set(),
    "assumptions": SHARED_BY_REPORTS,
    "experiment": SHARED_BY_REPORTS,
    "plan": {*SHARED_BY_REPORTS, "assumptions"},
    "comparison": {*SHARED_BY_REPORTS, "assumptions", "plan"},
    "scenarios": {*SHARED_BY_REPORTS, "assumptions", "plan", "comparison"},
    "tradeoff": {*SHARED_BY_REPORTS, "assumptions", "plan"},
}
READERS_MAY_IMPORT = {
    "formats": set(),
    "tables": {"formats"},
    "geometry": {"formats", "tables"},
    "adjacency": {"formats", "tables"},
    "fvs": {"formats", "tables"},
    "forest": {"formats", "tables", "geometry"},
    "plans": {"formats", "tables", "geometry", "forest"},
    "guessing": {"formats", "tables", "geometry", "forest"},
}


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def imports(path):
    nodes = nodes_of(path)
    named = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return named | {
        f"{node.module}.{a.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for a in node.names
    }


def test_every_package_has_a_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == {*MAY_IMPORT, "cli"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    for path in (PACKAGE / package).rglob("*.py"):
        used = {name.split(".")[1] for name in imports(path) if name.startswith("forestpso.")}
        assert used <= {package, "version", *MAY_IMPORT[package]}, path


def test_the_readers_folders_import_one_way():
    for path in (PACKAGE / "readers").glob("*/**/*.py"):
        folder = path.relative_to(PACKAGE).parts[1]
        names = [name for name in imports(path) if name.startswith("forestpso.readers.")]
        assert {name.split(".")[2] for name in names} <= {folder, *READERS_MAY_IMPORT[folder]}, path


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checkers, count too."""
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    files = {name.removesuffix(".__init__"): path for name, path in files.items()}
    needs = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(path)}
        for module, path in files.items()
    }
    TopologicalSorter(needs).prepare()  # its CycleError names the circle


def test_no_code_tests_for_a_methods_name():
    """A method states what it can do, in config/built_in_methods.py."""
    for path in PACKAGE.rglob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.Compare) and "method" in ast.unparse(node):
                names = {one.value for one in ast.walk(node) if isinstance(one, ast.Constant)}
                assert not names & set(BUILT_IN), f"{path}, line {node.lineno}"


def test_each_kind_of_report_uses_only_what_lies_below_it():
    for folder in (path.parent for path in PACKAGE.glob("reports/*/__init__.py")):
        for path in folder.rglob("*.py"):
            used = {n.split(".")[2] for n in imports(path) if n.startswith("forestpso.reports.")}
            assert used <= {folder.name, *REPORT_MAY_IMPORT[folder.name]}, path


def test_no_method_knows_a_term():
    for path in (PACKAGE / "solvers" / "methods").rglob("*.py"):
        text = path.read_text("utf-8")
        assert not any(term.name in text or term.__name__ in text for term in TERMS.values()), path


def test_the_audit_does_not_use_the_problem_that_solvers_see():
    assert not any(
        ".problem." in name or ".rows." in name for name in imports(PACKAGE / "model" / "audit.py")
    )
