import os
import shutil
import subprocess
import sys
import threading
from datetime import timedelta
from itertools import islice

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp.core.event import Verdict
from subscalp.detection.cache import TraceCache
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.simulation.simulator import simulate_study
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, write_edf


@pytest.fixture
def folder(tmp_path):
    write_edf(tmp_path / "study/a.edf", bursts(600, [(50, 20), (450, 20)]))
    return tmp_path / "study"


def run(folder, steps=None, focus_s=0.0):
    """Returns the number of chunks analysed, the onsets found and the analysed time."""
    detector = BurstDetector()
    with Review(open_study(folder)) as review:
        job = DetectionJob(review, detector, chunk_s=100)
        job.focus_s = focus_s
        list(islice(job.steps(), steps))
        return (
            detector.calls,
            [round(event.onset_s, -1) for event in review.events()],
            review.results.coverage(),
        )


def test_it_starts_at_the_viewed_page_and_resumes(folder):
    assert run(folder, steps=2, focus_s=430) == (1, [450], [(400, 500)])
    assert run(folder) == (5, [50, 450], [(0, 600)])
    assert run(folder) == (0, [50, 450], [(0, 600)])


def test_only_new_files_are_analysed_and_an_earlier_one_moves_nothing(folder):
    run(folder)
    write_edf(folder / "b.edf", bursts(100, [(30, 20)], seed=1), start=START - timedelta(seconds=1000))
    assert run(folder, steps=1) == (0, [1050, 1450], [(1000, 1600)])
    assert run(folder) == (1, [30, 1050, 1450], [(0, 100), (1000, 1600)])


def test_a_seizure_at_the_end_of_a_growing_file_is_completed(tmp_path):
    signal = bursts(400, [(280, 60)])
    write_edf(tmp_path / "a.edf", signal[:, : 300 * 128])
    run(tmp_path)
    write_edf(tmp_path / "a.edf", signal)
    assert run(tmp_path)[0] == 2
    with Review(open_study(tmp_path)) as review:
        assert [event.duration_s for event in review.events()] == [pytest.approx(60, abs=2)]


def test_replaced_eeg_is_not_shown_as_analysed(folder):
    run(folder)
    write_edf(folder / "a.edf", bursts(600, [(200, 20)], seed=5))
    assert run(folder, steps=1) == (0, [], [])


def test_a_file_without_the_channels_stays_unanalysed(folder):
    write_edf(folder / "b.edf", 50, labels=("EEG SQ_D-SQ_C", "ECG"), start=START + timedelta(hours=1), seed=2)
    with Review(open_study(folder)) as review:
        list(DetectionJob(review, BurstDetector(), ["EEG SQ_P-SQ_C"]).steps())
        assert review.results.coverage() == [(0, 600)]


def test_cached_traces_come_back_at_their_time(folder):
    run(folder)
    with Review(open_study(folder)) as review:
        windows = TraceCache(review.folder).read(
            review.results.analysed_parts("bursts", 390, 460.5), 390, 460.5
        )
    assert [(w.onset_s, len(w.traces["amplitude"].values)) for w in windows] == [(390, 10), (400, 61)]
    np.testing.assert_allclose(windows[1].traces["amplitude"].values[52:], 300, rtol=0.05)
    assert windows[1].traces["amplitude"].unit == "µV"
    assert windows[1].channel_weights[0, 55] > 0.9


def test_a_damaged_or_deleted_cache_mends_itself_and_keeps_the_verdicts(folder):
    run(folder)
    with Review(open_study(folder)) as review:
        review.decide(review.events()[0], Verdict.REJECTED)
        for path in list(review.folder.rglob("*.h5"))[:2]:
            path.write_bytes(path.read_bytes()[:700] + b"junk" * 500)
        assert len(TraceCache(review.folder).read(review.results.analysed_parts(), 0, 600)) == 4
    assert run(folder)[0] == 2
    shutil.rmtree(review.folder / "cache")
    assert run(folder)[0] == 6
    with Review(open_study(folder)) as review:
        assert [event.verdict for event in review.events()] == [Verdict.REJECTED, Verdict.UNREVIEWED]


def test_a_file_that_was_still_being_copied_is_analysed_again_where_it_changed(folder):
    signal = bursts(600, [(50, 20), (450, 20)])
    write_edf(folder / "a.edf", signal * (np.arange(600 * 128) < 400 * 128))
    os.utime(folder / "a.edf", (1, 1))
    assert run(folder)[:2] == (6, [50])
    write_edf(folder / "a.edf", signal)
    assert run(folder)[:2] == (2, [50, 450])
    os.utime(folder / "a.edf", (2, 2))
    assert run(folder)[:2] == (0, [50, 450])


def test_a_new_study_starts_with_nothing_done(tmp_path):
    simulate_study(tmp_path, days=3, seizures=0)  # enough parts for two sums of them to differ
    with Review(open_study(tmp_path)) as review:
        assert str(next(DetectionJob(review, BurstDetector()).steps()).done_s) == "0.0"


def test_each_part_is_read_once(folder, monkeypatch):
    with Review(open_study(folder)) as review:
        read_s, read = [], review.study.read_many

        def noting(channels, start_s, stop_s):
            read_s.append(min(stop_s, 600) - max(start_s, 0))
            return read(channels, start_s, stop_s)

        monkeypatch.setattr(review.study, "read_many", noting)
        list(DetectionJob(review, BurstDetector()).steps())
    sampled_s = 600  # the baseline, which sleep needs, takes a tenth of an hour but all of so short a study
    assert sum(read_s) - sampled_s == pytest.approx(600, abs=10)


def test_a_thread_safe_detector_analyses_two_parts_at_once_with_the_same_result(folder, tmp_path):
    both = threading.Barrier(2, timeout=30)

    class Paired(BurstDetector):
        thread_safe = True

        def analyse(self, signal, channels):
            both.wait()
            return super().analyse(signal, channels)

    def found(detector, store):
        with Review(open_study(folder), store=tmp_path / store) as review:
            job = DetectionJob(review, detector, chunk_s=100)
            assert not job.is_up_to_date()
            list(job.steps(parallel=True))
            assert job.is_up_to_date()
            return [(event.onset_s, event.end_s, event.confidence) for event in job.detections()]

    assert found(Paired(), "two") == found(BurstDetector(), "one") != []


def test_with_nothing_new_neither_detect_nor_detectors_loads_torch(folder, capsys):
    assert main(["detect", str(folder)]) == 0
    script = (
        "import sys; from subscalp.cli.main import main; "
        "sys.exit(main(['detect', sys.argv[1]]) or main(['detectors']) or 'torch' in sys.modules)"
    )
    again = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True)
    assert again.returncode == 0, again.stderr
    assert again.stdout.startswith(capsys.readouterr().out)
