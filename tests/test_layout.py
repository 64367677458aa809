"""Imports run one way: each folder may import only those listed before it."""

import ast
import sys

import pytest
from tools import ROOT

LAYERS = {
    "emulators": ["core", "pwm", "i2c", "led", "chips", "families", "registry"],
    "harness": ["common", "replay", "wiring", "result", "run", "records", "stimulus", "live"],
    "cli": ["INTERRUPTED", "views", "options", "output", "commands", "main", "__main__"],
}
MAY_IMPORT = {
    "emulators": set(),
    "traces": set(),
    "decoders": {"emulators"},
    "harness": {"emulators", "traces"},
    "cli": {"emulators", "traces", "harness", "decoders"},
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
