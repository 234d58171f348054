from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subscalp.core.errors import DetectorError, RecordingError
from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, write_edf


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A burst at the very start, one across two files, a long one, and one that a gap cuts off."""
    folder = tmp_path_factory.mktemp("study")
    signal = bursts(900, [(0, 10), (290, 25), (400, 350), (880, 20)], rate_hz=207)
    write_edf(folder / "a.edf", signal[:, : 300 * 207], rate_hz=207)
    write_edf(folder / "b.edf", signal[:, 300 * 207 :], rate_hz=207, start=START + timedelta(seconds=300))
    write_edf(
        folder / "c.edf", bursts(50, [(20, 10)], 207, 1), rate_hz=207, start=START + timedelta(seconds=2000)
    )
    return folder


def outcome(folder, detector=None, **options):
    chunks = list(analyse_study(open_study(folder), detector or BurstDetector(), **options))
    events = [(e.onset_s, e.duration_s, round(e.confidence, 4)) for chunk in chunks for e in chunk.events]
    return events, np.concatenate([chunk.traces["amplitude"].values for chunk in chunks])


def test_events_are_in_study_time_and_whole(folder):
    events, trace = outcome(folder, chunk_s=60)
    truth = [(0, 10), (290, 25), (400, 350), (880, 20), (2020, 10)]
    np.testing.assert_allclose([event[:2] for event in events], truth, atol=2)
    assert len(trace) == 950


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.integers(20, 800))
def test_the_chunk_size_changes_nothing(folder, chunk_s):
    (whole, whole_trace), (chunked, trace) = outcome(folder), outcome(folder, chunk_s=chunk_s)
    assert chunked == whole
    np.testing.assert_allclose(trace, whole_trace, rtol=1e-4)


class SmallDevice(BurstDetector):
    fits_s = 700

    def analyse(self, signal, channels):
        if self.device != "cpu" and signal.shape[1] > self.fits_s * 64:
            raise MemoryError
        return super().analyse(signal, channels)


def test_out_of_memory_falls_back_to_smaller_chunks(folder):
    detector = SmallDevice(device="cuda")
    detector.fits_s = 899
    events, trace = outcome(folder, detector)
    assert events == outcome(folder)[0]
    assert len(trace) == 950
    assert detector.calls > 2


def test_out_of_memory_then_falls_back_to_the_cpu(folder):
    detector = SmallDevice(device="cuda")
    detector.fits_s = 0
    assert outcome(folder, detector)[0] == outcome(folder)[0]
    assert detector.calls == 0


def broken(result):
    class Broken(BurstDetector):
        def analyse(self, signal, channels):
            if isinstance(result, BaseException):
                raise result
            return result

    return Broken(device="cpu")


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (ZeroDivisionError("oops"), "'bursts' failed: ZeroDivisionError: oops"),
        (SystemExit(3), "failed: SystemExit"),
        (MemoryError(), "out of memory, also on the CPU"),
        (None, "did not return an Analysis"),
        (Analysis(traces={"x": Trace(values=np.zeros(3))}), r"'x' shaped \(3,\)"),
        (Analysis(detections=[Detection(onset_s=1, duration_s=1, confidence=np.nan)]), "impossible event"),
        (Analysis(detections=[(1, 2, 0.5)]), "'bursts' failed"),
        (Analysis(traces={"x": np.zeros(900)}), "'bursts' failed"),
    ],
)
def test_a_faulty_plugin_is_reported_by_name(folder, result, message):
    with pytest.raises(DetectorError, match=message):
        outcome(folder, broken(result))


def test_channels_are_checked_before_any_work(folder):
    with pytest.raises(RecordingError, match="no channel 'Cz'"):
        analyse_study(open_study(folder), BurstDetector(), ["Cz"])
    detector = BurstDetector()
    detector.info = replace(detector.info, max_channels=1)
    with pytest.raises(DetectorError, match=r"at most 1 channel.*--channels"):
        analyse_study(open_study(folder), detector)
