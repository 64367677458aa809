"""The commands. Each is imported only when it runs: start-up is most of a short run."""

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from ..emulators.core.errors import nearest
from ..harness import UsageError
from . import INTERRUPTED, UNUSABLE
from .views import terminal

_COMMANDS = ("info", "decode", "check", "diff", "report", "record", "generate", "chips", "explain", "install-decoders")


def _load(name: str) -> click.Command:
    command: click.Command = import_module(".commands." + name.replace("-", "_"), __package__).command
    return command


def _what_was_meant(words: list[str]) -> str:
    """By words that begin with no command."""
    from ..harness.frontend import shell_word
    from ..traces.formats.detect import CAPTURE_SUFFIXES

    first = words[0]
    is_a_path = first == "-" or os.path.exists(first) or first.lower().endswith(CAPTURE_SUFFIXES)
    if not is_a_path:
        return nearest(first, _COMMANDS)
    others = list(words)
    command = next((word for word in words if word in _COMMANDS), "check")
    if command in others:  # as in `ledwire capture.sr decode`
        others.remove(command)
    return f" Did you mean `ledwire {command} {' '.join(map(shell_word, others))}`?"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in _COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        is_completing = ctx.resilient_parsing
        if args[0] not in _COMMANDS and not is_completing:
            ctx.fail(f"No such command '{args[0]}'.{_what_was_meant(args)}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """With each first sentence whole, where click would cut it off."""
        rows = [(name, _load(name).get_short_help_str(limit=sys.maxsize)) for name in _COMMANDS]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from .views.help_text import write_examples

        write_examples(formatter, ["ledwire check capture.sr", "ledwire check --help"])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except ValueError as error:
            from ..harness import CaptureError  # only now, since it brings numpy with it

            if not isinstance(error, UsageError | CaptureError):
                raise
            terminal.complain(str(error))
        except OSError as error:
            terminal.complain(f"{error.filename or 'input or output'}: {error.strerror}. Check it, and try again.")
        ctx.exit(UNUSABLE)


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from importlib.metadata import version

        from ..emulators.registry import is_compiled

        core = "compiled" if is_compiled() else "interpreted"
        click.echo(f"ledwire {version('ledwire')} ({core} core)")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether the core is compiled.",
)
def ledwire() -> None:
    """See what an LED driver made of a capture, and which datasheet rule was broken.

    Exit status: 0 pass; 1 fail, or nothing reached the chip; 2 unusable input or usage; 130 Ctrl-C.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra here, and its threads slow numpy's import
    gc.set_threshold(100_000)  # imports and events make many objects and next to no cycles
    terminal.prepare()
    if "_LEDWIRE_COMPLETE" in os.environ:
        from .views import shells

        shells.register()
    try:
        ledwire(prog_name="ledwire", windows_expand_args=False)  # `paths` does that, for paths alone
    finally:
        terminal.flush()
        gc.freeze()  # spares the collections at exit
        sys.stderr.flush()
