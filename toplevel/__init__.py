"""LED-driver emulators, I2C timing checks and sigrok decoders. The public names are those of `ledwire.harness`.

Without this file pytest would take `harness` and `cli` for top-level packages of a plugin, and claim those of other
projects. PYTEST_DONT_REWRITE stops it warning when a script has imported ledwire before it starts pytest.
"""

from typing import TYPE_CHECKING

from . import harness

if TYPE_CHECKING:
    from .harness import *  # noqa: F403

    __version__: str
else:
    __all__ = list(harness.__all__)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("ledwire")
        if name not in __all__:
            raise AttributeError(f"module 'ledwire' has no attribute {name!r}")
        return getattr(harness, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
