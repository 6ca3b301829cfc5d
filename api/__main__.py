"""``linersim`` and ``python -m linersim``."""

import os
import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        # While the command line loads there is nothing to clean up, and no traceback is wanted.
        signal.signal(signal.SIGINT, lambda number, frame: os._exit(130))
    from linersim.experiments import cli

    cli.main()


if __name__ == "__main__":
    main()
