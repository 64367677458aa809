"""Compiles the emulators with mypyc where that works. Anywhere else ledwire runs from the same source, interpreted.

LEDWIRE_COMPILE=0 skips the attempt, and LEDWIRE_COMPILE=1 makes a failure an error.
"""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

WISH = os.environ.get("LEDWIRE_COMPILE", "")
# Data and parsing gain nothing, and mypyc cannot compile a NamedTuple's methods.
INTERPRETED = {"__init__", "errors", "colours", "events", "facts", "outputs", "registry", "settings", "units"}
INTERPRETED |= {"board", "description", "duty_text", "layout", "limits", "section"}
STAGE = Path("build", "mypyc")


def mypyc_extensions() -> list[Extension]:
    from mypyc.build import mypycify

    # mypyc names modules by their paths, and the checkout has no folder called ledwire.
    package = STAGE / "ledwire" / "emulators"
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree("emulators", package, ignore=shutil.ignore_patterns("__pycache__", "*.so", "*.pyd"))
    (package.parent / "__init__.py").touch()
    modules = [path for path in sorted(package.rglob("*.py")) if not path.stem.endswith("_facts")]
    sources = [str(path) for path in modules if path.stem not in INTERPRETED]
    flags = ["--config-file=", f"--cache-dir={STAGE / 'cache'}"]
    extensions: list[Extension] = mypycify(
        flags + sources,
        opt_level="3",
        debug_level="0",
        group_name="ledwire.emulators.compiled",
        target_dir=str(STAGE / "c"),
    )
    if sys.platform == "linux":  # lets the core's many small methods be inlined into each other
        for extension in extensions:
            extension.extra_compile_args = [*extension.extra_compile_args, "-fno-semantic-interposition"]
    return extensions


class BuildIfPossible(build_ext):
    def run(self) -> None:
        # An editable install stays interpreted, or edits to the source would have no effect.
        if self.editable_mode:
            return
        built = Path(self.build_lib, "ledwire", "emulators")
        for stale in [*built.rglob("*.so"), *built.rglob("*.pyd")]:
            stale.unlink()
        if WISH == "0":
            return
        try:
            self.distribution.ext_modules = mypyc_extensions()
            compiler = build_ext(self.distribution)
            compiler.build_lib, compiler.build_temp = self.build_lib, self.build_temp
            compiler.ensure_finalized()
            compiler.run()
        except (Exception, SystemExit) as error:
            if WISH == "1":
                raise
            for partial in [*built.rglob("*.so"), *built.rglob("*.pyd")]:
                partial.unlink()
            print(f"ledwire: the core is not compiled, and will run interpreted: {error}", file=sys.stderr)


class MaybeCompiled(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(distclass=MaybeCompiled, cmdclass={"build_ext": BuildIfPossible})
