"""Imports run one way: each folder may import only those listed before it."""

import ast
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from ledwire import harness
from ledwire.harness import frontend
from tools import ROOT

EXIT_STATUSES = ["PASSED", "FAILED", "UNUSABLE", "INTERRUPTED"]  # in cli/__init__.py
LAYERS = {
    "emulators": ["core", "links", "devices", "chips", "families", "registry", "circuit"],
    "harness": [
        "common",
        "explain",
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
    "cli": [
        *EXIT_STATUSES,
        "views",
        "paths",
        "workers",
        "completion",
        "options",
        "output",
        "commands",
        "main",
        "__main__",
    ],
}
MAY_IMPORT = {
    "emulators": set(),
    "traces": set(),
    "decoders": {"emulators"},
    "harness": {"emulators", "traces"},
    "cli": {"harness", "decoders", "emulators", "traces"},
}
# The command takes words and formatting straight from these. Whatever reads a capture or runs a chip goes through
# the harness.
VOCABULARY = {
    "emulators.core.errors",
    "emulators.core.events",
    "emulators.core.facts",
    "emulators.core.judging.sampling.advice_in_short",
    "emulators.core.judging.statistics.RuleStatistics",
    "emulators.core.outputs",
    "emulators.core.text",
    "emulators.core.units",
    "emulators.registry.is_compiled",
    "traces.edges.Edges",
    "traces.files.is_pipe",
    "traces.formats.detect.CAPTURE_SUFFIXES",
    "traces.model.Times",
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
        order = LAYERS.get(top, [])
        own = path.with_suffix("").parts[1]
        for name in imports(path):
            if name[0] != top:
                is_allowed = name[0] in MAY_IMPORT[top]
            else:
                is_allowed = not order or own == "__init__" or order.index(name[1]) <= order.index(own)
            if not is_allowed:
                wrong.append(f"{path} imports {'.'.join(name)}")
    assert wrong == []


def taken_by_the_command(*tops):
    return [name for path in MODULES if path.parts[0] == "cli" for name in imports(path) if name[0] in tops]


def test_the_command_uses_only_what_the_harness_exports():
    doors = {name[1] for name in taken_by_the_command("harness")}
    assert doors - set(harness.__all__) == {"frontend"}


def test_the_frontend_exports_just_what_the_command_takes():
    taken = {name[2] for name in taken_by_the_command("harness") if name[1] == "frontend"}
    assert taken == set(frontend._MODULE_OF)


def test_the_command_takes_only_vocabulary_from_below_the_harness():
    taken = {".".join(name) for name in taken_by_the_command("emulators", "traces")}
    assert "emulators.core.units.format_time" in taken
    allowed = tuple(f"{place}." for place in VOCABULARY)
    assert [name for name in taken if not f"{name}.".startswith(allowed)] == []


@pytest.mark.parametrize("module", [harness, frontend], ids=["harness", "frontend"])
def test_a_lazy_module_gives_what_a_type_checker_sees(module):
    statements = ast.parse(Path(module.__file__).read_text("utf-8")).body
    (block,) = [node for node in statements if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    seen = {alias.name: "." * node.level + node.module for node in block.body for alias in node.names}
    assert seen == module._MODULE_OF
    assert all(hasattr(module, name) for name in seen)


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


def test_a_class_name_has_one_meaning():
    counts = Counter(
        node.name
        for path in MODULES
        for node in ast.parse((ROOT / path).read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    repeated = {name for name, count in counts.items() if count > 1}
    # The virtual board imitates other libraries' classes, and the public `Emulator` wraps the core's.
    assert repeated == {"I2C", "Pin", "Emulator"}
