"""The bundle's entry point."""

import multiprocessing
import os
import sys

from subscalp.cli.main import main

if __name__ == "__main__":
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a windowed program has neither
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    multiprocessing.freeze_support()  # the workers of `subscalp train` start this program again
    sys.exit(main())
