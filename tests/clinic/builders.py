"""Small clinics, and a detector with no network in the place of the shipped one."""

from datetime import timedelta
from importlib.metadata import EntryPoint

from subscalp.clinic.worklist import Worklist
from subscalp.detection import discovery
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, write_edf

RATE_HZ = 64


def record(path, patient, day=0, seizures=(), duration_s=20, start=START, **header):
    """One file, with a burst for each (onset_s, duration_s) of `seizures`."""
    signal = bursts(duration_s, seizures, RATE_HZ, seed=[day, *str(path.name + patient).encode()])
    start += timedelta(days=day)
    return write_edf(path, signal, rate_hz=RATE_HZ, patient=patient, start=start, **header)


class OtherDetector(BurstDetector):
    name = "other"


def use_burst_detector(monkeypatch):
    values = dict.fromkeys(("default", "bursts"), "tests.detection.fakes:BurstDetector")
    values["other"] = f"{__name__}:OtherDetector"
    entries = {name: EntryPoint(name, value, discovery.GROUP) for name, value in values.items()}
    monkeypatch.setattr(discovery, "_entries", entries.copy)


def listed(folder):
    """The current rows, by their path within the clinic's folder."""
    worklist = Worklist(folder)
    assert list(worklist.steps())[-1] == 1
    assert all(row.is_current for row in worklist.rows)
    return {row.path.relative_to(folder).as_posix(): row for row in worklist.rows}
