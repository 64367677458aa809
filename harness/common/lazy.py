"""Names that load on first use, since start-up is most of a short run."""

from importlib import import_module
from typing import Any


def exported(name: str, module_of: dict[str, str], package: str) -> object:
    """For a module's `__getattr__`: what `from MODULE import name` gives. The modules are relative to `package`."""
    if name not in module_of:
        raise AttributeError(f"{package} exports no {name!r}")
    module = import_module(module_of[name], package)
    if hasattr(module, name):
        return getattr(module, name)
    return import_module(f"{module.__name__}.{name}")


def named_in(package: str | None, name: str) -> Any:
    """What the registry calls "module.name"."""
    module, _, own_name = name.partition(".")
    return getattr(import_module(f"{package}.{module}"), own_name)
