"""How the numerical libraries' threads wait for work."""

import os


def let_idle_threads_sleep() -> None:
    """Call this before torch or numpy is imported. A user's own setting stands.

    By default an idle thread spins. On a busy computer it then uses up the turn that its partner needs.
    """
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
