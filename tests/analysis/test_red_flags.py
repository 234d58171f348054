from subscalp.analysis.red_flags import red_flag_lines, red_flags
from subscalp.core.event import ArisesFrom, Verdict
from subscalp.core.intervals import DAY_S
from tests.analysis.summaries import PlainStudy, daily, event, summary_of

STUDY = PlainStudy(10)


def lines(*events):
    return red_flag_lines(summary_of(STUDY, events))


def test_a_tonic_clonic_seizure_from_sleep_in_a_cluster_of_three():
    convulsion = event(2, 3, 90, kind="sz_foc_f2b", arises_from=ArisesFrom.SLEEP)
    events = [event(1, 20, 120), convulsion, event(2, 9), event(6)]
    assert lines(*events) == [
        "1 tonic-clonic seizure: on Wed 08 Jan 2025 at 03:00, from sleep.",
        "1 cluster of 3 or more seizures in 24 h: 3 in 13 h, the first on Tue 07 Jan 2025 at 20:00.",
    ]
    assert red_flags(summary_of(STUDY, events)).most_serious == [convulsion, events[0]]


def test_every_onset_of_a_tonic_clonic_seizure_counts_and_no_other_type():
    kinds = ["sz_gen_m_tonicClonic", "sz_uo_m_tonicClonic", "sz_foc_f2b", "sz_gen_m_tonic", "sz_gen_m_clonic"]
    events = [event(2 * day, kind=kind) for day, kind in enumerate(kinds)]
    assert red_flags(summary_of(STUDY, events)).tonic_clonic == tuple(events[:3])
    assert lines(*events)[0].startswith("3 tonic-clonic seizures (sleep or wake not marked): ")
    awake = event(9, kind="sz_foc_f2b", arises_from=ArisesFrom.WAKE)
    assert lines(*events, awake)[0].startswith("4 tonic-clonic seizures (1 from wake, 3 not marked): ")
    assert lines(event(1, kind="sz_foc_f2b", verdict=Verdict.REJECTED)) == []


def test_a_cluster_is_three_within_a_day():
    def sizes(*hours, **more):
        summary = summary_of(STUDY, [event(0, hour) for hour in hours], **more)
        return [len(cluster) for cluster in red_flags(summary).clusters]

    assert sizes(0, 12, 24) == [3]
    assert sizes(0, 12, 24.1) == []
    assert sizes(0, 20, 30, 31, 43, 45) == [4]
    assert sizes(*range(0, 75, 5)) == [5, 5, 5]
    assert sizes(1, 2, 3, unclocked=daily([0], 1.5, 24)) == []


def test_a_cluster_may_begin_before_the_period():
    def since_day_1(*hours):
        return summary_of(STUDY, [event(0, hour) for hour in hours]).between(DAY_S, None)

    period = since_day_1(1, 20, 23, 26)
    assert red_flag_lines(period) == [
        "1 cluster of 3 or more seizures in 24 h: 3 in 6 h, the first on Mon 06 Jan 2025 at 20:00 "
        "(2 before this period)."
    ]
    assert red_flags(period).most_serious == period.seizures
    assert len(red_flags(period.between(None, 5 * DAY_S)).clusters) == 1
    assert red_flag_lines(since_day_1(1, 2, 3)) == red_flag_lines(since_day_1(1, 2, 3, 27.1)) == []


def test_seizures_of_five_minutes_or_more_are_named():
    def named(*durations_s):
        return lines(*(event(0, 13 * n, duration_s) for n, duration_s in enumerate(durations_s)))

    assert named(299.9) == []
    assert named(300, 20, 750) == [
        "2 seizures of 5 minutes or more: 5 min on Mon 06 Jan 2025 at 00:00; "
        "12 min 30 s on Tue 07 Jan 2025 at 02:00."
    ]
    [many] = named(300, *[360] * 10)
    assert many.startswith("11 seizures of 5 minutes or more: 6 min on Mon 06 Jan 2025 at 13:00; ")
    assert many.endswith("at 10:00; and 1 shorter.")
