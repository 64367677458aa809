"""The entry point. It catches Ctrl-C before anything slow is imported."""

import signal
import sys

from . import INTERRUPTED


def run() -> None:
    was_interrupted = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second one must not stop the tidying up
        raise KeyboardInterrupt

    def unraisable(details: "sys.UnraisableHookArgs") -> None:
        if was_interrupted:  # it was lost in a finalizer, so the next one must count
            signal.signal(signal.SIGINT, interrupt)
        else:
            sys.__unraisablehook__(details)

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # a background job inherits that, and keeps it
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    try:
        from .main import main

        main()
    except BaseException:
        if not was_interrupted:
            raise
        sys.exit(INTERRUPTED)  # whatever it has turned into: inside numpy's import, an ImportError
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


if __name__ == "__main__":
    run()
