"""The entry point. It imports nothing before it can answer Ctrl-C."""

import os
import signal
import sys

INTERRUPTED = 130


def main() -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second press must not break the tidying up
        raise KeyboardInterrupt

    def unraisable(problem: "sys.UnraisableHookArgs") -> None:
        if interrupted:  # it landed in a finaliser, from which it cannot unwind anything
            os._exit(INTERRUPTED)
        sys.__unraisablehook__(problem)

    sys.unraisablehook = unraisable
    try:
        signal.signal(signal.SIGINT, interrupt)
        from stridebeat._cli import run

        run()
    except BaseException as error:
        # A library that is interrupted while it loads may raise anything.
        if interrupted or isinstance(error, KeyboardInterrupt):
            sys.exit(INTERRUPTED)
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


if __name__ == "__main__":
    main()
