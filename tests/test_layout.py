"""Imports run one way: each folder may import only those listed before it."""

import ast
import sys
from graphlib import TopologicalSorter

import pytest
from ledwire import harness
from ledwire.harness import frontend
from tools import ROOT

LAYERS = {
    "emulators": ["core", "links", "devices", "chips", "families", "registry", "circuit"],
    "harness": [
        "common",
        "replay",
        "wiring",
        "result",
        "expect",
        "run",
        "behaviour",
        "records",
        "stimulus",
        "live",
        "virtual",
        "frontend",
    ],
    "cli": ["INTERRUPTED", "views", "paths", "workers", "options", "output", "commands", "main", "__main__"],
}
MAY_IMPORT = {
    "emulators": set(),
    "traces": set(),
    "decoders": {"emulators"},
    "harness": {"emulators", "traces"},
    "cli": {"harness", "decoders"},
}
MODULES = [path.relative_to(ROOT) for top in MAY_IMPORT for path in sorted((ROOT / top).rglob("*.py"))]


def imports(path):
    """Each name that the module takes from the project, as the parts of its whole name."""
    for node in ast.walk(ast.parse((ROOT / path).read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*path.parts[: -node.level], *(node.module.split(".") if node.module else [])]
            yield from ([*base, alias.name] for alias in node.names)


@pytest.mark.parametrize("top", MAY_IMPORT)
def test_imports_run_one_way(top):
    wrong = []
    for path in [path for path in MODULES if path.parts[0] == top]:
        order, own = LAYERS.get(top, []), path.with_suffix("").parts[1]
        for name in imports(path):
            if name[0] != top:
                is_allowed = name[0] in MAY_IMPORT[top]
            else:
                is_allowed = not order or own == "__init__" or order.index(name[1]) <= order.index(own)
            if not is_allowed:
                wrong.append(f"{path} imports {'.'.join(name)}")
    assert wrong == []


def test_the_command_uses_only_what_the_harness_exports():
    taken = [name[1:] for path in MODULES if path.parts[0] == "cli" for name in imports(path) if name[0] == "harness"]
    assert len(taken) > 50
    assert [name for name in taken if name[0] not in (*harness.__all__, "frontend")] == []
    assert all(getattr(frontend, name[1]) is not None for name in taken if name[0] == "frontend")


def test_no_modules_import_each_other_in_a_circle():
    """Imports that only a type checker follows count too."""
    known = {path.with_suffix("").parts for path in MODULES}
    graph = {
        path.with_suffix("").parts: {part for name in imports(path) for part in (tuple(name), tuple(name[:-1]))} & known
        for path in MODULES
    }
    assert sum(map(len, graph.values())) > 500
    TopologicalSorter(graph).prepare()


def test_no_module_imports_a_private_name():
    names = [(str(path), name) for path in MODULES for name in imports(path)]
    assert len(names) > 500
    assert [(path, name) for path, name in names if any(part.startswith("_") for part in name)] == []


def test_the_emulators_need_only_the_standard_library():
    outside = set()
    for path in [path for path in MODULES if path.parts[0] == "emulators"]:
        for node in ast.walk(ast.parse((ROOT / path).read_text("utf-8"))):
            if isinstance(node, ast.Import):
                outside |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                outside.add(node.module.partition(".")[0])
    assert "enum" in outside
    assert outside <= sys.stdlib_module_names
