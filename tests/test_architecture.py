import ast

import pytest

from support import ROOT

PACKAGE = ROOT / "src" / "forestpso"
MAY_IMPORT = {
    "base": set(),
    "config": {"base"},
    "synthetic": {"base"},
    "model": {"base", "config"},
    "readers": {"base", "config", "model"},
    "woodstock": {"base", "config", "model", "readers"},
    "solvers": {"base", "config", "model"},
    "rivals": set(),
    "planning": {"base", "config", "model", "readers", "solvers"},
    "experiments": {"base", "config", "model", "readers", "solvers", "planning"},
    "reports": {"base", "config", "model", "readers", "solvers", "planning", "experiments"},
}


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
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


def test_the_audit_does_not_use_the_problem_that_solvers_see():
    assert not any(
        ".problem." in name or ".rows." in name for name in imports(PACKAGE / "model" / "audit.py")
    )
