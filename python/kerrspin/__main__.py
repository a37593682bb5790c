"""The `kerrspin` command: the C program that is installed inside this package."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).with_name("kerrspin")
    signal.signal(
        signal.SIGPIPE, signal.SIG_DFL
    )  # Python ignores it, and the program would inherit that
    os.execv(program, ["kerrspin", *sys.argv[1:]])


if __name__ == "__main__":
    main()
