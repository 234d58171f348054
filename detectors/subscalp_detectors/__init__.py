"""The built-in detector plugins."""

from subscalp.core.threads import let_idle_threads_sleep

let_idle_threads_sleep()
