"""Compiles the emulators with mypyc where that works. Anywhere else ledwire runs from the same source, interpreted.

LEDWIRE_COMPILE=0 skips the attempt, and LEDWIRE_COMPILE=1 makes a failure an error.
"""

import os
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

WISH = os.environ.get("LEDWIRE_COMPILE", "")
JOBS = min(os.cpu_count() or 1, 8)
STAGE = Path("build", "mypyc")
# Data, parsing and what runs only once in a command gain nothing, and mypyc cannot compile a NamedTuple's methods.
INTERPRETED = {
    "*": "__init__ registry facts recognition",
    "fan5702": "ramp",
    "pca9685": "updates",
    "core": "errors events outputs settings toml_table units",
    "text": "*",
    "devices": "schedule start",
    "outputs": "flicker",
    "power": "alarms protection pump ratings strings supply",
    "register_chip": "chip fields rows rules",
    "families": "chip_file current_table led_circuit limits section supply",
    "ratio": "layout unfinished",
}
# Each of these folders becomes one C file, together with those below it that are not listed.
JOINED = (
    "emulators",
    "core",
    "links",
    "i2c",
    "pwm",
    "width",
    "bursts",
    "ratio",
    "devices",
    "register_chip",
    "chips",
    "families",
)
# These folders do little for each edge, or see few edges. At -O1 they compile in two thirds of the time.
LIGHTLY_OPTIMISED = ("chips", "devices", "register_chip", "families", "bursts", "ratio")
# A third of the C is glue that is seldom run: modules' top levels, and the ways in from interpreted code.
GLUE = re.compile(r"^(?=char CPyDef_\w+___top_level__\(|PyObject \*CPyPy_|\w+_[gs]et_\w+\(.*closure\)$)", re.MULTILINE)
UNOPTIMISED = """\
#if defined(__clang__)
#define GLUE __attribute__((optnone))
#elif defined(__GNUC__)
#define GLUE __attribute__((optimize("O0")))
#else
#define GLUE
#endif
"""


def build(extensions: list[Extension], kind: type[build_ext], library: str, scratch: str) -> None:
    command = kind(Distribution({"ext_modules": extensions}))
    command.build_lib = library
    command.build_temp = scratch
    command.parallel = JOBS
    command.ensure_finalized()
    command.run()


def has_a_compiler() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "probe.c")
        source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n")
        try:
            build([Extension("probe", [str(source)])], build_ext, scratch, scratch)
        except Exception as error:  # each platform and compiler has its own
            print(f"ledwire: no C compiler works, so the core will run interpreted: {error}", file=sys.stderr)
            return False
    return True


def mypyc_extensions() -> list[Extension]:
    from mypyc.build import mypycify

    # mypyc names modules by their paths, and the checkout has no folder called ledwire.
    package = STAGE / "ledwire" / "emulators"
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree("emulators", package, ignore=shutil.ignore_patterns("__pycache__", "*.so", "*.pyd"))
    (package.parent / "__init__.py").touch()
    left_out = [f"{folder}/{name}.py" for folder, names in INTERPRETED.items() for name in names.split()]
    sources = [str(path) for path in sorted(package.rglob("*.py")) if not any(map(path.match, left_out))]
    extensions: list[Extension] = mypycify(
        ["--config-file=", f"--cache-dir={os.devnull}", *sources],
        opt_level="2",
        debug_level="0",
        multi_file=True,
        group_name="ledwire.emulators.compiled",
        target_dir=str(STAGE / "c"),
    )
    core, *loaders = extensions
    core.include_dirs.append(str(STAGE / "c" / "ledwire" / "emulators"))  # mypyc forgets its own headers
    core.sources = joined_by_folder(core.sources)
    share_a_source_by_folder(loaders)
    if sys.platform == "linux":  # lets the core's many small methods be inlined into each other
        core.extra_compile_args.append("-fno-semantic-interposition")
    return extensions


def joined_file_of(source: str) -> str:
    """The path of the C file that a module's goes into, with no suffix. mypyc writes a module's dots as "___"."""
    parts = source.split("___")[:-1]
    while parts and parts[-1].rpartition("__native_")[2] not in JOINED:
        parts.pop()
    return "___".join(parts)


def joined_by_folder(sources: list[str]) -> list[str]:
    """One C file for each of `JOINED`: the headers are parsed less often, and neighbours can be inlined."""
    folders: dict[str, list[str]] = {}
    for source in sources:
        folders.setdefault(joined_file_of(source), []).append(source)
    support = folders.pop("")  # mypyc's own files
    for folder, members in folders.items():
        code = "".join(Path(member).read_text("utf-8") for member in members)
        Path(f"{folder}.c").write_text(UNOPTIMISED + GLUE.sub("GLUE ", code), "utf-8")
    return [*support, *(f"{folder}.c" for folder in folders)]


def share_a_source_by_folder(loaders: list[Extension]) -> None:
    """Each module has a tiny extension that loads it from the core. Parsing Python.h is all that they cost."""
    for number, loader in enumerate(loaders):
        own = Path(loader.sources[0])
        shared = own.with_name("all-loaders.c")
        with shared.open("a", encoding="utf-8") as file:  # each also defines PyInit___init__, which none needs
            file.write(own.read_text("utf-8").replace("PyInit___init__", f"unused_{number}"))
        loader.sources = [str(shared)]


class BuildInParallel(build_ext):
    """setuptools compiles the files of one extension in turn, and nearly all of the core is one extension."""

    def build_extensions(self) -> None:
        core = self.extensions[0]

        def compile_one(source: str) -> list[str]:
            level = ["-O1"] if Path(source).stem.endswith(LIGHTLY_OPTIMISED) else []
            flags = [*core.extra_compile_args, *level]
            return self.compiler.compile(
                [source], self.build_temp, include_dirs=core.include_dirs, extra_postargs=flags
            )

        sources = {source for extension in self.extensions for source in extension.sources}
        largest_first = sorted(sources, key=os.path.getsize, reverse=True)
        with ThreadPoolExecutor(JOBS) as pool:
            objects = dict(zip(largest_first, pool.map(compile_one, largest_first)))
        for extension in self.extensions:
            extension.extra_objects = [path for source in extension.sources for path in objects[source]]
            extension.sources = []
        super().build_extensions()


class BuildIfPossible(build_ext):
    def run(self) -> None:
        # An editable install stays interpreted, or edits to the source would have no effect.
        if self.editable_mode:
            return
        try:
            build(mypyc_extensions(), BuildInParallel, self.build_lib, self.build_temp)
        except (Exception, SystemExit) as error:
            if WISH == "1":
                raise
            built = Path(self.build_lib)
            for partial in [*built.rglob("*.so"), *built.rglob("*.pyd")]:
                partial.unlink()
            print(f"ledwire: the core is not compiled, and will run interpreted: {error}", file=sys.stderr)


class BuildAfresh(build_py):
    """What an earlier build left, such as a module that has since moved, would go into the wheel."""

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "ledwire"), ignore_errors=True)
        super().run()


class Compiled(Distribution):
    def has_ext_modules(self) -> bool:
        return True


if WISH == "1" or (WISH != "0" and has_a_compiler()):
    setup(
        distclass=Compiled,
        setup_requires=["mypy>=1.18"],
        cmdclass={"build_py": BuildAfresh, "build_ext": BuildIfPossible},
    )
else:
    setup(cmdclass={"build_py": BuildAfresh})
