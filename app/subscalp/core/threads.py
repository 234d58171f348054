"""How many threads the numerical libraries use, and how they wait for work."""

import os
import sys


def processor_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def let_idle_threads_sleep() -> None:
    """Call this before torch or numpy is imported. A user's own setting stands.

    By default an idle thread spins. On a busy computer it then uses up the turn that its partner needs.
    """
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def leave_half_the_processors() -> None:
    """Call this before torch is imported. A user's own setting stands.

    The other half is for the window, or for a second part that is analysed at the same time. Torch's threads
    wake each other in every layer, so they are slower than one alone unless each has a processor to itself.
    """
    os.environ.setdefault("OMP_NUM_THREADS", str(max(1, processor_count() // 2)))
