def usable_between(trends, start_s, stop_s):
    """Recorded seconds, less the faults that are on every channel."""
    unusable_s = sum(fault.duration_s for fault in trends.faults(start_s, stop_s) if fault.everywhere)
    return trends._study.recorded_between(start_s, stop_s) - unusable_s
