"""``linersim`` and ``python -m linersim``."""

import gc
import os
import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        # While the command line loads there is nothing to clean up, and no traceback is wanted.
        signal.signal(signal.SIGINT, lambda number, frame: os._exit(130))
    # The libraries make millions of objects that last. By default, searching those for garbage,
    # during the run and again at its end, takes a tenth of a command's time.
    gc.set_threshold(100_000)
    from linersim.experiments import cli

    try:
        cli.main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
