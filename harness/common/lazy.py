"""Re-exports that load on first use, since start-up is most of a short run."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def exported(name: str, file: str, package: str) -> object:
    """For a module's `__getattr__`. The module lists its exports once, as imports under `if TYPE_CHECKING`."""
    sources = {} if name.startswith("__") else _sources(file)
    if name not in sources:
        raise AttributeError(f"{package} exports no {name!r}")
    module = import_module(sources[name], package)
    return getattr(module, name) if hasattr(module, name) else import_module(f"{module.__name__}.{name}")


@cache
def _sources(file: str) -> dict[str, str]:
    import ast

    block = next(node for node in ast.parse(Path(file).read_bytes()).body if isinstance(node, ast.If))
    imports = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: "." * node.level + (node.module or "") for node in imports for alias in node.names}


def named_in(package: str | None, name: str) -> Any:
    """What the registry calls "module.name"."""
    module, _, own_name = name.partition(".")
    return getattr(import_module(f"{package}.{module}"), own_name)
