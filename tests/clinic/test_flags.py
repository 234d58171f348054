"""What the worklist says of dangerous seizures and of lost signal, with no pass but the detector's."""

from dataclasses import replace

from subscalp.clinic.flags import flags_by_path
from subscalp.core.event import ArisesFrom, Event, Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from tests.clinic.builders import listed
from tests.detection.fakes import BurstDetector
from tests.recordings.builders import START, noise, write_edf


def test_a_convulsion_from_sleep_a_cluster_time_off_the_body_and_a_dead_channel(tmp_path):
    signals = noise(2400, 64)
    signals[:, : 600 * 64] /= 10
    signals[1, 1500 * 64 :] = 0
    write_edf(tmp_path / "P1/a.edf", signals, rate_hz=64)
    seizure = Event(onset_s=700, duration_s=30, verdict=Verdict.ACCEPTED)
    with Review(open_study(tmp_path / "P1"), reviewer="A") as review:
        list(DetectionJob(review, BurstDetector()).steps())
        review.add(replace(seizure, kind="sz_foc_f2b", arises_from=ArisesFrom.SLEEP))
        for onset_s in (1000, 1300):
            review.add(replace(seizure, onset_s=onset_s))
    [flags] = flags_by_path(list(listed(tmp_path).values()), START).values()
    assert [flag.text for flag in flags] == [
        "1 tonic-clonic seizure from sleep",
        "1 cluster",
        "10 min not usable",
        "1 channel lost for 15 min",
    ]
